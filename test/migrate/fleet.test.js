// The options for admins with many repositories.
const fs = require('node:fs');
const path = require('node:path');
const tap = require('tap');
const { TOOL, git, needsGit, needsProgram, needsRoot, run, tool, tryTool } = require('../support/processes');
const { commit, createRepository, filesIn, refsAsGitSeesThem } = require('../support/repositories');
const {
  DIRECTIONS,
  formatOf,
  leftoversIn,
  migrateTo,
  stateOf,
  variedRepository,
  withInterludes,
} = require('./support');

const OTHER_USER = 4242;

tap.test('--if-needed succeeds where the format is right, and changes nothing', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  const before = filesIn(gitDir);
  t.strictSame(tryTool(directory, migrateTo('files', '--if-needed')), { status: 0, stdout: '', stderr: '' });
  t.match(tryTool(directory, migrateTo('files')), {
    status: 255,
    stderr: "error: repository already uses 'files' format\n",
  });
  t.equal(JSON.parse(tool(directory, migrateTo('files', '--if-needed', '--json'))).outcome, 'not-needed');
  t.strictSame(filesIn(gitDir), before);
});

tap.test('--json reports formats, counts, the pause and warnings', needsGit, async (t) => {
  const { directory, gitDir } = variedRepository(t, { format: 'files', withWorktrees: true });
  fs.appendFileSync(`${gitDir}/logs/HEAD`, 'junk\n');
  const { pauseMs, warnings, readers, ...report } = JSON.parse(tool(directory, migrateTo('reftable', '--json')));
  t.type(pauseMs, 'number');
  t.type(readers, Array);
  t.match(warnings, [/^left out the malformed lines of '.git.logs.HEAD'/, /^kept '.git.logs.HEAD' as/]);
  t.strictSame(report, {
    ...{ version: 1, gitDir, from: 'files', to: 'reftable', outcome: 'migrated' },
    ...{ worktrees: 1, refs: 11, reflogs: 7, reflogEntries: 12, concurrentChanges: 0 },
    ...{ cleanupPending: false, lingeringProcesses: [], submodules: [], submodulesLeftOut: [] },
  });
});

tap.test('progress and the hint about older gits go to a terminal only', needsProgram('script'), async (t) => {
  const { directory } = createRepository(t);
  const onTerminal = (args) => run('script', directory, ['-qec', [TOOL, ...args].join(' '), '/dev/null']).stdout;
  t.match(
    onTerminal(migrateTo('reftable')),
    /Copying refs[^]*hint: Git older than 2\.45 cannot open[^]*--ref-format=files/,
  );
  t.equal(onTerminal(migrateTo('files', '--no-progress')), '');
  t.match(
    tryTool(directory, migrateTo('reftable', '--progress')).stderr,
    /^\rCopying refs and reflog entries: 0%[^\n]*Switching: 93%[^\n]*Done: 100% *\n$/,
  );
});

for (const { from, to } of DIRECTIONS) {
  tap.test(`to ${to}: --backup keeps a store that git reads`, needsGit, async (t) => {
    const { directory, views } = variedRepository(t, { format: from, withWorktrees: true });
    const before = stateOf(views);
    const backup = path.join(directory, '../kept/old refs');
    t.match(tryTool(directory, migrateTo(to, '--backup=..')), { status: 255, stderr: /the directory is not empty/ });
    t.match(tryTool(directory, migrateTo(to, '--backup=.git/refs/x')), { status: 255, stderr: /inside the ref store/ });
    tool(directory, migrateTo(to, '--backup=../kept/old refs'));
    commit(directory, 'after the backup');
    const readBackup = (view) =>
      refsAsGitSeesThem(view, { env: { GIT_DIR: view, GIT_REFERENCE_BACKEND: `${from}://${backup}` } });
    t.strictSame(views.map(readBackup), before);
    t.strictSame(leftoversIn(views, to), []);
  });

  tap.test(`to ${to}: the locks of a killed run of root's are the owner's to clear`, needsRoot, async (t) => {
    const { directory, gitDir } = variedRepository(t, { format: from, withWorktrees: true });
    run('chown', gitDir, ['-R', `${OTHER_USER}:${OTHER_USER}`, '.']);
    const args = ['-c', 'safe.directory=*', ...migrateTo(to)];
    t.equal(tryTool(directory, args, withInterludes(t, { beforeSwitch: 'kill -KILL $PPID' })).status, 'SIGKILL');
    t.match(run('find', gitDir, ['refstore-migration', 'config.lock', '!', '-uid', `${OTHER_USER}`]), {
      status: 0,
      stdout: /^$/,
    });
  });

  tap.test(`to ${to}: owners and modes stay as they were`, needsGit, async (t) => {
    const { directory, gitDir } = variedRepository(t, { format: from, withWorktrees: true });
    const owner = process.getuid() === 0 ? OTHER_USER : process.getuid();
    const group = process.getuid() === 0 ? OTHER_USER : process.getgid();
    const prepare = `find . -type d -exec chmod 2770 {} + && find . -type f -exec chmod 660 {} + && chmod 600 config && chown -R ${owner}:${group} .`;
    run('sh', gitDir, ['-ec', prepare]);
    tool(directory, ['-c', 'safe.directory=*', ...migrateTo(to)]);
    const kinds = run('find', gitDir, ['.', '!', '-name', 'config', '-printf', '%y %m %U:%G\\n'])
      .stdout.trim()
      .split('\n');
    t.strictSame([...new Set(kinds)].sort(), [`d 2770 ${owner}:${group}`, `f 660 ${owner}:${group}`]);
    t.match(fs.statSync(`${gitDir}/config`), { uid: owner, gid: group, mode: 0o100600 });
  });
}

