const fs = require('node:fs');
const fc = require('fast-check');
const t = require('tap');
const { loadRecords, scanPlainRecords } = require('../../build/formats/packed/packed-scan');
const { RefBatch } = require('../../build/refs/ref-batch');
const { PackedSnapshot } = require('../../build/formats/packed/packed-snapshot');
const { writePackedRefs } = require('../../build/formats/packed/packed-writer');
const { drain } = require('../../build/base/cursor');
const { SHA1, SHA256 } = require('../../build/base/object-id');
const { isValidRefName } = require('../../build/refs/ref-name');
const { needsGit, observable, tryGit, tryTool } = require('../support/processes');
const { createRepository, scratchDirectory } = require('../support/repositories');
const { HEADER, writeFiles } = require('./support');

const idOf = (number, hash = SHA1) => number.toString(16).padStart(hash.hexSize, 'a');
const recordOf = ({ name, oid, peeled }) => `${oid} ${name}\n${peeled ? `^${peeled}\n` : ''}`;
const byName = (a, b) => (a.name < b.name ? -1 : 1);
const essence = (ref) => ref && { name: ref.name, oid: ref.oid, peeled: ref.peeled ?? null };

function snapshotOf(directory, content, hash = SHA1) {
  writeFiles(directory, { 'packed-refs': content });
  return PackedSnapshot.open({ path: `${directory}/packed-refs`, shownPath: 'packed-refs', hash });
}

const component = fc.oneof(
  { weight: 20, arbitrary: fc.constantFrom('a', 'a-', 'a0', 'b', 'v1.0', 'x{y', '\xe9\xff', '@', 'a.locks') },
  { weight: 20, arbitrary: fc.nat(500).map(String) },
  { weight: 1, arbitrary: fc.constantFrom('l'.repeat(300), 'm'.repeat(9000)) },
);
const name = fc.array(component, { minLength: 1, maxLength: 3 }).map((parts) => `refs/${parts.join('/')}`);
const names = fc.uniqueArray(name, { maxLength: 1500, size: 'max' });

const refsNamed = (list, hash) =>
  list.map((name, index) => ({ name, oid: idOf(index, hash), peeled: index % 3 === 0 ? idOf(index + 7, hash) : null }));

t.test('lookups, seeks and scans agree with a sorted list', async (t) => {
  const directory = scratchDirectory(t);
  const header = fc.constantFrom(HEADER, '', '# pack-refs with: peeled novel \n');
  const probes = fc.array(name, { maxLength: 40 });
  const property = fc.property(names, probes, header, fc.constantFrom(SHA1, SHA256), (list, probes, header, hash) => {
    const refs = refsNamed(list, hash);
    const sorted = refs.toSorted(byName);
    const snapshot = snapshotOf(directory, header + (header === HEADER ? sorted : refs).map(recordOf).join(''), hash);
    const seen = { all: [...drain(snapshot.cursor())].map(essence), found: [], sought: [] };
    const expected = { all: sorted, found: [], sought: [] };
    const cursor = snapshot.cursor();
    for (const probe of [...probes, ...list.slice(0, 40), 'A', 'z']) {
      cursor.seek(probe);
      seen.found.push(essence(snapshot.find(probe)));
      seen.sought.push(essence(cursor.next()));
      expected.found.push(sorted.find((ref) => ref.name === probe));
      expected.sought.push(sorted.find((ref) => ref.name >= probe));
    }
    cursor.close();
    snapshot.close();
    return JSON.stringify(seen) === JSON.stringify(expected);
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 60 }));
});

t.test('a rewritten file has the changes and everything else', async (t) => {
  const directory = scratchDirectory(t);
  const edits = fc.uniqueArray(fc.tuple(name, fc.boolean()), { selector: ([name]) => name, size: 'medium' });
  const property = fc.asyncProperty(names, edits, async (list, edits) => {
    const refs = refsNamed(list).sort(byName);
    const changes = edits.map(([name, stays]) => ({ name, oid: stays ? idOf(9999) : undefined })).sort(byName);
    const snapshot = snapshotOf(directory, HEADER + refs.map(recordOf).join(''));
    let written = '';
    await writePackedRefs({ write: (text) => (written += text) }, snapshot, changes, { peeledValue: () => null });
    snapshot.close();
    const merged = new Map([...refs, ...changes].map((ref) => [ref.name, ref]));
    return (
      written ===
      HEADER +
        [...merged.values()]
          .filter((ref) => ref.oid)
          .sort(byName)
          .map(recordOf)
          .join('')
    );
  });
  await t.resolves(fc.assert(property, { seed: 2, numRuns: 40 }));
});

function plainNamesIn(text) {
  const batch = new RefBatch({ hash: SHA1, impliedPeeled: () => null });
  loadRecords(batch, Buffer.from(text, 'latin1'));
  scanPlainRecords(batch, 0);
  const names = [];
  while (!batch.isSpent) names.push(batch.take().name);
  return names;
}

