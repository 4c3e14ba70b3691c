const fs = require('node:fs');
const fc = require('fast-check');
const t = require('tap');
const { FilesBackend } = require('../../build/formats/files/files-backend');
const { cursorOver, drain } = require('../../build/base/cursor');
const { TOOL, git, needsGit, needsProgram, run, start, tool } = require('../support/processes');
const { createRepository, filesIn, refsAsGitSeesThem, scratchDirectory } = require('../support/repositories');
const { allRefs, direct, entry, openBackend, transact, writeFiles } = require('./support');

const exists = (...parts) => fs.existsSync(parts.join('/'));

t.test('git reads what random transactions and packing leave', needsGit, async (t) => {
  const { directory, ids } = createRepository(t);
  const { backend } = openBackend(t, directory);
  const name = fc.constantFrom('a-', 'a/b', 'a/c/d', 'a0', '\xff', 'z/y/x/w').map((tail) => `refs/tags/${tail}`);
  const changes = fc.uniqueArray(fc.tuple(name, fc.constantFrom(...ids, undefined)), { selector: ([name]) => name });
  const model = new Map();
  for (const [batch, packer] of fc.sample(fc.tuple(changes, fc.nat(3)), { seed: 5, numRuns: 50 })) {
    await transact(
      backend,
      batch.map(([name]) => name),
      (transaction) => {
        for (const [name, oid] of batch) {
          if (oid) transaction.setRef(name, direct(name, oid));
          else transaction.deleteRef(name);
          model.set(name, oid);
        }
      },
    );
    if (packer === 0) git(directory, ['pack-refs']);
    if (packer === 1) await backend.optimize({ auto: false, prune: true, selects: (name) => model.has(name) });
    const expected = [...model.keys()]
      .sort()
      .flatMap((name) => (model.get(name) ? `${name} ${model.get(name)}\n` : []));
    t.equal(git(directory, ['for-each-ref', '--format=%(refname) %(objectname)', 'refs/tags']), expected.join(''));
    t.strictSame(
      allRefs(backend)
        .slice(2)
        .map((ref) => `${ref.name} ${ref.oid}\n`),
      expected,
    );
  }
  t.equal(git(directory, ['refs', 'verify', '--strict']), '');
});

t.test('the value that is set counts, not the one announced with the lock', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  const transaction = openBackend(t, directory).backend.begin();
  for (const name of ['refs/other', 'refs/symbolic', 'refs/unset']) await transaction.lock(name, ids[0]);
  transaction.setRef('refs/other', direct('refs/other', ids[1]));
  transaction.setRef('refs/symbolic', { kind: 'symbolic', name: 'refs/symbolic', target: 'HEAD' });
  await transaction.prepare();
  await transaction.commit();
  transaction.release();
  const value = `${ids[1]}\n`;
  t.strictSame(filesIn(`${gitDir}/refs`), { 'heads/main': value, other: value, symbolic: 'ref: HEAD\n' });
});

t.test('an abort and a failed lock leave nothing behind', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  writeFiles(gitDir, { 'refs/heads/held.lock': '', 'refs/heads/folder/x': `${ids[0]}\n` });
  const before = filesIn(gitDir);
  const transaction = openBackend(t, directory).backend.begin();
  await t.rejects(transaction.lock('refs/heads/held'), { code: 'LOCKED' });
  await t.rejects(transaction.lock('refs/heads/main/below'), { code: 'REJECTED', message: /non-directory in the way/ });
  await t.rejects(transaction.lock('refs/heads/folder'), { code: 'REJECTED', message: /non-empty directory/ });
  await transaction.lock('refs/heads/new/deep/ref');
  transaction.setRef('refs/heads/new/deep/ref', direct('refs/heads/new/deep/ref', ids[0]));
  transaction.replaceReflog('refs/heads/new/deep/ref', []);
  await transaction.prepare();
  transaction.release();
  t.strictSame(filesIn(gitDir), before);
  t.notOk(exists(gitDir, 'refs/heads/new') || exists(gitDir, 'logs/refs/heads/new'));
});

t.test('empty folders give way to a ref and its reflog, and go with them', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  for (const root of ['refs', 'logs/refs']) fs.mkdirSync(`${gitDir}/${root}/heads/a/b/c/d`, { recursive: true });
  tool(directory, ['update-ref', 'refs/heads/a/b', ids[0]]);
  t.equal(git(directory, ['rev-parse', 'a/b@{0}']).trim(), ids[0]);
  tool(directory, ['update-ref', '-d', 'refs/heads/a/b']);
  t.notOk(exists(gitDir, 'refs/heads/a') || exists(gitDir, 'logs/refs/heads/a'));
});

t.test('a delete locks packed-refs, and rewrites it only for a packed ref', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  git(directory, ['pack-refs', '--all']);
  git(directory, ['tag', 'loose']);
  git(directory, ['config', 'core.packedRefsTimeout', '0']);
  const { ino } = fs.statSync(`${gitDir}/packed-refs`);
  const { backend } = openBackend(t, directory);
  const remove = (name) => transact(backend, [name], (transaction) => transaction.deleteRef(name));
  writeFiles(gitDir, { 'packed-refs.lock': '' });
  await t.rejects(remove('refs/tags/loose'), { code: 'LOCKED', message: /packed-refs\.lock/ });
  fs.rmSync(`${gitDir}/packed-refs.lock`);
  await remove('refs/tags/loose');
  t.equal(fs.statSync(`${gitDir}/packed-refs`).ino, ino);
  await remove('refs/heads/main');
  t.equal(git(directory, ['for-each-ref']), '');
});

