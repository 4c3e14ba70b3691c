// No process from before the switch ever finds the store empty: the old one stays, fenced, for as long as it may be needed.
const fs = require('node:fs');
const path = require('node:path');
const tap = require('tap');
const { GIT, TOOL, git, needsGit, run, start, tool, tryGit, tryTool } = require('../support/processes');
const { commit, createRepository } = require('../support/repositories');
const { until } = require('../support/waiting');
const {
  DIRECTIONS,
  backupStateOf,
  formatOf,
  leftoversIn,
  migrateTo,
  startOlderGit,
  stateOf,
  variedRepository,
} = require('./support');

const report = (directory, ...args) => JSON.parse(tool(directory, migrateTo(...args, '--json')));

for (const { from, to } of DIRECTIONS) {
  tap.test(`to ${to}: the old store stays until the last older git has ended`, needsGit, async (t) => {
    const { directory, gitDir, views, ids } = variedRepository(t, { format: from, withWorktrees: true });
    const before = stateOf(views);
    const backup = path.join(directory, '../backup');
    const older = await startOlderGit(t, directory);

    const first = tryTool(directory, migrateTo(to, '--wait=0', '--json', `--backup=${backup}`));
    t.match(first, { status: 0, stderr: new RegExp(`^warning: .*still running \\(${older.pid}\\).*--if-needed'\n$`) });
    t.match(JSON.parse(first.stdout), { outcome: 'migrated', cleanupPending: true, lingeringProcesses: [older.pid] });
    t.strictSame(backupStateOf(views, from, backup), before, 'the backup does not wait for the cleanup');
    for (const place of [directory, `${directory}/../linked`]) {
      for (const command of ['gc --quiet', 'fsck --no-dangling', 'refs verify --strict']) {
        const args = ['-c', 'gc.reflogExpire=never', '-c', 'gc.reflogExpireUnreachable=never', ...command.split(' ')];
        t.strictSame(tryGit(place, args), { status: 0, stdout: '', stderr: '' }, `git ${command} is content`);
      }
    }
    t.match(report(directory, to, '--if-needed'), { outcome: 'resumed', cleanupPending: true });
    t.match(tryTool(directory, migrateTo(from)), { status: 255, stderr: /has not removed its old store/ });
    t.match(tryTool(directory, migrateTo(from, '--check')), { status: 1, stderr: /has not removed its old store/ });
    t.equal((await older.finish(`create refs/late/ref ${ids[0]}\n`)).status, 128, 'its write fails');

    git(directory, ['branch', '-q', '-D', 'topic/loose']);
    const meanwhile = stateOf(views);
    t.equal(tryTool(directory, migrateTo(from, '--check')).status, 0);
    t.match(report(directory, to, '--if-needed'), {
      outcome: 'resumed',
      cleanupPending: false,
      warnings: { length: 0 },
    });
    t.equal(formatOf(gitDir), to);
    t.strictSame(stateOf(views), meanwhile);
    t.strictSame(leftoversIn(views, to), []);
  });

  tap.test(
    `to ${to}: an older git that lists refs after the migration gets them all, or fails`,
    needsGit,
    async (t) => {
      const { directory } = variedRepository(t, { format: from });
      const server = start(GIT, directory, ['upload-pack', '.'], { env: { GIT_PROTOCOL: 'version=2' } });
      await server.waitFor('0000');
      tool(directory, migrateTo(to, '--wait=10ms'));
      server.child.stdin.end('0014command=ls-refs\n0000');
      const { status, stdout } = await server.done;
      t.equal(stdout.includes('refs/heads/topic/loose'), status === 0);
      t.equal(status, from === 'files' ? 128 : 0);
      t.match(report(directory, from), { outcome: 'migrated', cleanupPending: false }, 'the way back is open now');
    },
  );

  tap.test(
    `to ${to}: --defer-cleanup holds until a later run, also in a copy of the repository`,
    needsGit,
    async (t) => {
      const { directory } = createRepository(t, { format: from });
      git(directory, ['branch', 'gone']);
      t.match(report(directory, to, '--defer-cleanup'), { cleanupPending: true, warnings: [/cannot be seen/] });
      t.match(tryTool(directory, migrateTo(from)), { status: 255, stderr: /cannot be seen/ });
      t.match(report(directory, to, '--defer-cleanup'), { cleanupPending: true });
      t.match(report(directory, to, '--dry-run'), { cleanupPending: true });
      git(directory, ['branch', '-q', '-D', 'gone']);
      git(directory, ['reflog', 'delete', 'main@{1}']);
      commit(directory, 'in the new format');
      run('cp', directory, ['-r', '.', '../copy']);
      const views = [path.join(directory, '../copy/.git')];
      const before = stateOf(views);
      t.match(report(`${directory}/../copy`, to, '--if-needed'), { cleanupPending: false });
      t.strictSame(stateOf(views), before, 'nothing that was deleted comes back');
      t.strictSame(leftoversIn(views, to), []);
    },
  );
}

