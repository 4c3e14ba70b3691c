// The list, the locks and compaction, beside a real git.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { compact } = require('../../build/formats/reftable/table/compaction');
const { git, needsGit, needsProgram, observable, run, TOOL, tool, tryGit, tryTool } = require('../support/processes');
const { createRepository, filesIn } = require('../support/repositories');
const {
  NO_COMPACTION,
  encodeTable,
  entryOf,
  openBackend,
  rest,
  straysOf,
  tableNames,
  tablesOf,
  transact,
} = require('./support');

/** A stack of `count` small tables on top of the first. */
function createStack(t, count) {
  const repository = createRepository(t, { format: 'reftable', commits: 1 });
  const { directory, gitDir, ids } = repository;
  git(directory, ['pack-refs']);
  const addTags = (prefix, size) => {
    const input = Array.from({ length: size }, (_, number) => `create refs/tags/${prefix}${number} ${ids[0]}\n`).join(
      '',
    );
    git(directory, ['update-ref', '--stdin'], { input, env: NO_COMPACTION });
  };
  for (let number = 0; number < count; number++) addTags(`t${number}-`, 3);
  const tag = (name) => [name, { kind: 'direct', name, oid: ids[0], peeled: null }];
  return { ...repository, addTags, tag, inStack: (name) => path.join(gitDir, 'reftable', name) };
}

t.test(
  'a cursor outlives the tables that git compacts away, and the next read sees the new stack',
  needsGit,
  async (t) => {
    const { directory, addTags } = createStack(t, 0);
    addTags('many', 20000);
    const { backend } = openBackend(t, directory);
    const cursor = backend.refs();
    t.equal(cursor.next().name, 'HEAD');
    git(directory, ['update-ref', '-d', 'refs/tags/many9999']);
    git(directory, ['pack-refs']);
    t.equal(backend.read('refs/tags/many9999'), undefined);
    backend.close();
    t.equal(rest(cursor).length, 20001);
  },
);

t.test('a table that vanishes between reading the list and opening it makes the stack reload', needsGit, async (t) => {
  const { directory } = createStack(t, 2);
  const { backend } = openBackend(t, directory);
  const { openSync } = fs;
  t.teardown(() => (fs.openSync = openSync));
  fs.openSync = (file, ...others) => {
    if (String(file).endsWith('.ref')) {
      fs.openSync = openSync;
      git(directory, ['pack-refs']);
    }
    return openSync(file, ...others);
  };
  t.equal(rest(backend.refs()).length, 8);
  t.equal(backend.stack.current().tables.length, 1);
});

t.test('a list that cannot be trusted is an error that names the cause', needsGit, async (t) => {
  const { directory, gitDir, inStack } = createStack(t, 1);
  const [first, second] = tableNames(gitDir);
  fs.copyFileSync(inStack(first), path.join(gitDir, 'outside.ref'));
  const cases = [
    ['../outside.ref\n', /not the name of a file in its folder/],
    [`${gitDir}/outside.ref\n`, /not the name of a file in its folder/],
    [`${first}\r\n${second}\r\n`, /CRLF/],
    [`\xef\xbb\xbf${first}\n`, /byte order mark/],
    [Buffer.from(`\ufeff${first}\n`, 'utf16le'), /UTF-16/],
    ['\0'.repeat(86), /NUL bytes/],
    [`${first}\n${second}`, /not ended/],
    [`${first}\n${first}\n`, /twice/],
    [`${first}\ngone.ref\n`, /the table 'gone.ref' is missing/],
    ['', /missing or empty/],
  ];
  for (const [content, message] of cases) {
    fs.writeFileSync(inStack('tables.list'), content, 'latin1');
    const { backend } = openBackend(t, directory);
    t.throws(() => backend.read('HEAD'), { code: 'DAMAGED_STORE', message });
    await t.rejects(
      transact(backend, (transaction) => transaction.deleteRef('HEAD')),
      { code: 'DAMAGED_STORE', message },
    );
    t.notOk(fs.existsSync(inStack('tables.list.lock')));
  }
});

