// The settings and the environment that govern a write.
const fs = require('node:fs');
const t = require('tap');
const { TOOL, git, needsGit, needsProgram, run, start, tool, tryGit, tryTool } = require('../support/processes');
const { FORMATS, createRepository, filesIn, installHook } = require('../support/repositories');
const { until } = require('../support/waiting');
const { argumentsOf } = require('../support/text');
const { Twins, lines } = require('./support');

/** The permissions of everything below the folder, with tables under one name. */
function modesIn(gitDir) {
  const names = fs.readdirSync(gitDir, { recursive: true }).filter((name) => !name.startsWith('objects'));
  const mode = (name) => (fs.statSync(`${gitDir}/${name}`).mode & 0o7777).toString(8);
  return names.map((name) => `${name.replace(/0x.*/, 'table')} ${mode(name)}`).sort();
}

for (const format of FORMATS) {
  t.test(`quarantine forbids every write (${format})`, needsGit, async (t) => {
    const twins = new Twins(t, createRepository(t, { format }).directory);
    const env = { GIT_QUARANTINE_PATH: 'incoming' };
    for (const command of ['update-ref refs/heads/new HEAD', 'update-ref -d HEAD', 'symbolic-ref HEAD refs/heads/x']) {
      t.match(twins.run(command, { env })?.messages, [/forbidden inside quarantine/]);
    }
  });

  t.test(`--create-reflog starts no reflog for a deletion (${format})`, needsGit, async (t) => {
    const { directory } = createRepository(t, { format });
    git(directory, ['config', 'core.logAllRefUpdates', 'false']);
    git(directory, ['reflog', 'drop', '--all']);
    tool(directory, ['update-ref', '--stdin', '--create-reflog'], { input: 'delete HEAD\n' });
    t.equal(git(directory, ['reflog', 'list']), '');
  });

  t.test(`core.sharedRepository sets the modes that git sets (${format})`, needsGit, async (t) => {
    const twins = new Twins(t, createRepository(t, { format }).directory);
    const mask = process.umask(0o077);
    t.teardown(() => process.umask(mask));
    for (const [sharing, command] of [
      ['group', 'update-ref refs/heads/group/ref HEAD'],
      ['0640', 'update-ref refs/heads/exact/ref HEAD'],
      ['all', 'pack-refs --all'],
    ]) {
      twins.run(`-c core.sharedRepository=${sharing} ${command}`);
      t.same(...twins.directories.map((directory) => modesIn(`${directory}/.git`)), sharing);
    }
  });

  t.test(
    `core.fsync decides whether a value is synced before it shows (${format})`,
    needsProgram('strace'),
    async (t) => {
      const { directory } = createRepository(t, { format });
      const callsWith = (setting) => {
        const command = argumentsOf(`-c core.fsync=${setting} update-ref refs/tags/${setting} HEAD`);
        const { stderr } = run('strace', directory, ['-e', 'trace=fsync,/^rename', process.execPath, TOOL, ...command]);
        return stderr.match(/^(fsync|rename)/gm);
      };
      t.notOk(callsWith('none').includes('fsync'));
      for (const setting of ['reference', 'all']) t.equal(callsWith(setting)[0], 'fsync', setting);
    },
  );
}

const TIMEOUTS = [
  { format: 'files', key: 'core.filesRefLockTimeout', lock: 'refs/heads/main.lock' },
  { format: 'files', key: 'core.packedRefsTimeout', lock: 'packed-refs.lock' },
  { format: 'reftable', key: 'reftable.lockTimeout', lock: 'reftable/tables.list.lock' },
];

for (const { format, key, lock } of TIMEOUTS) {
  t.test(`${key} says how long to wait`, needsGit, async (t) => {
    const { directory, gitDir } = createRepository(t, { format });
    const deletion = (timeout) => argumentsOf(`-c ${key}=${timeout} update-ref -d refs/heads/main`);
    fs.writeFileSync(`${gitDir}/${lock}`, '');
    const before = filesIn(gitDir);
    const firstLine = ({ status, stderr }) => [status, stderr.split('\n')[0]];
    for (const timeout of [0, 30]) {
      t.same(...[tryTool, tryGit].map((program) => firstLine(program(directory, deletion(timeout)))));
    }
    t.same(filesIn(gitDir), before);

    installHook(gitDir, ': >started');
    const { done } = start(TOOL, directory, deletion(600_000));
    await until(() => fs.existsSync(`${directory}/started`));
    // Longer than it would wait by default.
    await new Promise((resolve) => setTimeout(resolve, key === 'core.packedRefsTimeout' ? 1200 : 300));
    fs.rmSync(`${gitDir}/${lock}`);
    t.match(await done, { status: 0, stderr: /^$/ });
    t.equal(git(directory, ['for-each-ref']), '');
  });
}

t.test('names that collide on a case-insensitive filesystem', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  git(directory, ['config', 'core.ignoreCase', 'true']);
  // With this, the two names share one lock file on any filesystem.
  fs.mkdirSync(`${gitDir}/refs/heads/topic`);
  if (!fs.existsSync(`${gitDir}/refs/heads/TOPIC`)) fs.symlinkSync('topic', `${gitDir}/refs/heads/TOPIC`);
  const input = lines(...['topic/x', 'TOPIC/x', 'other'].map((name) => `update refs/heads/${name} ${ids[0]}`));
  t.equal(
    tool(directory, ['update-ref', '--stdin', '--batch-updates'], { input }),
    `rejected refs/heads/TOPIC/x ${ids[0]} (null) reference conflict due to case-insensitive filesystem\n`,
  );
  t.equal(git(directory, ['rev-parse', 'topic/x', 'other']), lines(ids[0], ids[0]));
  t.match(tryTool(directory, ['update-ref', '--stdin'], { input }), {
    status: 128,
    stderr: /'refs\/heads\/TOPIC\/x' and 'refs\/heads\/topic\/x' collide on this case-insensitive filesystem/,
  });
});

for (const format of FORMATS) {
  t.test(
    `core.ignoreCase refuses a name and a folder that differ in case as git does (${format})`,
    needsGit,
    async (t) => {
      const { directory } = createRepository(t, { format });
      git(directory, ['config', 'core.ignoreCase', 'true']);
      for (const name of ['foo', 'bar/x', 'Upper']) git(directory, ['branch', name]);
      git(directory, ['pack-refs', '--all']);
      git(directory, ['branch', 'loose']);
      const twins = new Twins(t, directory);
      const statuses = ['Foo/x', 'Bar', 'upper/x', 'Loose/x'].map(
        (name) => twins.run(`update-ref refs/heads/${name} HEAD`)?.status,
      );
      t.same(statuses, format === 'files' ? [128, 128, 0, 0] : [0, 0, 0, 0]);
      twins.run('update-ref --stdin', { input: 'create refs/heads/Q/a HEAD\ncreate refs/heads/q HEAD\n' });
      twins.run('update-ref --stdin --batch-updates', {
        input: 'create refs/heads/FOO/y HEAD\ncreate refs/heads/ok HEAD\n',
      });
    },
  );
}
