const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { GIT, git, needsGit, needsRoot, run, tool, tryGit, tryTool } = require('../support/processes');
const {
  FORMATS,
  commit,
  createRepository,
  filesIn,
  installHook,
  refsAsGitSeesThem,
} = require('../support/repositories');
const { STORE_KINDS, createBusyRepository } = require('./support');

const valueOf = (directory, name) => tryGit(directory, ['rev-parse', '-q', '--verify', name]).stdout.trim();
const reflogOf = (directory, name) => git(directory, ['log', '-g', '--date=raw', '--format=%H %gd %gs', name]);
const recoveredIn = (directory) => git(directory, ['for-each-ref', '--format=%(objectname)', 'refs/recovered']);

/** Takes a snapshot, and returns a function that runs `refs restore` with it. */
function snapshotOf(directory) {
  tool(directory, ['refs', 'snapshot', '../saved']);
  return (...args) => tryTool(directory, ['refs', 'restore', '../saved', ...args]);
}

for (const format of FORMATS) {
  for (const [kind, save] of Object.entries(STORE_KINDS)) {
    t.test(`deleted and moved refs come back from a ${kind} of ${format}`, needsGit, async (t) => {
      const repository = createBusyRepository(t, format);
      const { directory, gitDir, linked, saved, ids, sideId } = repository;
      const restore = (...args) => tryTool(linked, ['refs', 'restore', saved, ...args]);
      const [tag, reflog] = [valueOf(directory, 'v1'), reflogOf(directory, 'topic')];
      save(repository, format);
      git(directory, ['branch', '-D', 'topic']);
      git(directory, ['tag', '-d', 'v1']);
      git(directory, ['checkout', '-q', '-b', 'new']);
      git(directory, ['update-ref', 'refs/heads/main', ids[0]]);
      git(directory, ['update-ref', '--no-deref', 'refs/heads/alias', ids[0]]);
      git(linked, ['update-ref', '-d', 'refs/bisect/bad']);
      git(linked, ['update-ref', 'HEAD', ids[0]]);

      const before = filesIn(gitDir);
      t.same(restore().stdout.split('\n').slice(0, 7), [
        'update HEAD ref:refs/heads/new ref:refs/heads/main',
        `update refs/heads/alias ${ids[0]} ref:refs/heads/topic`,
        `update refs/heads/main ${ids[0]} ${ids[1]}`,
        `update refs/heads/side ${ids[0]} ${sideId}`,
        `create refs/heads/topic ${ids[1]}`,
        `create refs/tags/v1 ${tag}`,
        `create worktrees/linked/refs/bisect/bad ${ids[0]}`,
      ]);
      t.same(filesIn(gitDir), before, 'the plan changes nothing');

      t.equal(restore('--apply', 'refs/tags').status, 0);
      t.same([valueOf(directory, 'v1^{}'), valueOf(directory, 'topic')], [ids[0], '']);
      t.equal(restore('--apply').status, 0);
      t.equal(tryTool(directory, ['refs', 'diff', saved]).stdout, `added refs/heads/new ${ids[1]}\n`);
      t.equal(reflogOf(directory, 'topic'), reflog);
      t.match(reflogOf(directory, 'main'), new RegExp(`^${ids[1]} .* restore: from .*saved\n${ids[0]}`));
      t.equal(restore('--apply', '--prune').status, 0);
      t.equal(tool(directory, ['refs', 'diff', saved]), '');
      t.equal(tryGit(directory, ['fsck']).status, 0);
    });
  }

  t.test(`${format}: what a restore would orphan is kept, and stays`, needsGit, async (t) => {
    const { directory } = createRepository(t, { format });
    const restore = snapshotOf(directory);
    const later = commit(directory, 'later');
    git(directory, ['worktree', 'add', '-q', '-b', 'in-use', '../linked', 'main~']);
    const result = restore('--apply', '--prune', '--json');
    t.match(result, { status: 0, stderr: /'refs\/heads\/in-use' is not pruned/ });
    t.match(result.stdout.trim().split('\n').map(JSON.parse), [
      { version: 1, type: 'update', name: 'refs/heads/main', old: later },
      { type: 'keep', new: later },
      { type: 'summary', changes: 1, obstacles: 0, applied: true },
    ]);
    t.match(restore('--apply', '--prune').stdout, /^Nothing to restore/);
    t.equal(recoveredIn(directory), `${later}\n`);
  });

  t.test(`${format}: a against a/b`, needsGit, async (t) => {
    const { directory, gitDir } = createRepository(t, { format });
    for (const name of ['a', 'a-', 'x/y']) git(directory, ['branch', name]);
    const restore = snapshotOf(directory);
    git(directory, ['branch', '-D', 'a', 'a-', 'x/y']);
    for (const name of ['a/b', 'a/c/d', 'x']) git(directory, ['branch', name]);
    const before = filesIn(gitDir);
    t.match(restore('--apply'), { status: 1, stderr: /'refs\/heads\/a': 'refs\/heads\/a\/b' is in its way/ });
    t.match(restore('--apply', '--prune', 'refs/heads/x/y'), { status: 1, stderr: /'refs\/heads\/x' is in its way/ });
    t.same(filesIn(gitDir), before);

    const refs = refsAsGitSeesThem(directory);
    installHook(gitDir, 'test "$1" != prepared || ! grep -q refs/heads/x/y');
    t.equal(restore('--apply', '--prune').status, 128);
    t.same(refsAsGitSeesThem(directory), refs, 'when the creations fail, the deletions are taken back');
    fs.rmSync(path.join(gitDir, 'hooks'), { recursive: true });
    t.equal(restore('--apply', '--prune').status, 0);
    t.equal(tool(directory, ['refs', 'diff', '--reflogs', '../saved']), '');
  });

  t.test(`${format}: a ref that moves after the plan is not overwritten`, needsGit, async (t) => {
    const { directory, gitDir, ids } = createRepository(t, { format, commits: 3 });
    for (const name of ['gone', 'moved']) git(directory, ['branch', name, ids[0]]);
    const restore = snapshotOf(directory);
    git(directory, ['branch', '-D', 'gone']);
    git(directory, ['branch', '-f', 'moved', ids[1]]);
    installHook(gitDir, `test "$1" != preparing || '${GIT}' -c core.hooksPath=/dev/null branch -f moved ${ids[2]}`);
    t.match(restore('--apply'), { status: 128, stderr: `is at ${ids[2]} but expected ${ids[1]}` });
    t.same([valueOf(directory, 'gone'), valueOf(directory, 'moved')], ['', ids[2]]);
  });

  t.test(`${format}: what others delete or rewind meanwhile does not undo a restore`, needsGit, async (t) => {
    const { directory, gitDir, ids, linked } = createBusyRepository(t, format);
    const restore = snapshotOf(directory);
    git(directory, ['tag', '-d', 'v1']);
    for (const name of ['deleted', 'rewound'])
      git(directory, ['tag', name, git(directory, ['commit-tree', '-m', name, 'main^{tree}']).trim()]);
    fs.writeFileSync(path.join(directory, 'file'), 'stashed');
    git(directory, ['stash', '-qu']);
    const others = ['tag -d deleted', `tag -f rewound ${ids[0]}`, 'stash drop', `worktree remove '${linked}'`];
    const commands = others.map((args) => `'${GIT}' -c core.hooksPath=/dev/null ${args}`);
    installHook(gitDir, `test "$1" != committed || { ${commands.join('; ')}; } >/dev/null`);
    t.match(restore('--apply'), { status: 0, stderr: /^$/ });
    t.same(
      ['v1^{}', 'deleted', 'rewound', 'stash'].map((name) => valueOf(directory, name)),
      [ids[0], '', ids[0], ''],
    );
    t.notOk(fs.existsSync(linked));
  });

  t.test(`${format}: root leaves no file of its own in another user's repository`, needsRoot, async (t) => {
    const { directory, gitDir, linked } = createBusyRepository(t, format);
    snapshotOf(directory);
    git(directory, ['update-ref', 'refs/tags/v1', git(directory, ['commit-tree', '-m', 'new', 'main^{tree}']).trim()]);
    git(directory, ['branch', '-D', 'topic']);
    git(linked, ['update-ref', '-d', 'refs/bisect/bad']);
    run('chown', directory, ['-R', '4321:4321', '.']);
    const output = tool(directory, ['-c', 'safe.directory=*', 'refs', 'restore', '--apply', '../saved']);
    t.match(output, /^keep .*\nMade 3 changes/m);
    t.equal(run('find', gitDir, ['.', '!', '-uid', '4321']).stdout, '');
  });

  t.test(`${format}: after a gc, missing objects are refused and stashes come back`, needsGit, async (t) => {
    const { directory, ids } = createRepository(t, { format });
    for (const content of ['one', 'two']) {
      fs.writeFileSync(path.join(directory, 'file'), content);
      git(directory, ['stash', '-qu', '-m', content]);
    }
    const stashes = git(directory, ['stash', 'list']);
    const doomed = git(directory, ['commit-tree', '-m', 'doomed', 'main^{tree}']).trim();
    for (const name of ['lost', 'moved-on']) git(directory, ['branch', name, doomed]);
    git(directory, ['branch', '-f', 'moved-on', ids[0]]);
    const restore = snapshotOf(directory);
    git(directory, ['branch', '-D', 'lost', 'moved-on']);
    git(directory, ['gc', '-q', '--prune=now']);
    git(directory, ['stash', 'clear']);
    t.match(restore('--apply'), { status: 1, stderr: `'refs/heads/lost': its object ${doomed} is missing` });
    t.equal(valueOf(directory, 'moved-on'), '');
    t.match(restore('--apply', '--exclude=refs/heads/lost'), { status: 0, stderr: /left out reflog entries/ });
    t.same([valueOf(directory, 'moved-on'), git(directory, ['stash', 'list'])], [ids[0], stashes]);
    t.equal(tryGit(directory, ['fsck']).status, 0);

    git(directory, ['stash', 'clear']);
    fs.writeFileSync(path.join(directory, 'file'), 'three');
    git(directory, ['stash', '-qu', '-m', 'three']);
    t.equal(restore('--apply', 'refs/stash').status, 0);
    t.equal(git(directory, ['stash', 'list']), `${stashes}stash@{2}: On main: three\n`);
  });
}

