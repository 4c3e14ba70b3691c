const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const fc = require('fast-check');
const t = require('tap');
const { SHA1 } = require('../../build/base/object-id');
const { surveyBlocks } = require('../../build/formats/reftable/table/block-survey');
const { checkTable } = require('../../build/formats/reftable/table/check-table');
const { unlessDamaged } = require('../../build/formats/reftable/table/errors');
const { RefRecordCursor } = require('../../build/formats/reftable/table/ref-record-cursor');
const { SalvagedTable } = require('../../build/formats/reftable/table/salvage');
const { scratchDirectory } = require('../support/repositories');
const { SEED, encodeTable, recordsOf, sampleRecords, withTables } = require('./support');

const NAME = '0x000000000001-0x000000000009-00000000.ref';
const BLOCK_SIZE = 256;
const directory = scratchDirectory(t);
const records = sampleRecords(600, 60);
const sound = encodeTable({ ...records, layout: { blockSize: BLOCK_SIZE, restartInterval: 4 } });
const blocks = withTables(directory, [sound], ([table]) => [...surveyBlocks(table, 0, table.blocksEnd)]);
const blocksOf = (type) => blocks.filter(({ block }) => block.type === type);

function changed(change) {
  const bytes = Buffer.from(sound);
  change(bytes);
  return bytes;
}

function findingsIn(bytes) {
  fs.writeFileSync(path.join(directory, NAME), bytes);
  return checkTable(directory, NAME, SHA1);
}

function salvage(bytes) {
  fs.writeFileSync(path.join(directory, NAME), bytes);
  const table = new SalvagedTable(directory, NAME, SHA1);
  try {
    return {
      refs: [...table.refs()],
      logs: [...table.logs()],
      lost: table.lost,
      header: table.header,
      evidence: table.evidence,
    };
  } finally {
    table.close();
  }
}

function assertLossesAreReported({ refs, logs, lost }) {
  const isReported = (type, name) =>
    lost.some((range) => range.type === type && (range.after ?? '') <= name && name <= (range.before ?? '\xff'));
  const refNames = new Set(refs.map(({ name }) => name));
  const logKeys = new Set(logs.map(({ refName, updateIndex }) => refName + updateIndex));
  for (const { name } of records.refs) assert.ok(refNames.has(name) || isReported('ref', name), `ref ${name}`);
  for (const { refName, updateIndex } of records.logs) {
    assert.ok(logKeys.has(refName + updateIndex) || isReported('log', refName), `log of ${refName}`);
  }
}

t.test('an overwritten ref or log block fails the scan, and costs the salvage only its own records', async (t) => {
  for (const filler of [0x00, 0x69, 0x6f, 0xff]) {
    const check = ({ block, recordCount }) => {
      const start = Math.max(block.position, 24);
      const bytes = changed((table) => table.fill(filler, start, block.position + block.storedSize));
      assert.throws(() => withTables(directory, [bytes], recordsOf), { code: 'DAMAGED_STORE' });
      assert.notDeepEqual(findingsIn(bytes), []);
      const saved = salvage(bytes);
      assert.equal(saved.refs.length + saved.logs.length, 660 - recordCount);
      assertLossesAreReported(saved);
    };
    t.doesNotThrow(() => [...blocksOf('ref'), ...blocksOf('log')].forEach(check), `filled with ${filler}`);
  }
});

t.test('a ref block that passes for another type does not end the list early', async (t) => {
  for (const letter of 'iog') {
    const bytes = changed((table) => table.write(letter, 5 * BLOCK_SIZE));
    t.throws(() => withTables(directory, [bytes], recordsOf), { code: 'DAMAGED_STORE' });
  }
});

