// Whole files and folders of a clone that are gone, zeroed or in the way, and what its remote has changed.
const fs = require('node:fs');
const t = require('tap');
const { GIT, TOOL, git, needsGit, needsRoot, run, tryGit, tryTool } = require('../support/processes');
const { commit, filesIn } = require('../support/repositories');
const { isCured, repair, runCure } = require('./cures');
const { refsOnly, restoresAll, roundTrip, sampleRepository } = require('./support');

const MISSING_ID = '12'.repeat(20);

/** A clone of the sample repository, which is `up`. */
function sampleClone(t, { format = 'files', hash } = {}) {
  const up = sampleRepository(t, { hash });
  const directory = `${up.directory}-clone`;
  up.git('clone', '-q', '--template=', '--no-local', `--ref-format=${format}`, `${up.gitDir}/`, directory);
  return { up, directory, gitDir: `${directory}/.git` };
}

t.test('a packed-refs that is gone comes back from what gc has listed, and from the reflogs', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.git('branch', 'deleted');
  repo.git('gc', '-q');
  repo.git('branch', '-D', 'deleted');
  commit(repo.directory, 'after the gc');
  repo.git('pack-refs', '--all');
  restoresAll(t, repo, () => repo.remove('packed-refs'), ['missingPackedRefs']);
});

t.test('a server without its packed-refs is never sound', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const bare = `${repo.directory}.git`;
  repo.git('clone', '-q', '--bare', '--no-local', '.', bare);
  const before = git(bare, ['for-each-ref']);
  fs.renameSync(`${bare}/packed-refs`, `${bare}/../packed-refs`);
  t.match(repair(bare).left, [{ advice: /objects but no ref/ }]);
  t.match(tryGit(bare, ['fsck', '--lost-found']).stdout, `dangling commit ${repo.git('rev-parse', 'main')}`);
  fs.renameSync(`${bare}/../packed-refs`, `${bare}/packed-refs (conflicted copy)`);
  t.equal(runCure('/', repair(bare).left[0].cure).status, 0);
  git(bare, ['gc', '-q']);
  fs.rmSync(`${bare}/packed-refs (conflicted copy)`);
  fs.rmSync(`${bare}/packed-refs`);
  t.match(repair(bare).summary, { sound: true });
  t.equal(git(bare, ['for-each-ref']), before);
});

t.test('a ref that was deleted after a repack does not come back', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const fresh = `${repo.directory}-fresh`;
  repo.git('init', '-q', '-b', 'main', fresh);
  commit(fresh, 'first');
  for (const command of ['branch gone', 'tag v1', 'repack -adq', 'branch -D gone', 'tag -d v1'])
    git(fresh, command.split(' '));
  t.match(repair(fresh).summary, { steps: 0, sound: true });
});

for (const [format, hash] of [
  ['files', 'sha1'],
  ['reftable', 'sha256'],
]) {
  t.test(
    `a zeroed config gets its formats back, and by the cure its remote (${format}, ${hash})`,
    needsGit,
    async (t) => {
      const { directory, gitDir } = sampleClone(t, { format, hash });
      const before = git(directory, ['for-each-ref']);
      fs.writeFileSync(`${gitDir}/config`, '\0'.repeat(300));
      isCured(t, directory, 'missingRemote', ['pull']);
      t.equal(git(directory, ['for-each-ref']), before);
      git(directory, ['checkout', '-q', '--no-track', '-b', 'other']);
      git(directory, ['branch', '-u', 'origin/main']);
      t.match(tryGit(directory, ['pull']), { status: 0 }, 'the advice gives another branch its upstream');
    },
  );
}

t.test('a zeroed stretch of the config costs the rest of its section', needsGit, async (t) => {
  const repo = sampleRepository(t, { format: 'reftable' });
  repo.edit('config', (text) => `${text}[a]\nb = 1\nc\0\0\0\nd = 2\n[e]\nf = 3\n`);
  const check = () => t.match(repo.git('config', '--local', '--list'), /\na\.b=1\ne\.f=3$/);
  roundTrip(t, repo, { ids: ['badTextForm'], check });
});

t.test('an empty config in a SHA-256 repository', needsGit, async (t) => {
  const repo = sampleRepository(t, { format: 'reftable', hash: 'sha256' });
  const before = repo.git('for-each-ref');
  repo.write('config', '');
  isCured(t, repo.directory, 'wrongObjectFormat');
  t.equal(repo.git('for-each-ref'), before);
});

t.test("with the user's own config zeroed, the store is not called sound", needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.write('global', '[user]\n\0\0\0');
  const result = tryTool(repo.directory, ['refs', 'repair', '--apply'], {
    env: { GIT_CONFIG_GLOBAL: repo.at('global') },
  });
  t.match(result, { status: 1, stdout: /badConfigFile: .*global\n {2}left: .*NUL bytes/ });
});

t.test('a lost folder of objects is made again, and filled from the remote', needsGit, async (t) => {
  const { directory, gitDir } = sampleClone(t);
  const before = filesIn(gitDir);
  fs.rmSync(`${gitDir}/objects`, { recursive: true });
  t.equal(runCure('/', /run: (.*)/.exec(repair(directory).stderr)[1]).status, 0);
  const { steps, left } = repair(directory);
  t.strictSame(steps, []);
  t.match(runCure('/', left.find(({ cure }) => cure).cure), { status: 0 });
  t.strictSame([repair(directory).summary.sound, filesIn(gitDir)], [true, before]);
});