tap.test('--recurse-submodules reaches nested, embedded and deinitialised submodules', needsGit, async (t) => {
  const [top, middle, leaf] = [0, 1, 2].map(() => createRepository(t));
  const withFiles = (directory, args) => git(directory, ['-c', 'protocol.file.allow=always', ...args]);
  withFiles(middle.directory, ['submodule', 'add', '-q', leaf.directory, 'leaf']);
  commit(middle.directory, 'add the leaf');
  git(top.directory, ['clone', '-q', leaf.directory, 'embedded']);
  for (const [source, name] of [
    [middle, 'libs/middle'],
    [leaf, 'unused'],
    [leaf, 'embedded'],
  ]) {
    withFiles(top.directory, ['submodule', 'add', '-q', source.directory, name]);
  }
  commit(top.directory, 'add submodules');
  withFiles(top.directory, ['submodule', 'update', '-q', '--init', '--recursive']);
  git(top.directory, ['submodule', 'deinit', '-q', 'unused']);
  const status = git(top.directory, ['submodule', 'status', '--recursive']);

  tool(top.directory, migrateTo('reftable'));
  const { submodules } = JSON.parse(tool(top.directory, migrateTo('reftable', '--recurse-submodules', '--json')));
  t.strictSame(
    submodules.map(({ gitDir }) => [path.relative(top.directory, gitDir), formatOf(gitDir)]),
    ['.git/modules/libs/middle', '.git/modules/libs/middle/modules/leaf', '.git/modules/unused', 'embedded/.git'].map(
      (name) => [name, 'reftable'],
    ),
  );
  t.equal(git(top.directory, ['submodule', 'status', '--recursive']), status);
});

function superprojectOf(t) {
  const [top, leaf] = [0, 1].map(() => createRepository(t));
  git(top.directory, ['-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', leaf.directory, 'sub']);
  return { ...top, source: leaf.directory };
}

tap.test('a submodule that was cloned anew in its place has a backup of its own', needsGit, async (t) => {
  const { directory, source } = superprojectOf(t);
  fs.rmSync(`${directory}/sub`, { recursive: true });
  git(directory, ['clone', '-q', source, 'sub']);
  commit(`${directory}/sub`, 'only in the new clone');
  const gitDirs = [`${directory}/.git/modules/sub`, `${directory}/sub/.git`];
  const before = stateOf(gitDirs);
  const report = tool(directory, migrateTo('reftable', '--recurse-submodules', '--backup=../kept', '--json'));
  const readBackup = ({ gitDir, backupPath }) =>
    refsAsGitSeesThem(gitDir, { env: { GIT_DIR: gitDir, GIT_REFERENCE_BACKEND: `files://${backupPath}` } });
  t.strictSame(JSON.parse(report).submodules.map(readBackup), before);
});

tap.test('--recurse-submodules follows a .git file to a git directory elsewhere', needsGit, async (t) => {
  const { directory } = superprojectOf(t);
  const apart = path.join(directory, '../apart.git');
  git(`${directory}/sub`, ['config', 'unset', 'core.worktree']);
  git(`${directory}/sub`, ['init', '-q', `--separate-git-dir=${apart}`]);
  const { submodules } = JSON.parse(tool(directory, migrateTo('reftable', '--recurse-submodules', '--json')));
  t.strictSame(
    submodules.map(({ gitDir }) => gitDir),
    [apart],
  );
  t.equal(formatOf(apart), 'reftable');
});

tap.test('--recurse-submodules follows a .git file that is behind a symlink', needsGit, async (t) => {
  const { directory } = superprojectOf(t);
  const apart = path.join(directory, '../apart.git');
  git(`${directory}/sub`, ['config', 'unset', 'core.worktree']);
  git(`${directory}/sub`, ['init', '-q', `--separate-git-dir=${apart}`]);
  fs.renameSync(`${directory}/sub/.git`, `${directory}/../pointer`);
  fs.symlinkSync('../../pointer', `${directory}/sub/.git`);
  tool(directory, migrateTo('reftable', '--recurse-submodules'));
  t.equal(git(`${directory}/sub`, ['rev-parse', '--show-ref-format']), 'reftable\n');
});