t.test('each kind of damage has its finding', async (t) => {
  const second = blocksOf('ref')[1];
  const { position, storedSize, restartCount } = second.block;
  const firstValue = position + 7 + second.firstKey.length;
  const index = blocksOf('index')[0];
  const cases = {
    badTableHeader: (table) => (table[6] ^= 1),
    badTableFooter: (table) => (table[table.length - 9] ^= 1),
    badTableBlock: (table) => (table[blocksOf('log')[1].block.position + 30] ^= 1),
    badTableKeyOrder: (table) => sound.copy(table, 4 * BLOCK_SIZE, BLOCK_SIZE, 2 * BLOCK_SIZE),
    badTableRestart: (table) => table[position + storedSize - 2 - 3 * restartCount + 5]++,
    badTablePadding: (table) => (table[blocksOf('ref').at(-1).block.nextPosition - 1] = 1),
    badTableIndex: (table) => table[index.block.position + 7 + index.firstKey.length]++,
    badTableObjectIndex: (table) => (table[firstValue + 1] ^= 1),
    badTableUpdateIndex: (table) => (table[firstValue] = 100),
  };
  t.same(findingsIn(sound), []);
  for (const [id, change] of Object.entries(cases)) {
    t.same(
      findingsIn(changed(change)).map((finding) => finding.id),
      [id],
    );
  }
});

t.test('damage that spares the records loses none', async (t) => {
  const cases = [
    ['footer', () => {}],
    ['footer', (table) => table.fill(0, 0, 24)],
    ['footer', (table) => table.fill(7, blocksOf('index')[0].block.position, blocksOf('index')[1].block.position)],
    ['header', (table) => (table[table.length - 1] ^= 1)],
    ['name', (table) => table.fill(7, 0, 24).fill(7, table.length - 68)],
  ];
  for (const [evidence, change] of cases) {
    const saved = salvage(changed(change));
    t.doesNotThrow(() => assert.deepEqual({ refs: saved.refs, logs: saved.logs }, records));
    t.same([saved.evidence, saved.lost, saved.header.maxUpdateIndex], [evidence, [], 9]);
  }
});

t.test('a truncated table gives the blocks before the cut, and names where the loss starts', async (t) => {
  const kept = blocksOf('ref').slice(0, 10);
  // A footer is 68 bytes long.
  for (const extra of [0, 68, 100]) {
    const { refs, lost } = salvage(sound.subarray(0, 10 * BLOCK_SIZE + extra));
    t.equal(
      refs.length,
      kept.reduce((sum, { recordCount }) => sum + recordCount, 0),
    );
    t.same(lost, [
      { type: 'ref', after: kept[9].lastKey, before: undefined },
      { type: 'log', after: undefined, before: undefined },
    ]);
  }
  t.equal(salvage(Buffer.alloc(0)).lost.length, 2);
});

const offset = fc.noBias(fc.nat(sound.length - 1));

t.test('wherever a table is cut or a sector is zeroed, the salvage reports what it lacks', async (t) => {
  const property = fc.property(offset, fc.boolean(), (at, isCut) => {
    // Zeros that reach no block's end could lie within an id, where nothing shows them.
    const zeroed = changed((table) => table.fill(0, at, Math.min(at + 512, table.length)));
    assertLossesAreReported(salvage(isCut ? sound.subarray(0, at) : zeroed));
  });
  t.doesNotThrow(() => fc.assert(property, { seed: SEED, numRuns: 400 }));
});

t.test('random changes give records or a damage error, and a salvage that can be written again', async (t) => {
  const changes = fc.array(fc.tuple(offset, fc.oneof(fc.nat(255), fc.constantFrom(0, 0x80, 0xff))), { minLength: 1 });
  const property = fc.property(changes, (edits) => {
    const bytes = changed((table) => edits.forEach(([at, value]) => (table[at] = value)));
    const read = (tables) => {
      const cursor = new RefRecordCursor(tables);
      for (let number = 0; number < 600; number += 37) unlessDamaged(() => cursor.seek(records.refs[number].name));
      return recordsOf(tables);
    };
    const found = unlessDamaged(() => withTables(directory, [bytes], read));
    if (findingsIn(bytes).length === 0) assert.equal(found.refs.length + found.logs.length, 660);
    const { refs, logs, header } = salvage(bytes);
    assert.ok(refs.length >= 600 - edits.length * 20);
    encodeTable({ refs, logs, range: [header.minUpdateIndex, header.maxUpdateIndex] });
  });
  t.doesNotThrow(() => fc.assert(property, { seed: SEED, numRuns: 300 }));
});