for (const { from, to } of DIRECTIONS) {
  for (const finish of [migrateTo(to, '--if-needed'), ['refs', 'repair', '--apply']]) {
    tap.test(`to ${to}: ${finish[1]} keeps the old store if the new one was damaged meanwhile`, needsGit, async (t) => {
      const { directory, gitDir, views } = variedRepository(t, { format: from, withWorktrees: true });
      const before = stateOf(views);
      tool(directory, migrateTo(to, '--defer-cleanup'));
      const table = fs.readdirSync(`${gitDir}/reftable`).find((name) => name.endsWith('.ref'));
      fs.truncateSync(`${gitDir}/${to === 'files' ? 'packed-refs' : `reftable/${table}`}`, 70);
      const { stderr } = tryTool(directory, finish);
      const [, kept] = /^warning: kept the old store, because the new one is damaged .* refs restore (.*)$/m.exec(
        stderr,
      );
      t.strictSame(backupStateOf(views, from, kept), before);
    });
  }

  tap.test(`to ${to}: a config from before the switch stops the check and the run alike`, needsGit, async (t) => {
    const { directory, gitDir } = createRepository(t, { format: from });
    const before = stateOf([gitDir]);
    const config = fs.readFileSync(`${gitDir}/config`);
    tool(directory, migrateTo(to, '--defer-cleanup'));
    fs.writeFileSync(`${gitDir}/config`, config);
    const kindsOf = (...args) =>
      JSON.parse(tryTool(directory, migrateTo(...args, '--json')).stdout).obstacles.map(({ kind }) => kind);
    for (const flags of [['--check'], []]) t.strictSame(kindsOf(to, ...flags), ['switched-back']);
    if (from === 'files') {
      fs.renameSync(`${gitDir}/reftable`, `${gitDir}/aside`);
      t.strictSame(kindsOf(from, '--if-needed'), ['switched-back'], 'the workspace has the only copy now');
      fs.renameSync(`${gitDir}/aside`, `${gitDir}/reftable`);
    }
    git(directory, ['config', 'core.repositoryFormatVersion', '1']);
    git(directory, ['config', 'extensions.refStorage', to]);
    t.match(report(directory, to), { outcome: 'resumed', cleanupPending: false });
    t.strictSame(stateOf([gitDir]), before);
    for (const flags of [['--check'], []]) t.strictSame(kindsOf(to, ...flags), ['same-format']);
  });

  tap.test(`to ${to}: a store that git's own migration has removed stops the cleanup`, needsGit, async (t) => {
    const { directory, gitDir } = createRepository(t, { format: from });
    const before = stateOf([gitDir]);
    tool(directory, migrateTo(to, '--defer-cleanup'));
    t.equal(tryGit(directory, ['refs', 'migrate', `--ref-format=${from}`]).status, 255);
    for (const flags of [['--check'], []]) t.not(tryTool(directory, migrateTo(to, '--if-needed', ...flags)).status, 0);
    t.ok(fs.existsSync(`${gitDir}/refstore-migration`));
    tool(directory, ['refs', 'repair', '--apply']);
    t.strictSame(stateOf([gitDir]), before);
  });
}

