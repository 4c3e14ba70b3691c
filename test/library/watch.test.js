const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const t = require('tap');
const { git, needsGit, tool } = require('../support/processes');
const { FORMATS, commit, createRepository } = require('../support/repositories');
const { until } = require('../support/waiting');
const { open, runProgram } = require('./support');

/** `next()` waits for the next call of the listener. */
function watch(t, directory, options) {
  const { repository, messages } = open(t, directory);
  const calls = [];
  const watcher = repository.watch((changes) => calls.push(changes), options);
  return { watcher, calls, messages, next: () => until(() => calls.length > 0).then(() => calls.shift()) };
}

const change = (name, oldValue, newValue) => ({ name, oldValue, newValue });

for (const format of FORMATS) {
  t.test(`tells of git's changes and of nothing else, from ${format}`, needsGit, async (t) => {
    const { directory, ids } = createRepository(t, { format });
    const { next } = watch(t, directory);
    const third = commit(directory, 'third');
    t.strictSame(await next(), [change('refs/heads/main', ids[1], third)]);
    git(directory, ['checkout', '-q', '-b', 'a/b/c']);
    t.strictSame(await next(), [
      change('HEAD', { target: 'refs/heads/main' }, { target: 'refs/heads/a/b/c' }),
      change('refs/heads/a/b/c', null, third),
    ]);
    const migrations = [FORMATS.find((other) => other !== format), format].map(
      (to) => () => tool(directory, ['refs', 'migrate', `--ref-format=${to}`]),
    );
    for (const upkeep of [() => git(directory, ['pack-refs', '--all']), ...migrations]) {
      upkeep();
      await sleep(50);
      git(directory, ['update-ref', 'refs/tags/new/t', ids[0]]);
      t.strictSame(await next(), [change('refs/tags/new/t', null, ids[0])]);
      git(directory, ['update-ref', '-d', 'refs/tags/new/t']);
      t.strictSame(await next(), [change('refs/tags/new/t', ids[0], null)]);
    }
  });

  t.test(`a linked worktree watches its own HEAD and the names asked for, with ${format}`, needsGit, async (t) => {
    const { directory, ids } = createRepository(t, { format });
    git(directory, ['worktree', 'add', '-q', '--detach', '../linked']);
    const { next } = watch(t, `${directory}/../linked`, { patterns: ['HEAD', 'refs/heads/'] });
    git(directory, ['checkout', '-q', '--detach']);
    git(directory, ['tag', 'unwatched']);
    git(`${directory}/../linked`, ['checkout', '-q', ids[0]]);
    git(directory, ['branch', 'shared']);
    t.strictSame(await next(), [change('HEAD', ids[1], ids[0]), change('refs/heads/shared', null, ids[1])]);
  });
}

t.test('damage is told as an error, and never as deletions', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  git(directory, ['tag', 'packed']);
  git(directory, ['pack-refs']);
  const { next, messages } = watch(t, directory);
  const packed = fs.readFileSync(`${gitDir}/packed-refs`);
  fs.writeFileSync(`${gitDir}/packed-refs`, 'nonsense\n');
  await until(() => messages.length > 0);
  t.match(messages, [{ kind: 'error', text: /packed-refs/ }]);
  fs.writeFileSync(`${gitDir}/packed-refs`, packed);
  fs.writeFileSync(`${gitDir}/refs/heads/main`, '');
  git(directory, ['tag', 'later', ids[0]]);
  t.strictSame(await next(), [change('refs/tags/later', null, ids[0])]);
});

t.test('a closed watcher tells nothing more', needsGit, async (t) => {
  const { directory } = createRepository(t);
  const [closed, other] = [watch(t, directory), watch(t, directory)];
  closed.watcher.close();
  git(directory, ['tag', 'new']);
  await other.next();
  t.strictSame(closed.calls, []);
});

t.test('it sees changes where the system gives no notices, and lets the process end', needsGit, async (t) => {
  const { directory, ids } = createRepository(t);
  const program = `
    require('fs').watch = () => { throw Object.assign(new Error('no watches left'), { code: 'ENOSPC', errno: -28 }); };
    const repository = require('git-refstore').openRepository('.');
    repository.watch(([{ name }]) => { console.log(name); repository.close(); });
    repository.transaction([{ name: 'refs/tags/new', value: '${ids[0]}' }]);`;
  t.strictSame(runProgram(t, directory, program), { status: 0, stdout: 'refs/tags/new\n', stderr: '' });
});