t.test('a damaged block fails the command', needsGit, async (t) => {
  const { directory, gitDir, addTags, inStack } = createStack(t, 0);
  addTags('many', 2000);
  const table = inStack(tableNames(gitDir)[1]);
  fs.writeFileSync(table, fs.readFileSync(table).fill(0, 3 * 4096, 4 * 4096));
  const before = filesIn(gitDir);
  for (const command of ['show-ref', 'pack-refs']) {
    const { status, stderr } = tryTool(directory, [command]);
    t.not(status, 0);
    t.match(stderr, /corrupt reftable file '.*\.ref': the block at byte 12288/);
  }
  t.same(filesIn(gitDir), before);
});

t.test(
  'a writer waits for the lock as long as reftable.lockTimeout says, and reloads under it',
  needsGit,
  async (t) => {
    const { directory, gitDir, tag, inStack, addTags } = createStack(t, 0);
    const setTimeoutTo = (value) => ({ GIT_CONFIG_PARAMETERS: `'reftable.lockTimeout=${value}'` });
    const patient = openBackend(t, directory, setTimeoutTo(-1)).backend;
    patient.read('HEAD');
    fs.writeFileSync(inStack('tables.list.lock'), '');
    const hasty = openBackend(t, directory, setTimeoutTo(0)).backend;
    await t.rejects(
      transact(hasty, () => {}),
      { code: 'LOCKED', message: 'cannot lock references' },
    );
    const written = transact(patient, (transaction) => transaction.setRef(...tag('refs/tags/ours')));
    await new Promise((resolve) => setTimeout(resolve, 200));
    fs.unlinkSync(inStack('tables.list.lock'));
    addTags('theirs', 1);
    await written;
    t.equal(git(directory, ['tag']), 'ours\ntheirs0\n');
    t.same(straysOf(gitDir), []);
  },
);

t.test('a transaction that is empty, given up or too large leaves the stack alone', needsGit, async (t) => {
  const { directory, gitDir, tag } = createStack(t, 3);
  const { backend } = openBackend(t, directory);
  const before = filesIn(gitDir);
  await transact(backend, (transaction) => transaction.deleteReflog('refs/tags/none'));
  const transaction = backend.begin();
  await transaction.lock('refs/tags/new');
  transaction.setRef(...tag('refs/tags/new'));
  await transaction.prepare();
  transaction.release();
  await t.rejects(
    transact(backend, (large) => large.setRef(...tag(`refs/tags/${'x'.repeat(5000)}`))),
    {
      message: 'reftable: transaction failure: entry too large',
    },
  );
  t.same(filesIn(gitDir), before);
});

t.test('with a table locked, writes and optimizing end as they do in git', needsGit, async (t) => {
  const { directory, gitDir, ids } = createStack(t, 4);
  const names = tableNames(gitDir);
  const commands = [['update-ref', '-d', 'refs/tags/t0-0', ids[0]], ['pack-refs', '--auto'], ['pack-refs']];
  for (const locked of [names[1], names[4]]) {
    for (const args of commands) {
      const outcomeOf = (program) => {
        const copy = fs.mkdtempSync(`${directory}-`);
        fs.cpSync(gitDir, copy, { recursive: true });
        fs.writeFileSync(path.join(copy, 'reftable', `${locked}.lock`), '');
        return { ...observable(program(copy, args)), tables: tablesOf(copy), strays: straysOf(copy) };
      };
      t.same(outcomeOf(tryTool), outcomeOf(tryGit), args.join(' '));
    }
  }
});

t.test('git can write while tables are merged, and its table stays on top', needsGit, async (t) => {
  const { directory, gitDir, addTags } = createStack(t, 2);
  const { backend } = openBackend(t, directory);
  const old = tableNames(gitDir);
  const { stack } = backend;
  const lock = stack.lock.bind(stack);
  let lockCount = 0;
  stack.lock = () => {
    if (++lockCount === 2) {
      t.same(
        straysOf(gitDir)
          .filter((name) => name.endsWith('.lock'))
          .sort(),
        old.map((name) => `${name}.lock`),
      );
      addTags('meanwhile', 1);
    }
    return lock();
  };
  await compact(stack, { auto: false });
  t.equal(tableNames(gitDir).length, 2);
  t.equal(git(directory, ['tag']).split('\n').length - 1, 7);
  t.same(straysOf(gitDir), []);
});

