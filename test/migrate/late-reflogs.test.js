// Reflog files lose entries without any lock that a migration holds.
const fs = require('node:fs');
const tap = require('tap');
const { TOOL, git, needsGit, needsProgram, start, tool, tryTool } = require('../support/processes');
const { until } = require('../support/waiting');
const { migrateTo, stateOf, variedRepository, withInterludes } = require('./support');

const NAME = 'refs/heads/packed';

tap.test('reflogs that are dropped in the pause stay dropped', needsGit, async (t) => {
  const { directory } = variedRepository(t, { format: 'files', withWorktrees: true });
  const beforeSwitch = `"$GIT" reflog drop ${NAME} && "$GIT" -C ../linked reflog drop HEAD`;
  tool(directory, migrateTo('reftable'), withInterludes(t, { beforeSwitch }));
  t.equal(
    git(`${directory}/../linked`, ['reflog', 'list']),
    'refs/heads/main\nrefs/heads/side\nrefs/heads/topic/loose\nrefs/remotes/origin/HEAD\n',
  );
});

tap.test('a second run does not take retired reflogs for dropped ones', needsGit, async (t) => {
  const { directory, views } = variedRepository(t, { format: 'files' });
  const before = stateOf(views);
  const killed = withInterludes(t, { afterRetiringLogs: 'kill -KILL $PPID' });
  t.equal(tryTool(directory, migrateTo('reftable'), killed).status, 'SIGKILL');
  tool(directory, migrateTo('reftable'));
  t.strictSame(stateOf(views), before);
});

const SLOW_COMMANDS = [
  { command: `drop ${NAME}`, calls: '/^unlink', file: NAME, left: 'newer\n' },
  { command: `expire --expire=all ${NAME}`, calls: '/^rename', file: `${NAME}.lock`, left: 'newer\n' },
  { command: `delete ${NAME}@{1}`, calls: '/^rename', file: `${NAME}.lock`, left: 'newer\nsecond\n' },
];

for (const { command, calls, file, left } of SLOW_COMMANDS) {
  const skip = needsGit.skip || needsProgram('strace').skip;
  tap.test(`a 'reflog ${command}' that ends after the pause is adopted`, { skip }, async (t) => {
    const { directory, gitDir, ids } = variedRepository(t, { format: 'files' });
    git(directory, ['update-ref', '-m', 'second', NAME, ids[1]]);
    git(directory, ['pack-refs', '--all']);
    const beforeSwitch = `
      { strace -o ../trace -P "$PWD/.git/logs/${file}" -e inject=${calls}:delay_enter=4s \\
          "$GIT" --git-dir="$PWD/.git" reflog ${command}; echo $? >../status; } 2>/dev/null &
      until grep -Eqs '^(unlink|rename)' ../trace || [ -e ../status ]; do sleep 0.01; done`;
    const migration = start(TOOL, directory, migrateTo('reftable'), withInterludes(t, { beforeSwitch }));
    await until(() => fs.statSync(`${gitDir}/refs/heads`, { throwIfNoEntry: false })?.isFile());
    git(directory, ['-c', 'reftable.lockTimeout=5000', 'update-ref', '-m', 'newer', NAME, ids[0]]);
    t.equal((await migration.done).status, 0);
    t.equal(fs.readFileSync(`${directory}/../status`, 'utf8'), '0\n');
    t.equal(git(directory, ['reflog', '--format=%gs', NAME]), left);
  });
}
