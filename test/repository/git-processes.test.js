const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { BASE_ENV, GIT, git, needsGit, start } = require('../support/processes');
const { processState } = require('../../build/os/processes');
const { gitProcessesUsing } = require('../../build/repository/git-processes');
const { loadRepository } = require('../../build/repository/open');
const { createRepository, scratchDirectory } = require('../support/repositories');

async function startGit(t, cwd, options, env) {
  const running = start(GIT, cwd, [...options, 'update-ref', '--stdin'], { env });
  t.teardown(() => running.child.kill());
  running.child.stdin.write('start\n');
  await running.waitFor('start: ok');
  return running;
}

const processesIn = (cwd) => gitProcessesUsing(loadRepository({ cwd, env: BASE_ENV, reporter: {}, refFormats: [] }));

t.test('a git counts however it was pointed at the repository, and no other process does', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  const outside = scratchDirectory(t);
  git(directory, ['worktree', 'add', '-q', `${outside}/linked`]);
  fs.symlinkSync(gitDir, `${outside}/link`);
  const below = `${outside}/below`;
  fs.mkdirSync(below);
  const users = await Promise.all([
    startGit(t, directory, ['-c', 'a.b=c']),
    startGit(t, `${outside}/linked`, []),
    startGit(t, outside, ['--git-dir', 'link']),
    startGit(t, below, [`--git-dir=${path.relative(below, gitDir)}`, '--work-tree=..'], { PWD: below }),
    startGit(t, outside, [], { GIT_DIR: gitDir }),
  ]);
  const mentionsGit = start('sh', directory, ['-c', 'read line', 'git']);
  t.teardown(() => mentionsGit.child.kill());
  const others = [mentionsGit, await startGit(t, createRepository(t).directory, [])];

  const found = new Map(processesIn(directory).map((process) => [process.pid, process]));
  for (const { child } of users) t.match(found.get(child.pid), { command: 'update-ref', isAncestor: false });
  for (const { child } of others) t.notOk(found.has(child.pid));
});

t.test('a saved process is told from a later one with its number', needsGit, async (t) => {
  const { directory } = createRepository(t);
  const { child, done } = await startGit(t, directory, []);
  const saved = JSON.parse(JSON.stringify(processesIn(directory).find(({ pid }) => pid === child.pid)));
  t.equal(processState(saved), 'running');
  t.equal(processState({ ...saved, startTime: '1' }), 'ended');
  t.equal(processState({ ...saved, scope: 'another-host' }), 'elsewhere');
  child.stdin.end();
  await done;
  t.equal(processState(saved), 'ended');
});
