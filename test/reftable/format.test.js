const assert = require('node:assert/strict');
const fc = require('fast-check');
const t = require('tap');
const { StackView } = require('../../build/formats/reftable/stack-view');
const { isValidRefName } = require('../../build/refs/ref-name');
const { StackSnapshot } = require('../../build/formats/reftable/table/stack-snapshot');
const { SHA1, SHA256 } = require('../../build/base/object-id');
const { surveyBlocks } = require('../../build/formats/reftable/table/block-survey');
const { encodeFooter } = require('../../build/formats/reftable/table/frame');
const { checkTable } = require('../../build/formats/reftable/table/check-table');
const { LogRecordCursor } = require('../../build/formats/reftable/table/log-record-cursor');
const { RefRecordCursor } = require('../../build/formats/reftable/table/ref-record-cursor');
const { scratchDirectory } = require('../support/repositories');
const { SEED, encodeTable, entryOf, idOf, recordsOf, rest, sampleRecords, withTables } = require('./support');

const byName = (a, b) => (a.name < b.name ? -1 : 1);
const byLogKey = (a, b) => (a.refName === b.refName ? b.updateIndex - a.updateIndex : a.refName < b.refName ? -1 : 1);
const logKey = ({ refName, updateIndex }) => `${refName} ${updateIndex}`;

const name = fc.string({ unit: fc.constantFrom('a', 'b', '/', '-', '\xff'), minLength: 1, maxLength: 7 });
const layout = fc.record({
  blockSize: fc.constantFrom(256, 301, 4096),
  restartInterval: fc.constantFrom(1, 3, 16),
  indexObjects: fc.boolean(),
});

function tableOf(hash) {
  const id = fc.nat(40).map((number) => idOf(number, hash));
  const updateIndex = fc.integer({ min: 1, max: 9 });
  const plain = (fields) => fc.record(fields, { noNullPrototype: true });
  const ref = fc.oneof(
    plain({ kind: fc.constant('direct'), name, oid: id, peeled: fc.option(id), updateIndex }),
    plain({ kind: fc.constant('symbolic'), name, target: name, updateIndex }),
    plain({ kind: fc.constant('deletion'), name, updateIndex }),
  );
  const entry = fc.nat().map((number) => entryOf(number, hash));
  const log = plain({ refName: name, updateIndex, entry: fc.option(entry, { nil: undefined }) });
  return fc.record({
    hash: fc.constant(hash),
    layout,
    refs: fc
      .uniqueArray(ref, { selector: (each) => each.name, maxLength: 300, size: 'max' })
      .map((refs) => refs.sort(byName)),
    logs: fc.uniqueArray(log, { selector: logKey, maxLength: 40, size: 'max' }).map((logs) => logs.sort(byLogKey)),
  });
}

const stacks = fc.constantFrom(SHA1, SHA256).chain((hash) => fc.array(tableOf(hash), { minLength: 1, maxLength: 4 }));

t.test('a merged stack has the newest record of each key, wherever a cursor seeks', async (t) => {
  const directory = scratchDirectory(t);
  const property = fc.property(stacks, fc.array(name, { minLength: 20 }), (stack, targets) => {
    const refs = [...new Map(stack.flatMap((table) => table.refs).map((ref) => [ref.name, ref])).values()].sort(byName);
    const logs = [...new Map(stack.flatMap((table) => table.logs).map((log) => [logKey(log), log])).values()].sort(
      byLogKey,
    );
    withTables(directory, stack.map(encodeTable), (tables) => {
      for (const table of tables) assert.deepEqual(checkTable(directory, table.name, stack[0].hash), []);
      assert.deepEqual(recordsOf(tables), { refs, logs });
      const liveRefs = refs.filter(({ kind }) => kind !== 'deletion');
      const liveLogs = logs.filter(({ entry }) => entry !== undefined);
      const [refCursor, logCursor] = [new RefRecordCursor(tables), new LogRecordCursor(tables)];
      for (const target of targets) {
        refCursor.seek(target);
        logCursor.seek(target);
        const [first, second] = liveRefs.filter((ref) => ref.name >= target);
        assert.deepEqual([refCursor.next(), refCursor.next()], [first, second]);
        assert.deepEqual(
          logCursor.next(),
          liveLogs.find(({ refName }) => refName >= target),
        );
      }
      refCursor.seek('');
      assert.deepEqual(rest(refCursor), liveRefs);
    });
  });
  t.doesNotThrow(() => fc.assert(property, { seed: SEED, numRuns: 80 }));
});

t.test('the shortcut for plain names never lets a bad name through', async (t) => {
  const directory = scratchDirectory(t);
  const odd = fc.string({ unit: fc.constantFrom(...'aZ9/////.@[`{'), minLength: 1, maxLength: 5 });
  const property = fc.property(fc.uniqueArray(odd, { minLength: 1, maxLength: 4 }), (names) => {
    const refs = names.sort().map((name) => ({ kind: 'symbolic', name, target: 'a', updateIndex: 1 }));
    const listed = withTables(directory, [encodeTable({ refs })], (tables) =>
      rest(new StackView(new StackSnapshot(tables).retain(), SHA1).refs()),
    );
    assert.deepEqual(
      listed.map(({ kind }) => kind !== 'broken'),
      names.map(isValidRefName),
    );
  });
  t.doesNotThrow(() => fc.assert(property, { seed: SEED, numRuns: 1500 }));
});