t.test('a compaction that fails does not fail the write before it', needsGit, async (t) => {
  const { directory, gitDir, ids } = createStack(t, 0);
  git(directory, ['update-ref', `refs/tags/${'x'.repeat(300)}`, ids[0]], { env: NO_COMPACTION });
  const result = tryTool(directory, ['-c', 'reftable.blockSize=200', 'update-ref', 'refs/tags/new', ids[0]]);
  t.match(result, { status: 0, stderr: /^warning: unable to compact stack: entry too large/ });
  t.equal(git(directory, ['rev-parse', 'new']).trim(), ids[0]);
  t.same(straysOf(gitDir), []);
});

t.test(
  'optimizing removes unlisted tables, but none that is newer than the stack or unreadable',
  needsGit,
  async (t) => {
    const { directory, gitDir, inStack } = createStack(t, 1);
    const [first, second] = tableNames(gitDir);
    fs.writeFileSync(inStack('tables.list'), `${first}\n`);
    fs.copyFileSync(inStack(first), inStack('stale.ref'));
    fs.writeFileSync(inStack('unreadable.ref'), 'text');
    tool(directory, ['pack-refs']);
    t.same(straysOf(gitDir).sort(), [second, 'unreadable.ref']);
  },
);

t.test('hundreds of tables are read and compacted with few descriptors', needsProgram('sh'), async (t) => {
  const { directory, gitDir, tag } = createStack(t, 0);
  const { backend } = openBackend(t, directory, NO_COMPACTION);
  for (let number = 0; number < 200; number++) {
    await transact(backend, (transaction) => transaction.setRef(...tag(`refs/tags/t${number}`)));
  }
  t.equal(tableNames(gitDir).length, 201);
  t.equal(run('sh', directory, ['-c', 'ulimit -n 40 && exec "$0" pack-refs', TOOL]).status, 0);
  t.equal(tableNames(gitDir).length, 1);
  t.equal(git(directory, ['tag']).split('\n').length - 1, 200);
});

t.test("bad settings get git's messages", needsGit, async (t) => {
  const { directory } = createStack(t, 1);
  const settings = ['blockSize=-1', 'blockSize=16m', 'restartInterval=65536', 'geometricFactor=256', 'lockTimeout=-2'];
  for (const setting of [...settings, 'indexObjects=maybe', 'blockSize=50']) {
    const args = ['-c', `reftable.${setting}`, 'pack-refs'];
    t.same(observable(tryTool(directory, args)), observable(tryGit(directory, args)), setting);
  }
});

t.test('a reflog entry larger than a block survives compaction and expiry', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { format: 'reftable', commits: 1 });
  const refName = 'refs/heads/long';
  const messages = ['newest', 'x'.repeat(5000), 'older', 'oldest'];
  const logs = messages.map((message, age) => ({
    refName,
    updateIndex: 104 - age,
    entry: { ...entryOf(9 - age), oldOid: ids[0], newOid: ids[0], message },
  }));
  const refs = [{ kind: 'direct', name: refName, oid: ids[0], peeled: null, updateIndex: 104 }];
  // Below the table's range, the writer takes an entry of any size, and so gives it a block as large as JGit would.
  const table = encodeTable({ refs, logs, range: [104, 104] });
  fs.writeFileSync(path.join(gitDir, 'reftable/foreign.ref'), table);
  fs.appendFileSync(path.join(gitDir, 'reftable/tables.list'), 'foreign.ref\n');
  const messagesForGit = () => git(directory, ['reflog', 'show', '--format=%gs', refName]).trimEnd().split('\n');

  tool(directory, ['refs', 'optimize']);
  t.equal(tableNames(gitDir).length, 1);
  t.same(messagesForGit(), messages);
  tool(directory, ['reflog', 'delete', `${refName}@{3}`]);
  t.same(messagesForGit(), messages.slice(0, 3));
});
