// `update-ref --stdin` as a co-process, and what interrupts it.
const fs = require('node:fs');
const t = require('tap');
const { TOOL, git, needsGit, start, tryGit } = require('../support/processes');
const { FORMATS, createRepository, filesIn, installHook } = require('../support/repositories');
const { until } = require('../support/waiting');
const { leftoversIn, lines } = require('./support');

const CHANGES = ['create refs/heads/new/ref HEAD', 'delete refs/tags/packed'];

function withPackedTag(t, format) {
  const repository = createRepository(t, { format });
  git(repository.directory, ['tag', 'packed']);
  git(repository.directory, ['pack-refs']);
  return repository;
}

function startSession(t, directory, ...options) {
  const session = start(TOOL, directory, ['update-ref', '--stdin', ...options]);
  t.teardown(() => session.child.kill('SIGKILL'));
  const say = (text, answer) => {
    session.child.stdin.write(text);
    return session.waitFor(answer);
  };
  return { ...session, say };
}

for (const format of FORMATS) {
  t.test(`each answer comes before more is read (${format})`, needsGit, async (t) => {
    const { directory, gitDir, ids } = createRepository(t, { format });
    const { child, done, say } = startSession(t, directory);
    const rival = () => tryGit(directory, ['update-ref', 'refs/heads/new', ids[0]]).status;
    await say('start\ncreate refs/he', 'start: ok\n');
    await say('ads/new HEAD\nprepare\n', 'prepare: ok\n');
    t.equal(rival(), 128, 'a prepared transaction keeps git out');
    await say('commit\n', 'commit: ok\n');
    t.equal(git(directory, ['rev-parse', 'new']).trim(), ids[1]);
    t.equal(rival(), 0);
    git(directory, ['pack-refs', '--all']);
    await say(lines('start', `delete refs/heads/new ${ids[0]}`, 'commit'), 'start: ok\ncommit: ok\n');
    t.equal(git(directory, ['branch', '--list', 'new']), '', "the next transaction sees git's write");
    const before = filesIn(gitDir);
    child.stdin.end(lines('start', 'create refs/heads/dropped HEAD', 'prepare'));
    t.match(await done, { status: 0, stderr: /^$/ });
    t.same(filesIn(gitDir), before, 'the end of the input aborts');
  });

  t.test(`a signal or a closed pipe undoes a prepared transaction (${format})`, needsGit, async (t) => {
    const { directory, gitDir } = withPackedTag(t, format);
    const before = filesIn(gitDir);
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
      const { child, done, say } = startSession(t, directory);
      await say(lines('start', ...CHANGES, 'prepare'), 'prepare: ok\n');
      t.ok(leftoversIn(gitDir).length >= 2, 'a lock and a staged file are there');
      child.kill(signal);
      t.equal((await done).status, signal);
      t.same(filesIn(gitDir), before);
    }
    const { child, done, say } = startSession(t, directory);
    await say('start\n', 'start: ok\n');
    await new Promise((resolve) => child.stdout.destroy().on('close', resolve));
    child.stdin.write(lines(...CHANGES, 'prepare'));
    t.match(await done, { status: 'SIGPIPE', stderr: /^$/ });
    t.same(filesIn(gitDir), before);
  });

  t.test(`a signal while a hook runs releases the locks (${format})`, needsGit, async (t) => {
    const { directory, gitDir } = withPackedTag(t, format);
    installHook(gitDir, 'test "$1" = prepared || exit 0\n: >running\nwhile test -e running; do sleep 0.05; done');
    const before = filesIn(gitDir);
    const { child } = startSession(t, directory);
    child.stdin.end(lines(...CHANGES));
    await until(() => fs.existsSync(`${directory}/running`));
    t.notSame(leftoversIn(gitDir), []);
    child.kill('SIGTERM');
    await until(() => child.signalCode !== null || child.exitCode !== null);
    fs.rmSync(`${directory}/running`);
    t.equal(child.signalCode, 'SIGTERM');
    t.same(filesIn(gitDir), before);
  });
}

t.test('with -z, a command is carried out as soon as its last field ends', needsGit, async (t) => {
  const { directory, ids } = createRepository(t);
  const { child, done, say } = startSession(t, directory, '-z');
  await say('start\0update refs/heads/new\0HEAD', 'start: ok\n');
  await say('\0\0commit\0', 'commit: ok\n');
  t.equal(git(directory, ['rev-parse', 'new']).trim(), ids[1]);
  child.stdin.end();
  t.equal((await done).status, 0);
});

t.test('a signal ends the endless wait for a lock, and leaves that lock to its holder', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  git(directory, ['config', 'core.filesRefLockTimeout', '-1']);
  fs.writeFileSync(`${gitDir}/refs/heads/held.lock`, '');
  const { child, done } = startSession(t, directory);
  child.stdin.end(lines('create refs/heads/free HEAD', 'create refs/heads/held HEAD'));
  await until(() => fs.existsSync(`${gitDir}/refs/heads/free.lock`));
  child.kill('SIGINT');
  t.equal((await done).status, 'SIGINT');
  t.same(leftoversIn(gitDir), ['refs/heads/held.lock']);
});

const needsProc = { skip: needsGit.skip || (!fs.existsSync('/proc/self/fd') && 'needs /proc') };

t.test('when bulk input stalls, the files of the store are closed', needsProc, async (t) => {
  const { directory, gitDir } = withPackedTag(t, 'files');
  const { child, done, say } = startSession(t, directory);
  const creations = Array.from({ length: 100 }, (_, number) => `create refs/tags/new-${number} refs/tags/packed`);
  await say(lines('start', ...creations, 'prepare'), 'prepare: ok\n');
  const isInStore = (descriptor) => {
    const file = fs.statSync(`/proc/${child.pid}/fd/${descriptor}`, { throwIfNoEntry: false });
    return file?.ino === fs.statSync(`${gitDir}/packed-refs`).ino;
  };
  await until(() => !fs.readdirSync(`/proc/${child.pid}/fd`).some(isInStore));
  child.stdin.end('commit\n');
  t.match(await done, { status: 0 });
  t.equal(git(directory, ['tag', '--list', 'new-*']).split('\n').length, creations.length + 1);
});
