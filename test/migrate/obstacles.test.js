// What stops a migration is known beforehand, and --check, --dry-run and the real run agree on it.
const fs = require('node:fs');
const path = require('node:path');
const tap = require('tap');
const { TOOL, git, needsGit, needsProgram, needsRoot, run, tool, tryTool } = require('../support/processes');
const { createRepository, filesIn, scratchDirectory } = require('../support/repositories');
const { findFaultPoints } = require('../support/fault-points');
const { DIRECTIONS, KILL, formatOf, migrateTo, variedRepository, withInterludes } = require('./support');

const LONG_AGO = new Date('2020-01-01');
const OTHER_USER = 4242;

function staleLock(file) {
  fs.writeFileSync(file, '');
  fs.utimesSync(file, LONG_AGO, LONG_AGO);
}

function shareByLink(file) {
  const shared = path.join(file.replace(/\/repo\/.*/, ''), `shared-${path.basename(file)}`);
  fs.renameSync(file, shared);
  fs.symlinkSync(shared, file);
}

/** The obstacles, as `<kind>: <problem>`, once all three ways have refused with the same ones and changed nothing. */
function verdict(t, { directory, gitDir }, to, launch = tryTool) {
  const before = filesIn(gitDir);
  const results = [['--check'], ['--dry-run'], []].map((mode) => launch(directory, migrateTo(to, '--json', ...mode)));
  const reports = results.map(({ stdout }) => JSON.parse(stdout));
  t.strictSame(
    results.map(({ status }) => status),
    [1, 255, 255],
  );
  for (const [at, report] of reports.entries()) {
    t.match(report, { version: 1, gitDir, to, outcome: 'blocked' });
    t.strictSame(report.obstacles, reports[0].obstacles);
    for (const { problem, cure } of report.obstacles) {
      t.ok(
        results[at].stderr.includes(`error: ${problem}\n`) && results[at].stderr.includes(`hint: ${cure}\n`),
        problem,
      );
    }
  }
  t.strictSame(filesIn(gitDir), before);
  return reports[0].obstacles.map(({ kind, problem }) => `${kind}: ${problem}`);
}

tap.test('obstacles of every kind in a files store make one list', needsGit, async (t) => {
  const repository = variedRepository(t, { format: 'files', withWorktrees: true });
  const { directory, gitDir } = repository;
  git(directory, ['update-ref', 'master', 'HEAD']);
  git(directory, ['symbolic-ref', 'refs/heads/alias', 'master']);
  git(directory, ['config', 'extensions.unheardOf', 'true']);
  for (const name of ['config', 'logs/HEAD']) shareByLink(`${gitDir}/${name}`);
  for (const name of ['refs/heads/old.lock', 'packed-refs.lock', 'worktrees/linked/HEAD.lock'])
    staleLock(`${gitDir}/${name}`);
  fs.writeFileSync(`${gitDir}/refs/heads/empty`, '');
  t.match(verdict(t, repository, 'reftable'), [
    /^link: '.git\/config' is a symlink/,
    /^config: the setting 'extensions.unheardof'/,
    /^link: '.git\/logs\/HEAD' is a symlink/,
    /^lock: '.git\/packed-refs.lock'/,
    /^lock: '.git\/refs\/heads\/old.lock'/,
    /^lock: '.git\/worktrees\/linked\/HEAD.lock'/,
    /^damage: the ref 'refs\/heads\/empty' is broken/,
    /^spelling: git finds the ref 'master'/,
  ]);
});

