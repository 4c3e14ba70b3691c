// Tables and stores for the reftable tests, made and read through the core's own classes.
const fs = require('node:fs');
const path = require('node:path');
const { createHash } = require('node:crypto');
const { openStore } = require('../../build/formats/open-store');
const { SHA1 } = require('../../build/base/object-id');
const { BlockLoader } = require('../../build/formats/reftable/table/block');
const { LogRecordCursor } = require('../../build/formats/reftable/table/log-record-cursor');
const { RefRecordCursor } = require('../../build/formats/reftable/table/ref-record-cursor');
const { Table } = require('../../build/formats/reftable/table/table');
const { DEFAULT_LAYOUT, TableWriter } = require('../../build/formats/reftable/table/table-writer');
const backends = require('../backends/support');
const { BASE_ENV } = require('../support/processes');

const SEED = 20250101;
const NO_COMPACTION = { GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' };

function idOf(text, hash = SHA1) {
  return createHash(hash.name).update(String(text)).digest('hex');
}

function entryOf(number, hash = SHA1, message = `entry ${number}`) {
  const [oldOid, newOid] = [idOf(number, hash), idOf(number + 1, hash)];
  return { oldOid, newOid, name: 'A U Thor', email: 'a@example.com', time: 1700000000 + number, zone: -330, message };
}

/** Records of every kind, sorted, for a table whose update indexes run from 1 to 9. */
function sampleRecords(refCount, logCount, hash = SHA1) {
  const nameOf = (number) => `refs/heads/topic-${String(number).padStart(5, '0')}`;
  const refs = Array.from({ length: refCount }, (_, number) => {
    const common = { name: nameOf(number), updateIndex: 1 + (number % 9) };
    if (number % 23 === 5) return { kind: 'symbolic', target: nameOf(0), ...common };
    if (number % 23 === 6) return { kind: 'deletion', ...common };
    return { kind: 'direct', oid: idOf(number, hash), peeled: number % 7 ? null : idOf(-number, hash), ...common };
  });
  const logs = Array.from({ length: logCount }, (_, number) => ({
    refName: nameOf(Math.floor(number / 3)),
    updateIndex: 9 - (number % 3),
    entry: number % 17 === 4 ? undefined : entryOf(number, hash),
  }));
  return { refs, logs };
}

function encodeTable({ refs = [], logs = [], hash = SHA1, layout = {}, range = [1, 9] }) {
  const chunks = [];
  const limits = { minUpdateIndex: range[0], maxUpdateIndex: range[1] };
  const writer = new TableWriter(
    (bytes) => chunks.push(Buffer.from(bytes)),
    hash,
    { ...DEFAULT_LAYOUT, ...layout },
    limits,
  );
  for (const ref of refs) writer.addRef(ref, ref.updateIndex);
  for (const { refName, updateIndex, entry } of logs) writer.addLog(refName, updateIndex, entry);
  writer.finish();
  return Buffer.concat(chunks);
}

function rest(cursor) {
  const items = [];
  for (let item = cursor.next(); item !== undefined; item = cursor.next()) items.push(item);
  cursor.close?.();
  return items;
}

/** Saves the tables, and calls `use` with them open. */
function withTables(directory, contents, use) {
  const tables = [];
  try {
    contents.forEach((bytes, index) => {
      fs.writeFileSync(path.join(directory, `${index}.ref`), bytes);
      tables.push(new Table(directory, `${index}.ref`));
    });
    return use(tables);
  } finally {
    for (const table of tables) table.close();
  }
}

function recordsOf(tables, options = { withDeletions: true }) {
  return { refs: rest(new RefRecordCursor(tables, options)), logs: rest(new LogRecordCursor(tables, options)) };
}

/** The backend of the repository at `cwd`, closed when `t` ends. `warnings` gathers what it reports. */
function openBackend(t, cwd, env = {}) {
  const warnings = [];
  const note = (message) => warnings.push(message);
  const store = openStore({ cwd, env: { ...BASE_ENV, ...env }, reporter: { error: note, warning: note, hint: note } });
  t.teardown(() => store.close());
  return { backend: store.ownBackend, warnings };
}

/** One lock covers all names. */
const transact = (backend, change) => backends.transact(backend, ['HEAD'], change);

function tableNames(gitDir) {
  return fs.readFileSync(path.join(gitDir, 'reftable/tables.list'), 'latin1').split('\n').filter(Boolean);
}

/** The listed tables' contents, in hex. */
function tablesOf(gitDir) {
  return tableNames(gitDir).map((name) => fs.readFileSync(path.join(gitDir, 'reftable', name), 'hex'));
}

/** The most blocks that the top level of an index has, in any of the listed tables. */
function mostIndexRoots(gitDir) {
  const counts = tableNames(gitDir).flatMap((name) => {
    const table = new Table(path.join(gitDir, 'reftable'), name);
    const loader = new BlockLoader(table);
    const roots = table.sections.map(({ indexPosition, end }) => {
      let count = 0;
      for (let at = indexPosition || end; at < end; at = loader.load(at).nextPosition) count++;
      return count;
    });
    table.close();
    return roots;
  });
  return Math.max(0, ...counts);
}

/** What the `reftable` folder holds besides the list and the listed tables. */
function straysOf(gitDir) {
  const known = new Set(['tables.list', ...tableNames(gitDir)]);
  return fs.readdirSync(path.join(gitDir, 'reftable')).filter((name) => !known.has(name));
}

module.exports = {
  NO_COMPACTION,
  SEED,
  encodeTable,
  entryOf,
  idOf,
  mostIndexRoots,
  openBackend,
  recordsOf,
  rest,
  sampleRecords,
  straysOf,
  tableNames,
  tablesOf,
  transact,
  withTables,
};
