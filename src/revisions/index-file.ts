// Looks up one path in the index, of version 2, 3 or 4, split or not. See gitformat-index(5).
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';
import { pathFrom } from '../os/paths';
import type { HashAlgorithm, ObjectId } from '../base/object-id';
import type { Repository } from '../repository/repository';

const MAX_INDEX_SIZE = 500 * 1024 * 1024;
const MAX_PATH_LENGTH = 64 * 1024;

const HEADER_SIZE = 12;
const STAT_SIZE = 40;
const HAS_MORE_FLAGS = 0x4000;
const REQUIRED_EXTENSIONS = ['link', 'sdir'];
const WORD_BITS = 64;

export interface StagedEntry {
  /** The path. That of a folder in a sparse index ends in a slash. */
  readonly path: Bytes;
  readonly oid: ObjectId;
  readonly position: number;
}

type EntryTest = (path: Bytes, stage: number, position: number) => boolean;

/** Reads fields one after the other, and throws at the end of the content. */
class FieldReader {
  at = 0;

  constructor(
    readonly content: Bytes,
    readonly path: Bytes,
  ) {}

  take(size: number): Bytes {
    if (size < 0 || this.at + size > this.content.length) throw this.corrupt('it ends in the middle of a record');
    this.at += size;
    return this.content.slice(this.at - size, this.at);
  }

  number(size: number): number {
    return [...this.take(size)].reduce((value, byte) => value * 256 + byte.charCodeAt(0), 0);
  }

  variableNumber(): number {
    for (let value = 0; ; value = (value + 1) * 128) {
      const byte = this.number(1);
      value += byte & 0x7f;
      if (byte < 0x80) return value;
    }
  }

  untilNul(): Bytes {
    return this.take(this.content.indexOf('\0', this.at) + 1 - this.at || -1).slice(0, -1);
  }

  corrupt(cause: Bytes): RefstoreError {
    return new RefstoreError('DAMAGED_OBJECTS', 'index file corrupt', { hint: `In '${this.path}', ${cause}.` });
  }
}

function hexOf(raw: Bytes): ObjectId {
  return Buffer.from(raw, 'latin1').toString('hex') as ObjectId;
}

function openIndex(path: Bytes, { hash, displayPath }: Repository): FieldReader | undefined {
  const content = fs.readFile(path, MAX_INDEX_SIZE);
  if (content === undefined) return undefined;
  if (content.length >= HEADER_SIZE + hash.rawSize) return new FieldReader(content.slice(0, -hash.rawSize), path);
  throw new RefstoreError('DAMAGED_OBJECTS', `${displayPath(path)}: index file smaller than expected`);
}

function readVersion(reader: FieldReader, { reporter }: Repository): number {
  reader.at = 0;
  const signature = reader.take(4);
  const version = reader.number(4);
  if (signature === 'DIRC' && version >= 2 && version <= 4) return version;
  const fault =
    signature === 'DIRC'
      ? `bad index version ${version}`
      : `bad signature 0x${hexOf([...signature].reverse().join(''))}`;
  reporter.error(fault);
  throw reader.corrupt('the header is not that of an index');
}

/** Leaves the reader after the last entry. */
function scanEntries(reader: FieldReader, repository: Repository, isWanted: EntryTest): StagedEntry | undefined {
  const version = readVersion(reader, repository);
  const count = reader.number(4);
  let found: StagedEntry | undefined;
  for (let position = 0, path = ''; position < count; position++) {
    const start = reader.at;
    const rawId = reader.take(STAT_SIZE + repository.hash.rawSize).slice(STAT_SIZE);
    const flags = reader.number(2);
    if (flags & HAS_MORE_FLAGS) reader.take(2);
    const kept = version === 4 ? Math.max(path.length - reader.variableNumber(), 0) : 0;
    path = path.slice(0, kept) + reader.untilNul();
    if (path.length > MAX_PATH_LENGTH) throw reader.corrupt(`a path is longer than ${MAX_PATH_LENGTH} bytes`);
    if (version !== 4) reader.take((start - reader.at) & 7);
    if (isWanted(path, (flags >> 12) & 3, position)) found ??= { path, oid: hexOf(rawId), position };
  }
  return found;
}

/** What ties a split index to its shared part, from the extensions after the entries. */
function readLink(reader: FieldReader, { reporter }: Repository): FieldReader | undefined {
  let link: FieldReader | undefined;
  while (reader.at + 8 <= reader.content.length) {
    const name = reader.take(4);
    const content = reader.take(reader.number(4));
    if (name === 'link') link = new FieldReader(content, reader.path);
    if (/^[A-Z]/.test(name) || REQUIRED_EXTENSIONS.includes(name)) continue;
    reporter.error(`index uses ${name} extension, which we do not understand`);
    throw reader.corrupt('an extension that cannot be ignored is unknown');
  }
  return link;
}

/** Reads an EWAH bitmap, and gives the number of set bits before `bit` if that one is set itself. */
function rankInBitmap(reader: FieldReader, bit: number): number | undefined {
  reader.take(4);
  const words = Buffer.from(reader.take(reader.number(4) * 8), 'latin1');
  reader.take(4);
  let rank = 0;
  let start = 0;
  for (let at = 0; at < words.length;) {
    const marker = words.readBigUInt64BE(at);
    const isRunSet = (marker & 1n) === 1n;
    const runBits = Number((marker >> 1n) & 0xffffffffn) * WORD_BITS;
    if (bit < start + runBits) return isRunSet ? rank + bit - start : undefined;
    if (isRunSet) rank += runBits;
    start += runBits;
    const end = Math.min(at + 8 + Number(marker >> 33n) * 8, words.length);
    for (at += 8; at < end; at += 8, start += WORD_BITS) {
      const lowestFirst = [...words.readBigUInt64BE(at).toString(2)].reverse();
      rank += lowestFirst.slice(0, bit - start).filter((digit) => digit === '1').length;
      if (bit < start + WORD_BITS) return lowestFirst[bit - start] === '1' ? rank : undefined;
    }
  }
  return undefined;
}

function sharedIndexId(link: FieldReader, hash: HashAlgorithm): ObjectId | undefined {
  const id = hexOf(link.take(hash.rawSize));
  return id === hash.nullId ? undefined : id;
}

/** The entry for the path, or for the sparse folder that holds it. */
export function findIndexEntry(repository: Repository, path: Bytes, stage: number): StagedEntry | undefined {
  const { baseDir, env, gitDir, hash } = repository;
  const index = openIndex(pathFrom(baseDir, env.GIT_INDEX_FILE ?? `${gitDir}/index`), repository);
  if (index === undefined || path === '') return undefined;
  const covers: EntryTest = (entryPath, entryStage) =>
    entryStage === stage && (entryPath === path || (entryPath.endsWith('/') && path.startsWith(entryPath)));
  const own = scanEntries(index, repository, covers);
  const link = readLink(index, repository);
  const sharedId = link && sharedIndexId(link, hash);
  if (own !== undefined || link === undefined || sharedId === undefined) return own;

  const shared = openIndex(`${gitDir}/sharedindex.${sharedId}`, repository);
  if (shared === undefined) throw index.corrupt(`the shared part 'sharedindex.${sharedId}' is missing`);
  const entry = scanEntries(shared, repository, covers);
  if (entry === undefined || link.at === link.content.length) return entry;
  if (rankInBitmap(link, entry.position) !== undefined) return undefined;
  const replacedBy = rankInBitmap(link, entry.position);
  return replacedBy === undefined ? entry : scanEntries(index, repository, (_path, _stage, at) => at === replacedBy);
}
