const path = require('node:path');
const t = require('tap');
const { git, needsGit } = require('../support/processes');
const { FORMATS, createRepository } = require('../support/repositories');
const { addManyTags, open } = require('./support');

const FIELDS = [
  ...['refname:short', 'upstream', 'upstream:track', 'subject', '*objectname', 'committerdate:iso', 'describe'],
  ...['HEAD', 'symref', 'flag', 'worktreepath', 'ahead-behind:main', 'objectsize'],
];

function gitsFields(directory, fields, patterns = []) {
  const format = fields.map((field) => `%(${field})`).join('%00');
  const lines = git(directory, ['for-each-ref', `--format=${format}`, ...patterns])
    .split('\n')
    .slice(0, -1);
  return lines.map((line) => Object.fromEntries(line.split('\0').map((value, index) => [fields[index], value])));
}

for (const format of FORMATS) {
  t.test(`fields are what git prints, with ${format}`, needsGit, async (t) => {
    const created = createRepository(t, { format });
    const { directory, ids } = created;
    git(directory, ['branch', 'topic', ids[0]]);
    git(directory, ['branch', '-q', '--set-upstream-to=main', 'topic']);
    git(directory, ['tag', '-a', '-m', 'The first', 'v1', ids[0]]);
    git(directory, ['symbolic-ref', 'refs/heads/link', 'refs/heads/topic']);
    git(directory, ['pack-refs']);
    const { repository } = open(t, directory);
    const listed = [...repository.refs({ fields: FIELDS })];
    t.strictSame(
      listed.map(({ fields }) => fields),
      gitsFields(directory, FIELDS),
    );
    t.strictSame(
      listed.map(({ name }) => repository.resolve(name, { fields: FIELDS })),
      listed,
    );

    addManyTags(created, format);
    const across = ['refname', 'is-base:main'];
    const tags = Array.from(repository.refs({ fields: across, patterns: ['refs/tags/'] }), ({ fields }) => fields);
    t.strictSame(tags, gitsFields(directory, across, ['refs/tags/']), 'over several pages');

    for (const field of ['nonsense', 'align:5', 'objectname:long']) {
      t.throws(() => repository.resolve('none', { fields: [field] }), { code: 'INVALID_INPUT' }, field);
    }
    t.equal(repository.reflog('main').length, 2);
    t.strictSame(repository.reflog('main'), repository.reflog('refs/heads/main'));
    t.strictSame(repository.reflog('v1'), []);

    git(directory, ['-c', 'core.logAllRefUpdates=false', 'symbolic-ref', 'refs/remotes/up/HEAD', 'refs/heads/main']);
    t.strictSame(repository.reflog('up'), repository.reflog('main'), 'a short name leads through a symbolic ref');
    t.strictSame(repository.reflog('refs/remotes/up/HEAD'), [], 'a full name does not');
    git(directory, ['reflog', 'write', 'refs/tags/main', ids[1], ids[0], 'of a tag that is gone']);
    t.strictSame(repository.reflog('main'), repository.reflog('refs/heads/main'), 'a ref that exists comes first');
    t.equal(repository.reflog('tags/main').length, 1);
  });
}

t.test('the handle tells its folders as git does', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  const [linked, bare] = ['linked', 'bare.git'].map((name) => path.join(directory, '..', name));
  git(directory, ['worktree', 'add', '-q', linked]);
  git(directory, ['clone', '-q', '--bare', '.', bare]);
  const foldersOf = (place) => {
    const { gitDir, commonDir, workTree } = open(t, place).repository;
    return [gitDir, commonDir, workTree];
  };
  t.strictSame(foldersOf(directory), [gitDir, gitDir, directory]);
  t.strictSame(foldersOf(linked), [`${gitDir}/worktrees/linked`, gitDir, linked]);
  t.strictSame(foldersOf(bare), [bare, bare, undefined]);
});

t.test("description is the branch's own, and empty for other refs", needsGit, async (t) => {
  const { directory } = createRepository(t);
  git(directory, ['branch', 'Topic/v1.x']);
  git(directory, ['tag', 'Topic/v1.x']);
  git(directory, ['config', 'branch.Topic/v1.x.description', 'Über\n\nmore\n']);
  const { repository } = open(t, directory);
  t.strictSame(
    [...repository.refs({ fields: ['description', 'refname'] })].map(({ fields }) => fields),
    [
      { description: 'Über\n\nmore\n', refname: 'refs/heads/Topic/v1.x' },
      { description: '', refname: 'refs/heads/main' },
      { description: '', refname: 'refs/tags/Topic/v1.x' },
    ],
  );
  const { fields } = repository.resolve('heads/Topic/v1.x', { fields: ['description'] });
  t.strictSame(fields, { description: 'Über\n\nmore\n' });
});