t.test('a ref that is packed while its lock is awaited is still found', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  git(directory, ['config', 'core.filesRefLockTimeout', '-1']);
  const transaction = openBackend(t, directory).backend.begin();
  t.equal(transaction.read('refs/heads/none'), undefined);
  writeFiles(gitDir, { 'refs/heads/main.lock': '' });
  const locking = transaction.lock('refs/heads/main');
  git(directory, ['pack-refs', '--all', '--no-prune']);
  for (const name of ['main', 'main.lock']) fs.rmSync(`${gitDir}/refs/heads/${name}`);
  t.match(await locking, { oid: ids[1] });
  transaction.release();
});

t.test('one reflog that cannot be written takes back the others', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  writeFiles(gitDir, { 'logs/refs/heads/z/left-over': '' });
  const before = filesIn(gitDir);
  const names = ['refs/heads/main', 'refs/heads/new', 'refs/heads/z'];
  const update = transact(openBackend(t, directory).backend, names, (transaction) => {
    for (const name of names) {
      transaction.setRef(name, direct(name, ids[0]));
      transaction.appendReflog(name, entry(ids[1], ids[0], 'back'));
    }
  });
  await t.rejects(update, /cannot update the ref 'refs\/heads\/z': there are still logs under/);
  t.strictSame(filesIn(gitDir), before);
});

t.test('a reflog entry that only half fits leaves no half line', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  const before = filesIn(gitDir);
  const script = 'trap "" XFSZ; ulimit -f 2; exec "$@"';
  const result = run('sh', directory, ['-c', script, 'sh', TOOL, 'update-ref', '-m', 'x'.repeat(4000), 'HEAD', ids[0]]);
  t.match(result, { status: 128, stderr: /unable to append to .*: File too large/ });
  t.strictSame(filesIn(gitDir), before);
});

t.test('a delete that is killed at any step never shows an older packed value', needsProgram('strace'), async (t) => {
  const { directory, ids } = createRepository(t);
  for (const [call, count] of [
    ['rename', 1],
    ['unlink', 4],
  ]) {
    for (let when = 1; when <= count; when++) {
      const copy = `${scratchDirectory(t)}/copy`;
      fs.cpSync(directory, copy, { recursive: true });
      git(copy, ['branch', 'doomed', ids[0]]);
      git(copy, ['pack-refs', '--all']);
      git(copy, ['branch', '--force', 'doomed', ids[1]]);
      const inject = `inject=/^${call}:signal=KILL:when=${when}`;
      const { status } = run('strace', copy, [
        '-o',
        '/dev/null',
        '-e',
        inject,
        TOOL,
        'update-ref',
        '-d',
        'refs/heads/doomed',
      ]);
      t.equal(status, 'SIGKILL');
      t.not(git(copy, ['for-each-ref', '--format=%(objectname)', 'refs/heads/doomed']).trim(), ids[0]);
    }
  }
});

t.test('writers that share a folder survive each pruning it', needsGit, async (t) => {
  const { directory, ids } = createRepository(t, { commits: 1 });
  git(directory, ['config', 'core.packedRefsTimeout', '-1']);
  const writers = ['one', 'two', 'three'].map((name) => {
    const ref = `refs/heads/deep/er/${name}`;
    const writer = start(TOOL, directory, ['update-ref', '--stdin']);
    writer.child.stdin.end(
      `start\ncreate ${ref} ${ids[0]}\ncommit\nstart\ndelete ${ref} ${ids[0]}\ncommit\n`.repeat(300),
    );
    return writer.done;
  });
  for (const { status, stderr } of await Promise.all(writers))
    t.strictSame({ status, stderr }, { status: 0, stderr: '' });
});

t.test('core.preferSymlinkRefs makes symlinks', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 1 });
  tool(directory, ['-c', 'core.preferSymlinkRefs=true', 'symbolic-ref', 'HEAD', 'refs/heads/other']);
  t.equal(filesIn(gitDir).HEAD, '-> refs/heads/other');
  tool(directory, ['symbolic-ref', 'HEAD', 'refs/heads/main']);
  t.equal(filesIn(gitDir).HEAD, 'ref: refs/heads/main\n');
});

t.test('git reads a loaded store like the one it came from', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { hash: 'sha256' });
  git(directory, ['tag', '--annotate', '--message=tag', 'v1']);
  git(directory, ['symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/heads/main']);
  git(directory, ['update-ref', 'ORIG_HEAD', 'HEAD~']);
  writeFiles(gitDir, { 'logs/refs/tags/v1': '' });
  const { store, backend } = openBackend(t, directory);
  const { repository, objects } = store;
  const policy = { ...repository.writePolicy, fsync: true };
  const copy = `${scratchDirectory(t)}/store`;
  await new FilesBackend({ repository, objects, policy, directory: copy, isLinkedWorktree: false }).load({
    refs: cursorOver(allRefs(backend)),
    reflogs: [...drain(backend.reflogNames())].map((name) => ({
      name,
      entries: (order) => backend.reflog(name, order),
    })),
    longestReflog: 2,
  });
  const env = { GIT_REFERENCE_BACKEND: `files://${copy}` };
  t.strictSame(refsAsGitSeesThem(directory, { env }), refsAsGitSeesThem(directory));
  git(directory, ['pack-refs', '--all']);
  t.equal(filesIn(copy)['packed-refs'], filesIn(gitDir)['packed-refs']);
});