for (const [title, damage] of Object.entries({
  gone: fs.rmSync,
  zeroed: (path) => fs.writeFileSync(path, '\0'.repeat(500)),
})) {
  t.test(`the pack of a clone is ${title}, and the commits on top of it lose nothing`, needsGit, async (t) => {
    const { up, directory, gitDir } = sampleClone(t);
    commit(directory, 'own');
    commit(up.directory, 'news');
    const before = git(directory, ['for-each-ref']);
    for (const name of fs.readdirSync(`${gitDir}/objects/pack`)) {
      fs.chmodSync(`${gitDir}/objects/pack/${name}`, 0o644);
      damage(`${gitDir}/objects/pack/${name}`);
    }
    isCured(t, directory, 'incompleteHistory');
    t.equal(git(directory, ['for-each-ref']), before);
  });
}

t.test('a partial clone whose config is zeroed stays one', needsGit, async (t) => {
  const up = sampleRepository(t);
  ['first', 'second'].forEach(up.commitFile);
  up.git('config', 'uploadpack.allowFilter', 'true');
  const clone = `${up.directory}-clone`;
  up.git('clone', '-q', '--filter=tree:0', `file://${up.directory}`, clone);
  fs.writeFileSync(`${clone}/.git/config`, '\0'.repeat(300));
  isCured(t, clone, 'missingRemote');
});

for (const [format, change] of [
  ['files', 'branch -m old old/part'],
  ['reftable', 'branch -m topic/idea topic'],
  ['files', 'tag own/part'],
]) {
  t.test(`a ref that blocks the fetch after 'git ${change}' on the remote (${format})`, needsGit, async (t) => {
    const { up, directory } = sampleClone(t, { format });
    git(directory, ['tag', 'own']);
    up.git(...change.split(' '));
    t.not(tryGit(directory, ['fetch']).status, 0);
    isCured(t, directory, 'blockedFetch', ['fetch']);
  });
}

t.test('a name that was pushed after the last fetch blocks nothing', needsGit, async (t) => {
  const { directory } = sampleClone(t);
  for (const command of ['fetch', 'push origin :topic/idea', 'push origin main:topic'])
    git(directory, command.split(' '));
  t.match(repair(directory).summary, { sound: true });
});

t.test('what a git under sudo has written is named, and git works after the cures', needsRoot, async (t) => {
  const { up, directory, gitDir } = sampleClone(t);
  // Root without its privileges is held to a file's mode like any other user.
  const asUser = (...command) => run('setpriv', directory, ['--bounding-set=-all', '--inh-caps=-all', ...command]);
  commit(up.directory, 'news');
  git(directory, ['pull', '-q']);
  const paths = ['FETCH_HEAD', `objects/${up.git('rev-parse', 'HEAD').slice(0, 2)}`];
  for (const path of paths) fs.chownSync(`${gitDir}/${path}`, 4242, 4242);
  t.not(asUser(GIT, 'fetch').status, 0);
  const left = asUser(TOOL, 'refs', 'repair', '--json').stdout.split('\n').slice(0, -2).map(JSON.parse);
  t.strictSame(
    left.map(({ findings }) => findings[0].subject),
    paths.map((path) => `.git/${path}`),
  );
  for (const { cure } of left) runCure('/', `sudo() { "$@"; }; ${cure}`);
  t.equal(asUser(GIT, 'fetch').status, 0);
});

const LEFT_TO_A_CURE = {
  'a MERGE_HEAD whose commit is lost': ['badStateFile', (repo) => repo.write('MERGE_HEAD', `${MISSING_ID}\n`)],
  'an empty MERGE_HEAD': ['badStateFile', (repo) => repo.write('MERGE_HEAD', '')],
  'a zeroed bisection': ['badStateFile', (repo) => [repo.git('bisect', 'start'), repo.zero('BISECT_START')]],
  'a folder in the place of FETCH_HEAD': ['unwritablePath', (repo) => repo.write('FETCH_HEAD/desktop.ini', '')],
  'a zeroed HEAD, whose cure must come before that of the index': [
    'badRefContent',
    (repo) => ['HEAD', 'logs/HEAD', 'index'].forEach(repo.zero),
  ],
};

for (const [title, [id, damage]] of Object.entries(LEFT_TO_A_CURE)) {
  t.test(title, needsGit, async (t) => {
    const repo = sampleRepository(t);
    damage(repo);
    isCured(t, repo.directory, id, ['commit --allow-empty -m next', 'pull . main']);
  });
}

t.test('a CHERRY_PICK_HEAD whose commit is lost, and a folder in the place of a reflog', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.remove('logs/HEAD');
  const damage = () => [repo.write('CHERRY_PICK_HEAD', `${MISSING_ID}\n`), repo.write('logs/HEAD/.DS_Store', '')];
  restoresAll(t, repo, damage, ['missingRefObject', 'foreignFile'], refsOnly);
});

t.test("a sync client's copy of a worktree's folder", needsGit, async (t) => {
  const repo = sampleRepository(t, { worktree: true });
  fs.cpSync(repo.at('worktrees/linked'), repo.at('worktrees/linked 2'), { recursive: true });
  isCured(t, repo.directory, 'foreignFile');
});

t.test('a branch that a killed git had logged but not written is set with its lock gone', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const damage = () => [
    fs.renameSync(repo.at('refs/heads/topic/idea'), repo.at('refs/heads/topic/idea.lock')),
    repo.age('refs/heads/topic/idea.lock'),
  ];
  restoresAll(t, repo, damage, ['staleLock']);
});

t.test('a stash of which only the reflog is left comes back without another entry', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.commitFile('file');
  fs.writeFileSync(`${repo.directory}/file`, 'changed');
  repo.git('stash');
  const before = repo.git('stash', 'list');
  repo.remove('refs/stash');
  isCured(t, repo.directory, 'reflogWithoutRef');
  t.equal(repo.git('stash', 'list'), before);
});
