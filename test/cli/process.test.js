// The tool as a process: its standard streams and its signals.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { TOOL, git, needsGit, needsProgram, run, start, tryTool } = require('../support/processes');
const { createRepository, filesIn } = require('../support/repositories');
const { utf8 } = require('../support/text');

const bash = (cwd, script, options) => run('bash', cwd, ['-c', script, TOOL], options);
const locksIn = (gitDir) => Object.keys(filesIn(gitDir)).filter((name) => name.endsWith('.lock'));
const PREPARE = 'start\ncreate refs/heads/new HEAD\nprepare\n';

/** More output than a pipe holds. */
function withManyRefs(t) {
  const repository = createRepository(t);
  const lines = Array.from({ length: 20_000 }, (_, n) => `${repository.ids[0]} refs/tags/t${n}\n`);
  fs.writeFileSync(path.join(repository.gitDir, 'packed-refs'), lines.join(''));
  return repository;
}

t.test('the test runner adds nothing to the processes under test', async (t) => {
  t.equal(run(process.execPath, __dirname, ['-p', 'process.env.NODE_OPTIONS']).stdout, 'undefined\n');
});

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT']) {
  t.test(`${signal} releases the locks, then ends the process`, needsGit, async (t) => {
    const { directory, gitDir } = createRepository(t);
    const { child, done, waitFor } = start('sh', directory, ['-c', 'ulimit -c 0; exec "$0" update-ref --stdin', TOOL]);
    child.stdin.write(PREPARE);
    await waitFor('prepare: ok');
    t.same(locksIn(gitDir), ['refs/heads/new.lock']);
    child.kill(signal);
    t.match(await done, { status: signal, stderr: /^$/ });
    t.same(locksIn(gitDir), []);
  });
}

t.test('a signal ends a command that is blocked and holds no lock', needsGit, async (t) => {
  const { child, done, waitFor } = start(TOOL, createRepository(t).directory, ['show-ref', '--exclude-existing']);
  child.stdin.write('refs/heads/new\n');
  await waitFor('refs/heads/new');
  child.kill('SIGINT');
  t.equal((await done).status, 'SIGINT');
});

t.test('a closed pipe ends the process quietly, by SIGPIPE', needsGit, async (t) => {
  const { directory, gitDir } = withManyRefs(t);
  t.same(bash(directory, '"$0" show-ref | head -c 1 >/dev/null; echo "${PIPESTATUS[0]}"'), {
    status: 0,
    stdout: '141\n',
    stderr: '',
  });

  const { child, done, waitFor } = start(TOOL, directory, ['update-ref', '--stdin']);
  child.stdin.write('start\n');
  await waitFor('start: ok');
  await new Promise((resolve) => child.stdout.destroy().on('close', resolve));
  child.stdin.write('create refs/heads/new HEAD\nprepare\n');
  t.match(await done, { status: 'SIGPIPE', stderr: /^$/ });
  t.same(locksIn(gitDir), []);
});

t.test('a full disk under standard output is an error', needsGit, async (t) => {
  t.same(bash(createRepository(t).directory, '"$0" show-ref >/dev/full'), {
    status: 128,
    stdout: '',
    stderr: 'fatal: write failure on standard output: No space left on device\n',
  });
});

t.test('pipes that do not block lose nothing', needsProgram('perl'), async (t) => {
  const { directory } = withManyRefs(t);
  const nonBlocking = `perl -MFcntl -e 'fcntl($_, F_SETFL, O_NONBLOCK) for STDIN, STDOUT; exec @ARGV'`;
  t.equal(bash(directory, `${nonBlocking} "$0" show-ref | { sleep 0.5; cat; }`).stdout, git(directory, ['show-ref']));
  const slowInput = '{ sleep 0.5; echo refs/tags/t1; printf refs/ta; sleep 0.1; echo gs/new; }';
  t.equal(bash(directory, `${slowInput} | ${nonBlocking} "$0" show-ref --exclude-existing`).stdout, 'refs/tags/new\n');
});

t.test('standard input may be a file, empty or closed', needsGit, async (t) => {
  const { directory } = createRepository(t);
  fs.writeFileSync(path.join(directory, 'names'), 'refs/heads/main\nrefs/heads/new\n');
  const filter = (redirection) => bash(directory, `"$0" show-ref --exclude-existing ${redirection}`);
  t.same(filter('<names'), { status: 0, stdout: 'refs/heads/new\n', stderr: '' });
  t.same(filter('</dev/null'), { status: 0, stdout: '', stderr: '' });
  t.same(filter('<&-'), { status: 0, stdout: '', stderr: '' });
  t.same(filter('<.'), { status: 128, stdout: '', stderr: 'fatal: unable to read standard input: Is a directory\n' });
});

t.test('a current folder that is gone is an error, not a crash', needsGit, async (t) => {
  const { status, stderr } = bash(
    createRepository(t).directory,
    'mkdir gone; cd gone; rmdir ../gone; exec "$0" show-ref',
  );
  t.same([status, stderr], [128, 'fatal: Unable to read current working directory: No such file or directory\n']);
});

t.test('control characters in messages', needsProgram('script'), async (t) => {
  const { directory } = createRepository(t);
  const name = 'refs/\x1b[2J\u009b2J\r€';
  const piped = tryTool(directory, ['show-ref', '--verify', name]).stderr;
  t.equal(piped, utf8("fatal: 'refs/?[2J\u009b2J?€' - not a valid ref\n"), 'off a terminal, as in git');
  const env = { TOOL, NAME: name, SHELL: '/bin/sh' };
  const shown = run('script', directory, ['-qec', '"$TOOL" show-ref --verify "$NAME"', '/dev/null'], { env }).stdout;
  t.equal(shown, utf8("fatal: 'refs/?[2J?2J?€' - not a valid ref\r\n"), 'on a terminal, the 8-bit ones too');
});