t.test('a commit whose parent is missing is refused', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  const parent = git(directory, ['commit-tree', '-m', 'parent', 'main^{tree}']).trim();
  git(directory, ['tag', 'child', git(directory, ['commit-tree', '-m', 'child', '-p', parent, 'main^{tree}']).trim()]);
  const restore = snapshotOf(directory);
  git(directory, ['tag', '-d', 'child']);
  fs.rmSync(path.join(gitDir, 'objects', parent.slice(0, 2), parent.slice(2)));
  t.match(restore('--apply'), { status: 1, stderr: `needs the missing object ${parent}` });
});

t.test('a reflog message that the other format cannot hold is shortened', needsGit, async (t) => {
  const { directory, ids } = createRepository(t);
  git(directory, ['update-ref', '-m', 'long'.repeat(2000), 'refs/heads/wordy', ids[0]]);
  const restore = snapshotOf(directory);
  git(directory, ['branch', '-D', 'wordy']);
  git(directory, ['refs', 'migrate', '--ref-format=reftable']);
  t.match(restore('--apply'), { status: 0, stderr: /shortened a message/ });
  t.match(reflogOf(directory, 'wordy'), new RegExp(`^${ids[0]} .* (long){500}`));
});

t.test('a restore that deletes a ref through its second name is taken back', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  git(directory, ['tag', 'real/kept', ids[0]]);
  const restore = snapshotOf(directory);
  fs.symlinkSync('real', path.join(gitDir, 'refs/tags/link'));
  t.match(restore('--apply', '--prune'), { status: 128, stderr: /'refs\/tags\/real\/kept' would no longer resolve/ });
  t.equal(valueOf(directory, 'real/kept'), ids[0]);
});

