// A full disk, a read-only folder, few descriptors, and names that lead astray.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { TOOL, git, needsGit, needsProgram, run, tryTool } = require('../support/processes');
const { FORMATS, createRepository, filesIn, refsAsGitSeesThem, scratchDirectory } = require('../support/repositories');
const { IS_EXHAUSTIVE } = require('../support/sampling');
const { argumentsOf } = require('../support/text');
const { leftoversIn, lines } = require('./support');

const NEEDS_SPACE = 'write,?mkdir,mkdirat,?rename,?renameat,renameat2,fsync,openat';
const MOST_ATTEMPTS = 5;
const SYNCED = '-c core.fsync=reference';

const takesSpace = (line, gitDir) => line.includes(gitDir) && (!line.startsWith('openat') || line.includes('O_CREAT'));

/** Each call of the main thread that takes space in `gitDir`, as strace counts them for `when=`. */
function callsThatNeedSpace(trace, gitDir) {
  const counts = new Map();
  return trace.split('\n').flatMap((line) => {
    const call = /^\w+/.exec(line)?.[0];
    counts.set(call, (counts.get(call) ?? 0) + 1);
    return takesSpace(line, gitDir) ? [`${call}:error=ENOSPC:when=${counts.get(call)}`] : [];
  });
}

/** Runs the command once for each such call, or for a sample of them, with that call failing. */
function survivesFullDisk(t, { directory, gitDir }, command) {
  const scratch = scratchDirectory(t);
  const traced = (...options) =>
    run('strace', directory, [
      ...['-y', '-o', `${scratch}/trace`, '-e', `trace=${NEEDS_SPACE}`, ...options],
      ...[process.execPath, TOOL, ...argumentsOf(command)],
    ]);
  const restore = () => {
    fs.rmSync(gitDir, { recursive: true });
    fs.cpSync(`${scratch}/saved`, gitDir, { recursive: true });
  };
  fs.cpSync(gitDir, `${scratch}/saved`, { recursive: true });
  const before = refsAsGitSeesThem(directory);
  t.equal(traced().status, 0);
  const after = refsAsGitSeesThem(directory);
  const faults = callsThatNeedSpace(fs.readFileSync(`${scratch}/trace`, 'latin1'), gitDir);
  t.ok(faults.length >= 4, `${command} has calls to fail`);
  // Node.js now and then makes a call of its own, which shifts the count, so the trace must confirm the aim.
  const runWith = (fault, attempt = 1) => {
    restore();
    const result = traced('-e', `inject=${fault}`);
    const failed = /.*\(INJECTED\)/.exec(fs.readFileSync(`${scratch}/trace`, 'latin1'))?.[0] ?? '';
    return takesSpace(failed, gitDir) || attempt === MOST_ATTEMPTS ? result : runWith(fault, attempt + 1);
  };
  const step = IS_EXHAUSTIVE ? 1 : Math.ceil(faults.length / 4);
  for (const fault of faults.filter((_, index) => (faults.length - 1 - index) % step === 0)) {
    const { status, stderr } = runWith(fault);
    t.match(stderr, /^(fatal|error|warning): [^]*No space left on device/, fault);
    t.same(leftoversIn(gitDir), []);
    t.same(refsAsGitSeesThem(directory), status === 0 ? after : before, 'all or nothing, as the status says');
  }
  restore();
}