tap.test("a submodule's warning names it, and a command that reaches it", needsGit, async (t) => {
  const { directory } = createRepository(t);
  git(directory, ['-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', directory, 'sub']);
  const { stderr } = tryTool(directory, migrateTo('reftable', '--recurse-submodules', '--defer-cleanup'));
  const [, command] = /^warning: submodule '.*modules\/sub': .* run 'refstore (.*)'$/m.exec(stderr);
  t.match(JSON.parse(tool(directory, [...command.split(' '), '--json'])), {
    submodules: [{ outcome: 'resumed', cleanupPending: false }],
  });
});

tap.test(
  '--wait lasts until the older git ends, and a git from after the switch is not waited for',
  needsGit,
  async (t) => {
    const { directory, gitDir } = createRepository(t);
    const older = await startOlderGit(t, directory);
    const migration = start(TOOL, directory, migrateTo('reftable', '--wait=1h', '--json'));
    await until(() => fs.existsSync(`${gitDir}/refstore-migration/pending.json`));
    await startOlderGit(t, directory);
    await older.finish();
    t.match(JSON.parse((await migration.done).stdout), { cleanupPending: false });
    t.match(tryTool(directory, migrateTo('files', '--wait=soon')), { status: 129, stderr: /such as 30s/ });
  },
);

tap.test(
  'a git that runs the migration from an alias is not waited for, but keeps the old store',
  needsGit,
  async (t) => {
    const { directory } = createRepository(t);
    const alias = `alias.move=!"${TOOL}" ${migrateTo('reftable', '--json', '--wait=1h').join(' ')}`;
    t.match(JSON.parse(git(directory, ['-c', alias, 'move'])), { cleanupPending: true });
    t.match(report(directory, 'reftable', '--if-needed'), { cleanupPending: false });
  },
);

tap.test('a network file system defers the cleanup of the run that switches', needsGit, async (t) => {
  const { directory } = createRepository(t);
  const mock = path.join(directory, '../nfs.js');
  fs.writeFileSync(mock, "require('node:fs').statfsSync = () => ({ type: 0x6969 });");
  const onNfs = (...args) =>
    JSON.parse(tool(directory, migrateTo(...args, '--json'), { env: { NODE_OPTIONS: `--require ${mock}` } }));
  t.equal(onNfs('reftable').cleanupPending, true);
  t.equal(onNfs('reftable', '--if-needed').cleanupPending, false);
  t.equal(onNfs('files', '--no-defer-cleanup').cleanupPending, false);
});

tap.test('processes on another host count as running until the user says otherwise', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  const older = await startOlderGit(t, directory);
  tool(directory, migrateTo('reftable', '--wait=0'));
  await older.finish();
  const record = `${gitDir}/refstore-migration/pending.json`;
  fs.writeFileSync(record, fs.readFileSync(record, 'utf8').replace(/"(host|scope)":"/g, '$&other-'));
  t.match(report(directory, 'reftable', '--if-needed'), { cleanupPending: true, warnings: [/--no-defer-cleanup/] });
  t.match(report(directory, 'reftable', '--if-needed', '--no-defer-cleanup'), { cleanupPending: false });
});

tap.test('repair finishes a pending cleanup, but not while an older git runs', needsGit, async (t) => {
  const { directory, views } = variedRepository(t, { format: 'files', withWorktrees: true });
  const before = stateOf(views);
  const older = await startOlderGit(t, directory);
  tool(directory, migrateTo('reftable', '--wait=0'));
  const fenced = leftoversIn(views, 'reftable');
  tryTool(directory, ['refs', 'repair', '--apply']);
  t.strictSame(leftoversIn(views, 'reftable'), fenced);
  await older.finish();
  tool(directory, ['refs', 'repair', '--apply']);
  t.strictSame(leftoversIn(views, 'reftable'), []);
  t.strictSame(stateOf(views), before);
});