tap.test('a table that tables.list has lost, and colliding reflogs, stop a migration to files', needsGit, async (t) => {
  const repository = createRepository(t, { format: 'reftable' });
  const { directory, gitDir } = repository;
  for (const name of ['V5', 'v5']) git(directory, ['branch', name]);
  for (const name of ['refs/Log/a', 'refs/log/b'])
    git(directory, ['reflog', 'write', name, ...repository.ids, 'entry']);
  git(directory, ['config', 'core.ignoreCase', 'true']);
  const list = fs.readFileSync(`${gitDir}/reftable/tables.list`);
  git(directory, ['branch', 'precious'], { env: { GIT_TEST_REFTABLE_AUTOCOMPACTION: '0' } });
  fs.writeFileSync(`${gitDir}/reftable/tables.list`, list);
  t.match(verdict(t, repository, 'files'), [
    /^damage: the table .* is newer than all that tables.list names/,
    "name: the file system cannot tell 'refs/heads/V5' from 'refs/heads/v5'",
    "name: the file system cannot tell 'refs/Log' from 'refs/log'",
  ]);
});

tap.test('a reflog entry that no block can hold is found beforehand, and the cure works', needsGit, async (t) => {
  const repository = createRepository(t);
  git(repository.directory, ['branch', 'topic'], { env: { GIT_COMMITTER_NAME: 'x'.repeat(5000) } });
  t.match(verdict(t, repository, 'reftable'), [/^block-size: the reflog 'refs\/heads\/topic' has an entry/]);
  git(repository.directory, ['config', 'reftable.blockSize', '65536']);
  t.strictSame(tryTool(repository.directory, migrateTo('reftable')), { status: 0, stdout: '', stderr: '' });
});