t.test('the fast check passes no record that the full checks would refuse', async (t) => {
  const piece = fc.constantFrom(...'aaab../@{*~^ \\\x7f\0\r\xe9', '/a', '.lock', '..', '@{');
  const text = fc.array(piece, { maxLength: 3 }).map((pieces) => pieces.join(''));
  const property = fc.property(text, fc.array(text, { maxLength: 3 }), (stem, endings) => {
    const names = endings.map((ending) => `refs/${stem}${ending}`);
    const passed = plainNamesIn(names.map((name) => `${idOf(1)} ${name}\n`).join(''));
    return passed.every((name, at) => name === names[at] && isValidRefName(name) && (at === 0 || names[at - 1] < name));
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 3, numRuns: 30000 }));
  const afterLocker = (name) => plainNamesIn(`${idOf(1)} refs/a.lock-x\n${idOf(1)} ${name}\n`).slice(1);
  t.same(
    ['refs/a.lock/b', 'refs/a.locks'].flatMap(afterLocker),
    ['refs/a.locks'],
    'a fault that starts in the shared part',
  );

  const bytes = Array.from({ length: 256 }, (_, code) => String.fromCharCode(code));
  for (const place of [0, 1, 2, 3, 4, 39]) {
    const idWith = (byte) => `${'f'.repeat(place)}${byte}`.padEnd(40, '9');
    const passing = (record) => bytes.filter((byte) => plainNamesIn(record(idWith(byte))).length > 0).join('');
    t.equal(
      passing((id) => `${id} refs/a\n`),
      '0123456789abcdef',
    );
    t.equal(
      passing((id) => `${idOf(1)} refs/a\n^${id}\n`),
      '0123456789abcdef',
    );
  }
});

t.test('traits say what a missing peeled line means', async (t) => {
  const directory = scratchDirectory(t);
  const peeledUnder = (header) => {
    const snapshot = snapshotOf(directory, `${header}${idOf(1)} refs/heads/a\n${idOf(2)} refs/tags/a\n`);
    t.teardown(() => snapshot.close());
    return [...drain(snapshot.cursor())].map((ref) => ref.peeled);
  };
  t.strictSame(peeledUnder(''), [undefined, undefined]);
  t.strictSame(peeledUnder('# pack-refs with: peeled \n'), [undefined, null]);
  t.strictSame(peeledUnder('# pack-refs with: fully-peeled\n'), [null, null]);
});

t.test('a snapshot and its cursors outlive the file', async (t) => {
  const directory = scratchDirectory(t);
  const snapshot = snapshotOf(directory, `${HEADER}${idOf(1)} refs/old\n`);
  t.ok(snapshot.isCurrent());
  writeFiles(directory, { next: `${HEADER}${idOf(1)} refs/new\n` });
  fs.renameSync(`${directory}/next`, `${directory}/packed-refs`);
  t.notOk(snapshot.isCurrent());
  const cursor = snapshot.cursor();
  snapshot.close();
  t.match([...drain(cursor)], [{ name: 'refs/old' }]);
});

t.test('any mutation gives a result or a clear error', async (t) => {
  const directory = scratchDirectory(t);
  const list = Array.from({ length: 300 }, (_, index) => `refs/tags/${1000 + index}`);
  const sound = refsNamed(list).map(recordOf).join('');
  const place = fc.oneof(fc.nat(sound.length), fc.constantFrom(0, sound.length));
  const insertion = fc.constantFrom('', '\n', '\n\n', '^', '\n^', '\n^\n^\n', '#', '\r', '\0'.repeat(6000), '/../');
  const edits = fc.array(fc.tuple(place, fc.nat(100), insertion), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(fc.constantFrom(HEADER, ''), edits, async (header, edits) => {
    const body = edits.reduce((text, [at, cut, added]) => text.slice(0, at) + added + text.slice(at + cut), sound);
    let snapshot;
    try {
      snapshot = snapshotOf(directory, header + body);
      for (const name of list) snapshot.find(name);
      await writePackedRefs({ write() {} }, snapshot, [{ name: list[150] }], { peeledValue: () => null });
      return [...drain(snapshot.cursor())].every((ref) => ref.kind === 'broken' || /^[0-9a-f]{40}$/.test(ref.oid));
    } catch (error) {
      return error.code === 'DAMAGED_STORE';
    } finally {
      snapshot?.close();
    }
  });
  await t.resolves(fc.assert(property, { seed: 8, numRuns: 600 }));
});

t.test('an endless line is refused', async (t) => {
  const content = `${idOf(1)} refs/${'x'.repeat(5 << 20)}\n${idOf(1)} refs/y\n`;
  t.throws(() => snapshotOf(scratchDirectory(t), content), { code: 'LIMIT_EXCEEDED' });
});

t.test('damage gets the messages of git, and a hint at its cause', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { commits: 1 });
  const line = `${ids[0]} refs/tags/a\n`;
  const cases = [
    [(HEADER + line).replaceAll('\n', '\r\n'), /CRLF/],
    [`\xef\xbb\xbf${HEADER}${line}`, /byte order mark/],
    [`\xff\xfe${Buffer.from(HEADER + line, 'utf16le').toString('latin1')}`, /UTF-16/],
    [HEADER + line + '\0'.repeat(5000), /NUL bytes/],
    [HEADER + line.slice(0, -1), /cut short/],
    ['# pack-refs with: sorted', /cut short/],
    [`# something else\n${line}`],
    [`${HEADER}${line}\n`],
    [`${line}short\n${line}`],
    [`${HEADER}${line}^${'z'.repeat(40)}\n`],
    [`${HEADER}${line}${'z'.repeat(100)}\n`],
    [`${HEADER}${ids[0]} refs/tags/../../x\n`],
    [`${HEADER}${ids[0]} refs/tags/a\0b\n`, /NUL bytes/],
    [`${HEADER}${ids[0]} refs/tags/a..b\n`],
    [`${HEADER}${ids[0].toUpperCase()}\trefs/tags/a\n`],
  ];
  for (const [content, hint] of cases) {
    writeFiles(gitDir, { 'packed-refs': content });
    const [ours, theirs] = [tryTool, tryGit].map((batch) => batch(directory, ['show-ref', '--tags']));
    const label = JSON.stringify(content.slice(0, 120));
    t.strictSame({ ...observable(ours), stdout: '' }, { ...observable(theirs), stdout: '' }, label);
    if (hint) t.match(ours.stderr, hint);
  }
});
