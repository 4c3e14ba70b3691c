const crypto = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const zlib = require('node:zlib');
const { git } = require('../support/processes');
const { createRepository } = require('../support/repositories');

const lines = (text) => text.split('\n').filter((line) => line !== '');
const sha1 = (data) => crypto.createHash('sha1').update(data).digest();

/** Adds commits to `main` in a new pack: a growing file that deltifies well, merges, clock skew and tags. */
function importHistory(directory, count, { first = 1, skewedDate = 100 } = {}) {
  const data = (text) => `data ${text.length}\n${text}\n`;
  let input = '';
  for (let n = first; n < first + count; n++) {
    const person = `A <a@example.com> ${n % 7 === 0 ? skewedDate : 1700000000 + n} +0000`;
    const merged = [n % 5 === 0 && n - 3, n % 10 === 0 && n - 4].filter((mark) => mark >= first);
    input += `commit refs/heads/main\nmark :${n}\ncommitter ${person}\n${data(`change ${n}`)}`;
    if (n === first && first > 1) input += 'from refs/heads/main^0\n';
    input += merged.map((mark) => `merge :${mark}\n`).join('');
    input += `M 100644 inline file\n${data(Array.from({ length: 40 + (n % 200) }, (_, line) => `line ${line}\n`).join('') + n)}`;
    if (n % 10 === 0) input += `tag v${n}\nfrom :${n}\ntagger ${person}\n${data('tag')}`;
  }
  git(directory, ['-c', 'fastimport.unpackLimit=0', 'fast-import', '--quiet'], { input });
}

function createPacked(t, { count = 30, ...options } = {}) {
  const repository = createRepository(t, { commits: 0, ...options });
  importHistory(repository.directory, count);
  return repository;
}

function allIds(directory) {
  return lines(git(directory, ['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']));
}

function packFile(gitDir, extension) {
  const folder = path.join(gitDir, 'objects/pack');
  return path.join(
    folder,
    fs.readdirSync(folder).find((name) => name.endsWith(extension)),
  );
}

function loosePath(gitDir, oid) {
  return path.join(gitDir, 'objects', oid.slice(0, 2), oid.slice(2));
}

/** Also where git has made the file read-only. */
function overwrite(file, content) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.rmSync(file, { force: true });
  fs.writeFileSync(file, content);
}

function uint32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** Seven bits a byte, lowest first. */
function sizeBytes(size) {
  return size < 128 ? [size] : [0x80 | (size % 128), ...sizeBytes(Math.floor(size / 128))];
}

/** One object as a pack holds it. With `base`, an id, `data` is a delta. */
function packEntry({ data, size = data.length, base }) {
  const first = ((base ? 7 : 3) << 4) | (size % 16);
  const header = size < 16 ? [first] : [0x80 | first, ...sizeBytes(Math.floor(size / 16))];
  return Buffer.concat([Buffer.from(header), Buffer.from(base ?? '', 'hex'), zlib.deflateSync(data)]);
}

/** A SHA-1 pack that git would not write. `entries` are `{ oid, bytes, offset? }`; a gap before an offset is a hole. */
function writePack(gitDir, entries) {
  const checksum = sha1(entries.map(({ oid }) => oid).join());
  const stem = path.join(gitDir, 'objects/pack', `pack-${checksum.toString('hex')}`);
  const fd = fs.openSync(`${stem}.pack`, 'w');
  let end = fs.writeSync(fd, Buffer.concat([Buffer.from('PACK'), uint32(2), uint32(entries.length)]));
  const placed = entries.map(({ oid, bytes, offset = end }) => {
    end = offset + fs.writeSync(fd, bytes, 0, bytes.length, offset);
    return { oid, offset };
  });
  fs.writeSync(fd, checksum, 0, checksum.length, end);
  fs.closeSync(fd);

  placed.sort((a, b) => (a.oid < b.oid ? -1 : 1));
  const large = placed.filter(({ offset }) => offset >= 2 ** 31);
  const firstBytes = placed.map(({ oid }) => parseInt(oid.slice(0, 2), 16));
  const index = Buffer.concat([
    uint32(0xff744f63),
    uint32(2),
    ...Array.from({ length: 256 }, (_, byte) => uint32(firstBytes.filter((first) => first <= byte).length)),
    ...placed.map(({ oid }) => Buffer.from(oid, 'hex')),
    Buffer.alloc(placed.length * 4),
    ...placed.map((entry) => uint32(large.includes(entry) ? 2 ** 31 + large.indexOf(entry) : entry.offset)),
    ...large.flatMap(({ offset }) => [uint32(Math.floor(offset / 2 ** 32)), uint32(offset % 2 ** 32)]),
    checksum,
  ]);
  fs.writeFileSync(`${stem}.idx`, Buffer.concat([index, sha1(index)]));
}

const madeUpId = (seed) => sha1(String(seed)).toString('hex');

module.exports = {
  allIds,
  createPacked,
  importHistory,
  lines,
  loosePath,
  madeUpId,
  overwrite,
  packEntry,
  packFile,
  sizeBytes,
  writePack,
};
