const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { git, needsGit, tool, tryTool } = require('../support/processes');
const { FORMATS, createRepository, otherFormat } = require('../support/repositories');
const RELEASED_BACKUPS = require('./released-backups.json');
const { STORE_KINDS, createBusyRepository } = require('./support');

for (const format of FORMATS) {
  for (const [kind, save] of Object.entries(STORE_KINDS)) {
    t.test(`every kind of change since a ${kind} of ${format}`, needsGit, async (t) => {
      const repository = createBusyRepository(t, format, format === 'files' ? 'sha1' : 'sha256');
      const { directory, linked, saved, ids } = repository;
      const diff = (...args) => tryTool(linked, ['refs', 'diff', saved, ...args]);
      const tag = git(directory, ['rev-parse', 'v1']).trim();
      save(repository, format);
      t.same(diff('--reflogs'), { status: 0, stdout: '', stderr: '' });

      git(directory, ['reflog', 'delete', 'main@{1}']);
      t.match(
        [diff(), diff('--reflogs')],
        [{ status: 0 }, { status: 1, stdout: /^reflog-changed refs\/heads\/main\n$/ }],
      );

      git(directory, ['tag', '-d', 'v1']);
      git(directory, ['branch', 'new', ids[0]]);
      git(directory, ['symbolic-ref', 'refs/heads/alias', 'refs/heads/main']);
      git(linked, ['update-ref', 'refs/bisect/bad', ids[1]]);
      const lines = [
        'changed refs/heads/alias ref:refs/heads/topic ref:refs/heads/main\n',
        `added refs/heads/new ${ids[0]}\n`,
        `removed refs/tags/v1 ${tag}\n`,
        `changed worktrees/linked/refs/bisect/bad ${ids[0]} ${ids[1]}\n`,
      ];
      t.same(diff(), { status: 1, stdout: lines.join(''), stderr: '' });
      t.equal(diff('refs/heads', 'worktrees/*/refs/**', '--exclude=refs/*/alias').stdout, lines[1] + lines[3]);
      t.same(diff('--quiet'), { status: 1, stdout: '', stderr: '' });
      t.equal(diff('-q', 'refs/notes').status, 0);
      t.strictSame(diff('--json', '--reflogs', 'refs/heads/new').stdout.trim().split('\n').map(JSON.parse), [
        { version: 1, type: 'ref', change: 'added', name: 'refs/heads/new', old: null, new: ids[0] },
        { version: 1, type: 'reflog', change: 'added', name: 'refs/heads/new' },
      ]);
    });
  }

  t.test(`${format} against a replica in the other format`, needsGit, async (t) => {
    const { directory, gitDir, ids } = createRepository(t, { format });
    const replica = path.join(directory, '../replica.git');
    git(directory, ['clone', '-q', '--mirror', `--ref-format=${otherFormat(format)}`, '.', replica]);
    const explicit = ['-c', 'safe.bareRepository=explicit', `--git-dir=${gitDir}`, 'refs', 'diff', replica];
    t.equal(tool(directory, explicit), '');
    git(replica, ['update-ref', 'refs/heads/main', ids[0]]);
    t.equal(tryTool(replica, ['refs', 'diff', directory]).stdout, `changed refs/heads/main ${ids[1]} ${ids[0]}\n`);
    const foreign = tryTool(directory, explicit, { env: { GIT_TEST_ASSUME_DIFFERENT_OWNER: '1' } });
    t.match(foreign, { status: 128, stderr: /dubious ownership/ });
  });

  t.test(`${format}: a store that cannot be read is an error`, needsGit, async (t) => {
    const { directory, saved } = createBusyRepository(t, format);
    tool(directory, ['refs', 'snapshot', saved]);
    const refuses = (store, stderr) =>
      t.match(tryTool(directory, ['refs', 'diff', store]), { status: 128, stdout: /^$/, stderr });
    const refusesWith = (name, change, stderr) => {
      const file = path.join(saved, name);
      const content = fs.readFileSync(file, 'latin1');
      fs.writeFileSync(file, change(content), 'latin1');
      refuses(saved, stderr);
      fs.writeFileSync(file, content, 'latin1');
    };
    refuses('gone', /no such directory/);
    refuses('..', /not a snapshot/);
    refuses(createRepository(t, { hash: 'sha256', commits: 0 }).directory, /it has sha256 ids/);
    refusesWith('refstore-snapshot.json', (text) => text.replace('"version":1', '"version":2'), /a newer refstore/);
    refusesWith('refstore-snapshot.json', () => '', /is damaged/);
    if (format === 'files') refusesWith('packed-refs', (text) => text.replace(/\n[^]*/, '\n'), /'packed-refs'/);
    else refusesWith('reftable/tables.list', () => '', /tables\.list/);
  });
}

t.test('a pattern that matches no ref on either side gets a warning', needsGit, async (t) => {
  const { directory, saved } = createBusyRepository(t, 'files');
  tool(directory, ['refs', 'snapshot', saved]);
  git(directory, ['tag', '-d', 'v1']);
  git(directory, ['branch', 'new']);
  const matching = ['HEAD', 'refs/tags', 'refs/heads/new', 'worktrees/*/refs/bisect/*'];
  for (const command of ['diff', 'restore']) {
    const { stderr } = tryTool(directory, ['refs', command, saved, 'main', ...matching, 'refs/heads/top']);
    t.same(stderr.match(/(?<=^warning: ').*(?=' matches no ref)/gm), ['main', 'refs/heads/top']);
  }
});

t.test('a broken ref differs even from itself', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  fs.writeFileSync(path.join(gitDir, 'refs/heads/x'), '');
  t.match(tryTool(directory, ['refs', 'diff', '.']), { status: 1, stdout: 'changed refs/heads/x broken broken\n' });
});

t.test('the backups that version 0.1.0 made are read whole', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 0 });
  for (const [format, files] of Object.entries(RELEASED_BACKUPS)) {
    const backup = path.join(directory, format);
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(path.join(backup, name)), { recursive: true });
      fs.writeFileSync(path.join(backup, name), content, 'base64');
    }
    const heads = ['master', 'w', 'x'].map((name) => `refs/heads/${name}`);
    t.same(tryTool(directory, ['refs', 'diff', '--reflogs', backup]).stdout.match(/^\S+ \S+/gm), [
      'changed HEAD',
      ...[...heads, 'refs/tags/v1', 'worktrees/w/HEAD', 'worktrees/w/ORIG_HEAD'].map((name) => `removed ${name}`),
      ...['HEAD', ...heads, 'worktrees/w/HEAD'].map((name) => `reflog-removed ${name}`),
    ]);
  }
});