t.test('more refs than one transaction takes are restored, or else taken back', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { format: 'reftable' });
  git(directory, ['clone', '-q', '--mirror', '--ref-format=files', '.', '../replica']);
  const lines = Array.from({ length: 5_500 }, (_, index) => `${ids[0]} refs/tags/t${index + 10_000}\n`);
  fs.appendFileSync(path.join(directory, '../replica/packed-refs'), lines.join(''));
  const restore = () => tryTool(directory, ['refs', 'restore', '--apply', '../replica']).status;
  installHook(gitDir, 'test "$1" != prepared || ! grep -q refs/tags/t15499');
  t.same([restore(), git(directory, ['tag'])], [128, '']);
  fs.rmSync(path.join(gitDir, 'hooks'), { recursive: true });
  t.equal(restore(), 0);
  t.ok(git(directory, ['show-ref', '--tags']) === lines.join(''));
});

t.test('repair --from revives only what damage has lost', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  for (const name of ['emptied', 'deleted']) git(directory, ['tag', name, ids[0]]);
  const restore = snapshotOf(directory);
  git(directory, ['tag', '-d', 'deleted']);
  fs.writeFileSync(path.join(gitDir, 'refs/tags/emptied'), '');
  t.match(restore('--apply'), { status: 1, stderr: /refs repair --from/ });
  t.equal(tryTool(directory, ['refs', 'repair', '--apply', '--from=../saved']).status, 0);
  t.equal(git(directory, ['show-ref', '--tags']), `${ids[0]} refs/tags/emptied\n`);
});