for (const format of FORMATS) {
  t.test(`a full disk at any call (${format})`, needsProgram('strace'), async (t) => {
    const repository = createRepository(t, { format });
    git(repository.directory, ['tag', 'packed']);
    git(repository.directory, ['pack-refs']);
    git(repository.directory, ['symbolic-ref', 'HEAD', 'refs/heads/new/ref']);
    survivesFullDisk(t, repository, `${format === 'files' ? SYNCED : '-c core.fsync=none'} update-ref HEAD main`);
    survivesFullDisk(t, repository, 'update-ref -d refs/tags/packed');
    if (format === 'files') survivesFullDisk(t, repository, 'pack-refs --all');
  });

  t.test(`a read-only folder (${format})`, needsGit, async (t) => {
    const { directory, gitDir } = createRepository(t, { format });
    const folder = `${gitDir}/${format === 'files' ? 'refs/heads' : 'reftable'}`;
    const before = filesIn(gitDir);
    // Root may write anywhere, so it runs a copy of the tool as another user.
    const copy = path.dirname(directory);
    for (const part of ['bin', 'dist'])
      fs.cpSync(path.join(TOOL, '../..', part), `${copy}/${part}`, { recursive: true });
    fs.chmodSync(copy, 0o755);
    fs.chmodSync(folder, 0o555);
    const args = [`${copy}/bin/refstore.js`, `--git-dir=${gitDir}`, 'update-ref', 'refs/heads/new', 'HEAD'];
    const result = run(process.execPath, copy, args, process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {});
    fs.chmodSync(folder, 0o755);
    t.match(result, { status: 128, stderr: /^fatal: update_ref failed .*\.lock': Permission denied\n$/ });
    t.same(filesIn(gitDir), before);
  });

  t.test(`more refs in one transaction than there are descriptors (${format})`, needsGit, async (t) => {
    const length = IS_EXHAUSTIVE ? 100_000 : 2000;
    const { directory, ids } = createRepository(t, { format });
    const input = Array.from({ length }, (_, n) => `create refs/many/${n % 100}/${n} ${ids[n % 2]}\n`).join('');
    const result = run('sh', directory, ['-c', 'ulimit -n 256 && exec "$0" update-ref --stdin', TOOL], { input });
    t.same(result, { status: 0, stdout: '', stderr: '' });
    t.equal(git(directory, ['for-each-ref', '--format=.', 'refs/many']), '.\n'.repeat(length));
  });

  t.test(`no name leads out of the store (${format})`, needsGit, async (t) => {
    const { directory, gitDir, ids } = createRepository(t, { format });
    fs.writeFileSync(`${directory}/outside`, `${ids[0]}\n`);
    const before = filesIn(directory);
    const refuses = (args, input) => t.not(tryTool(directory, args, { input }).status, 0, args.join(' '));
    for (const name of ['refs/../../outside', `${directory}/outside`, 'worktrees/../../HEAD']) {
      refuses(['update-ref', name, 'HEAD']);
      refuses(['update-ref', '-d', name]);
      refuses(['symbolic-ref', name, 'refs/heads/main']);
    }
    refuses(['update-ref', '-d', 'config']);
    refuses(['refs', 'rename', 'refs/heads/main', 'refs/../../moved']);
    refuses(['refs', 'copy', 'refs/../../outside', 'refs/heads/copy']);
    refuses(['update-ref', '--stdin'], lines('delete "refs/\\056\\056/../outside"'));
    t.same(filesIn(directory), before);

    if (format === 'files') fs.writeFileSync(`${gitDir}/refs/heads/main`, 'ref: refs/../../outside\n');
    else fs.appendFileSync(`${gitDir}/reftable/tables.list`, '../../outside\n');
    const planted = filesIn(directory);
    for (const command of [`update-ref HEAD ${ids[1]}`, 'update-ref -d HEAD']) refuses(argumentsOf(command));
    t.same(filesIn(directory), planted, 'nor does one that is stored');
  });
}

t.test('a value cannot be looked up in a damaged stack', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { format: 'reftable' });
  fs.appendFileSync(`${gitDir}/reftable/tables.list`, 'missing.ref\n');
  t.match(tryTool(directory, ['update-ref', 'refs/heads/new', 'HEAD']), {
    status: 128,
    stderr: /^fatal: HEAD: not a valid SHA1\nhint: .*'missing.ref' is missing\nhint: .*refs repair/,
  });
});

/** Runs the command with every such system call on `file` failing with `errno`. */
function withFailingCall(directory, file, calls, errno, command) {
  const strace = ['-o', '/dev/null', '-P', file, '-e', `inject=${calls}:error=${errno}`];
  return run('strace', directory, [...strace, process.execPath, TOOL, ...argumentsOf(command)]);
}

t.test('failures that Node.js has no name for are spelled out', needsProgram('strace'), async (t) => {
  const { directory, gitDir } = createRepository(t);
  for (const [errno, words] of [
    ['EDQUOT', 'Disk quota exceeded'],
    ['ESTALE', 'Stale file handle'],
  ]) {
    const result = withFailingCall(
      directory,
      `${gitDir}/refs/heads/x.lock`,
      'openat',
      errno,
      'update-ref refs/heads/x HEAD',
    );
    t.match(result, { status: 128, stderr: `x.lock': ${words}\n` });
  }
});

t.test("another user's reflog is appended to, though its mode cannot be set", needsProgram('strace'), async (t) => {
  const { directory, gitDir } = createRepository(t);
  fs.chmodSync(`${gitDir}/logs/HEAD`, 0o660);
  const command = '-c core.sharedRepository=all update-ref -m back HEAD HEAD~';
  t.equal(withFailingCall(directory, `${gitDir}/logs/HEAD`, '?chmod,fchmodat', 'EPERM', command).status, 0);
  t.equal(fs.statSync(`${gitDir}/logs/HEAD`).mode & 0o777, 0o660);
  t.match(git(directory, ['reflog', '-1']), /: back\n$/);
});

t.test('a failure to tidy up after a commit is a warning', needsProgram('strace'), async (t) => {
  for (const stuck of ['logs/refs/heads/old', 'refs/heads/old.lock', 'packed-refs.lock']) {
    const { directory, gitDir } = createRepository(t);
    git(directory, ['branch', 'old']);
    git(directory, ['pack-refs', '--all']);
    const command = 'refs rename refs/heads/old refs/heads/new';
    const result = withFailingCall(directory, `${gitDir}/${stuck}`, '?unlink,unlinkat', 'EACCES', command);
    t.match(result, { status: 0, stderr: /^warning: unable to unlink .*: Permission denied\n$/ }, stuck);
    t.equal(git(directory, ['for-each-ref', '--format=%(refname:short)']), 'main\nnew\n');
  }
});

t.test('a failure to compact after a commit is a warning', needsProgram('strace'), async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { format: 'reftable', commits: 1 });
  const newest = fs.readFileSync(`${gitDir}/reftable/tables.list`, 'latin1').trim().split('\n').at(-1);
  const command = 'update-ref refs/heads/new HEAD';
  const result = withFailingCall(directory, `${gitDir}/reftable/${newest}.lock`, 'openat', 'EIO', command);
  t.match(result, { status: 0, stderr: /^warning: unable to compact stack: .*Input\/output error\n$/ });
  t.equal(git(directory, ['rev-parse', 'new']).trim(), ids[0]);
});