tap.test('names that resolve only because the disk ignores case are refused', needsGit, async (t) => {
  const repository = createRepository(t);
  const { directory, gitDir, ids } = repository;
  git(directory, ['branch', 'team/packed', ids[0]]);
  git(directory, ['pack-refs', '--all']);
  git(directory, ['-c', 'core.logAllRefUpdates=false', 'branch', 'Team/packed', ids[1]]);
  fs.renameSync(`${gitDir}/logs/refs/heads/main`, `${gitDir}/logs/refs/heads/Main`);
  git(directory, ['config', 'core.ignoreCase', 'true']);
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(path.join(__dirname, 'ignoring-case.js'))}` };
  t.match(
    verdict(t, repository, 'reftable', (cwd, args) => tryTool(cwd, args, { env })),
    [
      /^spelling: git finds the reflog 'refs\/heads\/main'/,
      /^spelling: git finds the reflog 'refs\/heads\/Team\/packed'/,
      /^spelling: git finds the ref 'refs\/heads\/team\/packed'/,
    ],
  );
  t.equal(tryTool(directory, migrateTo('reftable', '--check')).status, 0, 'a disk that tells them apart is fine');
});

tap.test('folders that the user cannot change are named with their owner', needsRoot, async (t) => {
  const repository = variedRepository(t, { format: 'files' });
  const unprivileged = (cwd, args) => run('setpriv', cwd, ['--bounding-set=-all', '--inh-caps=-all', TOOL, ...args]);
  for (const name of ['refs/heads/topic', 'logs/refs/remotes'])
    fs.chownSync(`${repository.gitDir}/${name}`, OTHER_USER, 0);
  t.strictSame(verdict(t, repository, 'reftable', unprivileged), [
    `permission: this user cannot change '.git/refs/heads/topic', whose owner is ${OTHER_USER}`,
    `permission: this user cannot change '.git/logs/refs/remotes', whose owner is ${OTHER_USER}`,
  ]);
  fs.chmodSync(repository.gitDir, 0o555);
  t.match(verdict(t, repository, 'reftable', unprivileged), [/^permission: .*'.git'/, /topic/, /remotes/]);
});

for (const { from, to } of DIRECTIONS) {
  tap.test(`to ${to}: --check makes no call that changes the disk`, needsProgram('strace'), async (t) => {
    const { directory } = variedRepository(t, { format: from, withWorktrees: true });
    const job = (...options) => ({
      root: path.dirname(directory),
      cwd: directory,
      command: [TOOL, ...migrateTo(to, ...options)],
    });
    t.strictSame(findFaultPoints(job('--check', '--backup=../kept')), []);
    const checked = JSON.parse(tool(directory, migrateTo(to, '--check', '--json')));
    t.match(checked, { outcome: 'ready', worktrees: 1, refs: 11, reflogEntries: 12 });
    tryTool(directory, migrateTo(to), withInterludes(t, { beforeSwitch: KILL }));
    t.equal(tryTool(directory, migrateTo(to, '--check')).status, 0, "a killed run's own files are no obstacle");
    t.not(findFaultPoints(job()).length, 0);
    t.equal(tryTool(directory, migrateTo(to, '--check')).status, 1);
    t.equal(tryTool(directory, migrateTo(to, '--check', '--if-needed')).status, 0);
  });

  tap.test(`--if-needed refuses a repository whose config names ${to} wrongly`, needsGit, async (t) => {
    const { directory, gitDir } = createRepository(t, { format: from });
    const config = `[core]\nrepositoryformatversion = 1\n[extensions]\nrefStorage = ${to}\n`;
    fs.writeFileSync(`${gitDir}/config`, config);
    t.match(tryTool(directory, migrateTo(to, '--if-needed')), { status: 255, stderr: /is missing|is the stub/ });
  });
}

tap.test('with --json, every failure gives a report', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  const failure = (cwd, ...args) => {
    const { status, stdout } = tryTool(cwd, migrateTo(...args, '--json'));
    return { status, ...JSON.parse(stdout) };
  };
  const empty = scratchDirectory(t);
  t.match(failure(empty, 'files'), {
    status: 128,
    gitDir: empty,
    outcome: 'failed',
    error: { code: 'NOT_A_REPOSITORY' },
  });
  t.match(failure(directory, 'files'), { status: 255, gitDir, outcome: 'blocked', error: { message: /already uses/ } });
  t.match(failure(directory, 'reftable', 'extra'), { status: 129, outcome: 'failed' });
  fs.writeFileSync(`${gitDir}/packed-refs`, 'junk\n');
  t.match(failure(directory, 'reftable'), { status: 128, from: 'files', error: { code: 'DAMAGED_STORE' } });
  t.match(failure(directory, 'reftable', '--check'), {
    status: 1,
    obstacles: [{ kind: 'damage', problem: /packed-refs/ }],
  });
});

tap.test('a format in the wrong place or spelling gets the command to type', needsGit, async (t) => {
  const { directory } = createRepository(t);
  const hint = /^hint: .* Type 'refstore refs migrate --ref-format=reftable'\.$/m;
  t.match(tryTool(directory, ['refs', 'migrate', 'reftable']), { status: 129, stderr: hint });
  t.match(tryTool(directory, migrateTo('Reftables')), { status: 255, stderr: hint });
});

tap.test(
  'readers and submodules that are left out are hinted at, and a blocked submodule stops all',
  needsGit,
  async (t) => {
    const [{ directory, gitDir }, leaf] = [0, 1].map(() => createRepository(t));
    git(directory, ['-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', leaf.directory, 'sub']);
    fs.mkdirSync(`${directory}/.jj`);
    fs.writeFileSync(`${gitDir}/modules/sub/refs/heads/empty`, '');
    for (const mode of [['--check'], []]) {
      const { stderr } = tryTool(directory, migrateTo('reftable', '--recurse-submodules', ...mode));
      t.match(stderr, /^error: submodule '.*modules\/sub': the ref 'refs\/heads\/empty' is broken/m);
    }
    t.equal(formatOf(gitDir), 'files');
    const { status, stdout, stderr } = tryTool(directory, migrateTo('reftable', '--json'));
    t.equal(status, 0);
    t.match(stderr, /^hint: .*Jujutsu.*\nhint: These submodules are left out.*\nhint: +\/.*modules\/sub\n$/);
    t.strictSame(JSON.parse(stdout).submodulesLeftOut, [`${gitDir}/modules/sub`]);
    t.ok(JSON.parse(stdout).readers.some(({ program }) => program === 'Jujutsu'));
  },
);
