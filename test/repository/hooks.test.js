const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { git, needsGit, tool, tryGit, tryTool } = require('../support/processes');
const { createRepository } = require('../support/repositories');
const { write } = require('./opening');

const EVENT = 'reference-transaction';
const EXECUTABLE = 0o755;

/** Hooks print to standard error, so all of it counts, apart from advice. */
function runsLikeGit(t, cwd, options, env) {
  const [actual, expected] = [tryTool, tryGit].map((run) => {
    const result = run(cwd, [...options, 'update-ref', 'refs/tags/t', 'HEAD'], { env });
    // Git calls one message fatal and then goes on.
    return {
      ...result,
      stderr: result.stderr.replace(/^hint:.*\n/gm, '').replace(/^fatal(?=: cannot exec)/gm, 'error'),
    };
  });
  t.strictSame(actual, expected, `${path.basename(cwd)} ${options.join(' ')}`);
}

t.test('the folder, arguments and environment that a hook gets', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  git(directory, ['worktree', 'add', '--quiet', '../linked']);
  const script =
    'echo "$0 $*"; pwd -P; cat /dev/stdin; env | grep -E "^GIT_(DIR|WORK|PREFIX|IMPL|NAMES|CONFIG_P)" | sort\n';
  write(`${gitDir}/hooks/${EVENT}`, `#!/bin/sh\n${script}`, EXECUTABLE);
  write(`${directory}/sub/hooks/${EVENT}`, script, EXECUTABLE);
  for (const folder of ['.', 'sub', '.git', '.git/refs', '../linked']) runsLikeGit(t, path.join(directory, folder), []);
  for (const options of ['--git-dir=../.git', '--work-tree=..', '--namespace=n -c core.hooksPath=sub/hooks']) {
    runsLikeGit(t, `${directory}/sub`, options.split(' '));
  }
  runsLikeGit(t, gitDir, ['--bare']);
  runsLikeGit(t, directory, ['-c', 'core.hooksPath=/dev/null']);
});

t.test('hooks from the configuration', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  write(`${gitDir}/hooks/${EVENT}`, '#!/bin/sh\necho file $1\n', EXECUTABLE);
  const two = [`a.event=${EVENT}`, 'a.command=echo a', `b.event=${EVENT}`, 'b.command=cat; echo b'];
  for (const settings of [
    two,
    [...two, `a.event=${EVENT}`],
    [...two, 'a.event='],
    [...two, 'a.enabled=false', 'b.command=echo'],
    [...two, 'a.command=false'],
    [...two, 'a.command=no-such-program'],
    [...two, `${EVENT}.enabled=false`],
    [...two, 'jobs=many', 'a.parallel=perhaps', `${EVENT}.jobs=0`],
    ['c.event=pre-push'],
    [`c.event=${EVENT}`, 'c.enabled=no'],
    [`pre-push.event=${EVENT}`],
    ['own.event=own', 'own.command=true'],
  ]) {
    runsLikeGit(
      t,
      directory,
      settings.flatMap((setting) => ['-c', `hook.${setting}`]),
    );
  }
});

t.test('hooks that cannot run or end badly', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  for (const script of ['#!/no/such/shell\n', '#!/bin/sh\r\nexit 0\r\n', '#!/bin/sh\nkill -KILL $$\n']) {
    write(`${gitDir}/hooks/${EVENT}`, script, EXECUTABLE);
    runsLikeGit(t, directory, []);
  }
  fs.chmodSync(`${gitDir}/hooks/${EVENT}`, 0o644);
  const update = ['update-ref', 'refs/tags/t', 'HEAD'];
  t.strictSame(tryTool(directory, update), tryGit(directory, update));
  t.equal(tryTool(directory, ['-c', 'advice.ignoredHook=false', ...update]).stderr, '');
});

t.test('a hook need not read its input', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { format: 'reftable' });
  write(`${gitDir}/hooks/${EVENT}`, '#!/bin/sh\nexit 0\n', EXECUTABLE);
  const input = Array.from({ length: 10000 }, (_, index) => `create refs/tags/${index} ${ids[0]}\n`).join('');
  tool(directory, ['update-ref', '--stdin'], { input });
  // Without a folder for temporary files, the input is streamed.
  tool(directory, ['update-ref', '--stdin'], {
    input: input.replaceAll('create', 'verify'),
    env: { TMPDIR: '/no/such' },
  });
  t.equal(git(directory, ['tag', '--list', '9999']), '9999\n');
});

t.test('a hook runs in a folder whose name is not UTF-8', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  write(`${gitDir}/hooks/${EVENT}`, '#!/bin/sh\nbasename "$(pwd -P)"\n', EXECUTABLE);
  const latin1 = Buffer.from(`${directory}-caf\xe9`, 'latin1');
  fs.renameSync(directory, latin1);
  fs.symlinkSync(latin1, directory);
  runsLikeGit(t, directory, []);
  fs.rmSync(directory);
  fs.renameSync(latin1, directory);
});