t.test('a table too large to be read at once, with several levels of index, is read whole and by name', async (t) => {
  const records = sampleRecords(6000, 900);
  withTables(scratchDirectory(t), [encodeTable({ ...records, layout: { blockSize: 200 } })], (tables) => {
    t.doesNotThrow(() => assert.deepEqual(recordsOf(tables), records));
    const cursor = new RefRecordCursor(tables, { withDeletions: true });
    const isFound = ({ name }) => (cursor.seek(name), cursor.next().name === name);
    t.ok(records.refs.toReversed().every(isFound));
  });
});

t.test('tables with no records, with logs only and with huge numbers', async (t) => {
  const directory = scratchDirectory(t);
  const last = 2 ** 52 + 3;
  const cases = [
    { refs: [], logs: [] },
    sampleRecords(0, 400),
    {
      refs: [{ kind: 'deletion', name: 'a', updateIndex: last }],
      logs: [{ refName: 'a', updateIndex: last, entry: { ...entryOf(1), time: 2 ** 50 + 1, zone: 1400 } }],
    },
  ];
  for (const records of cases) {
    withTables(directory, [encodeTable({ ...records, range: [1, last] })], (tables) => {
      t.strictSame(recordsOf(tables), records);
      t.same(checkTable(directory, tables[0].name, SHA1), []);
    });
  }
});

t.test('layouts that git does not write: no alignment, and a first log block apart from the header', async (t) => {
  const directory = scratchDirectory(t);
  const records = sampleRecords(18, 3);
  const { header, footer, blocks } = withTables(
    directory,
    [encodeTable({ ...records, layout: { blockSize: 320 } })],
    ([table]) => ({
      ...table,
      blocks: [...surveyBlocks(table, 0, table.blocksEnd)].map(({ block }) => ({
        type: block.type,
        bytes: table.file.read(block.position, block.storedSize),
      })),
    }),
  );
  const bytesOf = (wanted) => blocks.filter(({ type }) => type === wanted).map(({ bytes }) => bytes);
  t.ok(bytesOf('ref').length > 1);
  const refBlocks = Buffer.concat(bytesOf('ref')).subarray(24);
  for (const [before, refs] of [
    [refBlocks, records.refs],
    [Buffer.alloc(0), []],
  ]) {
    const end = encodeFooter({ ...header, blockSize: 0 }, { ...footer, logPosition: 24 + before.length });
    withTables(directory, [Buffer.concat([end.subarray(0, 24), before, ...bytesOf('log'), end])], ([table]) => {
      t.strictSame(recordsOf([table]), { refs, logs: records.logs });
      t.same(checkTable(directory, table.name, SHA1), []);
      t.ok([...surveyBlocks(table, 0, table.blocksEnd)].every(({ kind }) => kind === 'block'));
    });
  }
});

t.test('names so long that an index block holds only one do not make the index grow for ever', async (t) => {
  const refs = [...'abcdefg'].map((letter) => ({ kind: 'deletion', name: letter.repeat(150), updateIndex: 1 }));
  withTables(scratchDirectory(t), [encodeTable({ refs, layout: { blockSize: 200 } })], (tables) => {
    const cursor = new RefRecordCursor(tables, { withDeletions: true });
    cursor.seek('f');
    t.same(rest(cursor), refs.slice(5));
  });
});

t.test(
  'ids that differ only in their last bytes, and one id in very many blocks, give a sound object index',
  async (t) => {
    const directory = scratchDirectory(t);
    const refs = sampleRecords(3000, 0).refs.map(({ name }, number) => {
      const oid = number % 2 ? idOf(0) : String(number).padStart(40, '0');
      return { kind: 'direct', name, oid, peeled: null, updateIndex: 1 };
    });
    withTables(directory, [encodeTable({ refs, layout: { blockSize: 128 } })], ([table]) => {
      t.ok(table.section('object'));
      t.same(checkTable(directory, table.name, SHA1), []);
    });
  },
);

t.test('the writer refuses what a table cannot hold', async (t) => {
  const deletion = (name, updateIndex = 1) => ({ kind: 'deletion', name, updateIndex });
  const log = (updateIndex, entry) => ({ refName: 'a', updateIndex, entry });
  t.throws(() => encodeTable({ refs: [deletion('a'.repeat(5000))] }), {
    code: 'LIMIT_EXCEEDED',
    message: 'entry too large',
  });
  t.throws(() => encodeTable({ logs: [log(1, entryOf(1, SHA1, 'm'.repeat(5000)))] }), {
    code: 'LIMIT_EXCEEDED',
    message: 'entry too large',
  });
  t.throws(() => encodeTable({ refs: [deletion('b'), deletion('a')] }), /out of order/);
  t.throws(() => encodeTable({ refs: [deletion('a'), deletion('a')] }), /repeated/);
  t.throws(() => encodeTable({ refs: [deletion('a', 10)] }), /update index 10 of 'a' is not within 1 to 9/);
  t.throws(() => encodeTable({ logs: [log(10, entryOf(1))] }), /update index 10/);
});
