// How commands read standard input.
const { setTimeout: sleep } = require('node:timers/promises');
const t = require('tap');
const { TOOL, git, needsGit, run, start, tool, tryTool } = require('../support/processes');
const { FORMATS, createRepository } = require('../support/repositories');

const LIST = ['refs', 'list', '--stdin'];

function openFiles(pid, folder) {
  const listing = run('ls', folder, ['-l', `/proc/${pid}/fd`]).stdout;
  return listing.split('\n').filter((line) => line.includes(folder));
}

t.test("patterns as people save them give the clean file's listing", needsGit, async (t) => {
  const { directory } = createRepository(t);
  for (const name of ['v1', 'v2']) git(directory, ['tag', name]);
  const wanted = git(directory, LIST, { input: 'refs/heads\nrefs/tags/v1\n' });
  for (const input of [
    'refs/heads \nrefs/tags/v1\t\n',
    '  refs/heads\n\nrefs/tags/v1  ',
    'refs/heads\rrefs/tags/v1\r',
    'refs/heads \r\nrefs/tags/v1\r',
  ]) {
    t.equal(tool(directory, LIST, { input }), wanted, JSON.stringify(input));
  }
});

t.test('--exclude-existing names the first line that trailing blanks hide', needsGit, async (t) => {
  const input = 'refs/heads/a\nrefs/heads/b \nrefs/heads/c \n';
  const { stdout, stderr } = tryTool(createRepository(t).directory, ['show-ref', '--exclude-existing'], { input });
  t.same([stdout, stderr.match(/^hint: line \d+/gm)], ['refs/heads/a\n', ['hint: line 2']]);
});

t.test('a CRLF that arrives in two pieces is one line end', needsGit, async (t) => {
  const { child, done, waitFor } = start(TOOL, createRepository(t).directory, ['show-ref', '--exclude-existing']);
  child.stdin.write('refs/heads/a\r');
  await waitFor('refs/heads/a\n');
  child.stdin.end('\nrefs/heads/b\r\n');
  t.same(await done, { status: 0, stdout: 'refs/heads/a\nrefs/heads/b\n', stderr: '' });
});

for (const format of FORMATS) {
  t.test(`no file of the repository is open during a wait for input (${format})`, needsGit, async (t) => {
    const { directory, gitDir } = createRepository(t, { format });
    git(directory, ['gc', '--quiet']);
    for (const [command, input, answer] of [
      [
        'update-ref --stdin',
        'start\nupdate refs/heads/a main~\ncommit\nstart\nverify HEAD main\ncommit\nstart\nabort\n',
        'abort: ok',
      ],
      ['show-ref --exclude-existing', 'refs/heads/main\nrefs/heads/new\n', 'refs/heads/new'],
    ]) {
      const { child, done, waitFor } = start(TOOL, directory, command.split(' '));
      child.stdin.write(input);
      await waitFor(answer);
      // The answer comes just before the files are closed.
      const deadline = Date.now() + 20_000;
      while (openFiles(child.pid, gitDir).length > 0 && Date.now() < deadline) await sleep(5);
      t.same(openFiles(child.pid, gitDir), [], command);
      child.stdin.end();
      t.equal((await done).status, 0);
    }
  });
}
