// Refs that are stored correctly and break git. Each is only warned of, and the cure must make git work.
const t = require('tap');
const { git, needsGit, tryGit } = require('../support/processes');
const { FORMATS, filesIn } = require('../support/repositories');
const { repair, repairAndCure } = require('./cures');
const { sampleRepository } = require('./support');

/** The finding, the git commands that bring it about, and one that fails or warns until it is cured. */
const SITUATIONS = [
  ['danglingSymref', ['update-ref -d refs/remotes/origin/main'], 'fsck --no-dangling'],
  [
    'symrefLoop',
    ['symbolic-ref refs/heads/a refs/heads/b', 'symbolic-ref refs/heads/b refs/heads/a'],
    'branch -f a old',
  ],
  ['ambiguousRef', ['update-ref refs/tags/HEAD old'], 'checkout -q -b new'],
  ['ambiguousRef', ['update-ref refs/heads/HEAD old'], 'rev-parse HEAD'],
  ['ambiguousRef', ["branch it's old", "tag it's"], "checkout -q -b new it's"],
  ['ambiguousRef', ['branch origin/main old'], 'checkout -q -b new origin/main'],
  ['ambiguousRef', ['branch origin old'], 'checkout -q -b new origin'],
  ['badReplaceRef', ['update-ref refs/replace/<main> old', 'update-ref refs/replace/<old> main'], 'log'],
  ['badReplaceRef', ['update-ref refs/replace/<main> old', 'update-ref refs/replace/x/<main> old'], 'log'],
  [
    'unexpectedSymref',
    ['symbolic-ref refs/remotes/origin/next refs/remotes/origin/main'],
    'fetch -q . +topic/idea:refs/remotes/origin/next +main:refs/remotes/origin/main',
  ],
  ['badHeadTarget', ['symbolic-ref HEAD refs/tags/loose'], 'refs verify'],
];

for (const [index, [id, commands, symptom]] of SITUATIONS.entries()) {
  const format = FORMATS[index % 2];
  t.test(`${id} after git ${commands.join(', ')} (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    const idOf = (_, name) => repo.git('--no-replace-objects', 'rev-parse', name);
    for (const command of commands) repo.git('--no-replace-objects', ...command.replace(/<(\w+)>/, idOf).split(' '));
    const works = () => {
      const { status, stderr } = tryGit(repo.directory, symptom.split(' '));
      return status === 0 && !/^(warning|error)/m.test(stderr);
    };
    t.notOk(works(), `git ${symptom} fails`);
    const before = filesIn(repo.gitDir);
    const first = repair(repo.directory);
    t.match(first, { left: [{ findings: [{ id }] }], summary: { sound: false } });
    t.strictSame(filesIn(repo.gitDir), before);
    t.match(repairAndCure(repo.directory, [], first), {
      failedCures: { length: 0 },
      last: { summary: { sound: true } },
    });
    t.ok(works(), `git ${symptom} works`);
  });
}

/** Damage to files that leaves a choice, and what must hold after the cure. */
const CHOICES = {
  'a branch that is gone with its reflog': [
    (repo) =>
      [
        'packed-refs',
        'refs/tags',
        'refs/remotes',
        'logs/refs/remotes',
        'logs/refs/heads/old',
        'refs/heads/main',
        'logs/refs/heads/main',
      ].forEach(repo.remove),
    'danglingSymref',
  ],
  'a branch that shows its packed value again': [(repo) => repo.remove('refs/heads/main'), 'refBehindReflog'],
  'a branch that points to itself': [(repo) => repo.write('refs/heads/main', 'ref: refs/heads/main\n'), 'symrefLoop'],
  'a ref that is the folder of another': [
    (repo) => repo.write('refs/heads/old/below', repo.read('refs/heads/main')),
    'directoryFileConflict',
  ],
  'a HEAD without a value or a reflog': [(repo) => [repo.zero('HEAD'), repo.remove('logs/HEAD')], 'badRefContent'],
};

for (const [title, [damage, id]] of Object.entries(CHOICES)) {
  t.test(`${title} is left to a cure`, needsGit, async (t) => {
    const repo = sampleRepository(t);
    const head = () => repo.git('rev-parse', 'HEAD', '--symbolic-full-name', 'HEAD');
    const before = head();
    damage(repo);
    const { first, last, failedCures } = repairAndCure(repo.directory);
    t.strictSame(
      first.left.map(({ findings }) => findings[0].id),
      [id],
    );
    t.strictSame([failedCures, last.summary.sound, head()], [[], true, before]);
  });
}

t.test('a HEAD without a branch is sound after checkout --orphan, but not on a server', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const bare = `${repo.directory}/../bare.git`;
  repo.git('clone', '-q', '--bare', '.', bare);
  repo.git('checkout', '-q', '--orphan', 'new');
  t.match(repair(repo.directory).summary, { sound: true });
  git(bare, ['symbolic-ref', 'HEAD', 'refs/heads/master']);
  t.match(repairAndCure(bare), { first: { status: 0, summary: { warnings: 1 } }, last: { summary: { sound: true } } });
  t.equal(git(bare, ['symbolic-ref', 'HEAD']), 'refs/heads/main\n');
});
