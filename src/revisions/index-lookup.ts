// Looks up one path in the index, split or not.
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';
import { pathFrom } from '../os/paths';
import {
  CUT_RECORD,
  INDEX_HEADER_SIZE,
  type IndexEntry,
  MAX_INDEX_SIZE,
  sharedIndexId,
  tokenizeIndex,
} from '../repository/index-tokens';
import type { Repository } from '../repository/repository';

const REQUIRED_EXTENSIONS = ['link', 'sdir'];
const WORD_BITS = 64;
/** What a bitmap has besides its words: two counts before them, and one after. */
const BITMAP_FRAME_SIZE = 12;

interface IndexSearch {
  readonly entry?: IndexEntry;
  /** The data of the extension that ties a split index to its shared part. */
  readonly link?: Buffer;
}

function corrupt(file: Bytes, cause: Bytes): RefstoreError {
  return new RefstoreError('DAMAGED_OBJECTS', 'index file corrupt', { hint: `In '${file}', ${cause}.` });
}

/** Undefined if there is no such file. */
function searchIndex(
  { hash, displayPath, reporter }: Repository,
  file: Bytes,
  isWanted: (entry: IndexEntry) => boolean,
): IndexSearch | undefined {
  const content = fs.readFile(file, MAX_INDEX_SIZE);
  if (content === undefined) return undefined;
  if (content.length < INDEX_HEADER_SIZE + hash.rawSize) {
    throw new RefstoreError('DAMAGED_OBJECTS', `${displayPath(file)}: index file smaller than expected`);
  }
  let entry: IndexEntry | undefined;
  let link: Buffer | undefined;
  for (const token of tokenizeIndex(content, hash)) {
    if (token.kind === 'entry') {
      if (isWanted(token)) entry ??= token;
    } else if (token.kind === 'fault') {
      if (token.error !== undefined) reporter.error(token.error);
      throw corrupt(file, token.cause);
    } else if (!/^[A-Z]/.test(token.name) && !REQUIRED_EXTENSIONS.includes(token.name)) {
      reporter.error(`index uses ${token.name} extension, which we do not understand`);
      throw corrupt(file, 'an extension that cannot be ignored is unknown');
    } else if (token.name === 'link') link = token.data;
  }
  return { entry, link };
}

/** The words of the EWAH bitmap that `data` starts with. */
function bitmapWords(data: Buffer, file: Bytes): Buffer {
  const size = data.length < BITMAP_FRAME_SIZE ? 0 : data.readUInt32BE(4) * 8;
  if (BITMAP_FRAME_SIZE + size > data.length) throw corrupt(file, CUT_RECORD);
  return data.subarray(8, 8 + size);
}

/** The number of set bits before `bit`, if that one is set itself. */
function rankInBitmap(words: Buffer, bit: number): number | undefined {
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

/** The entry for the path, or for the sparse folder that holds it. */
export function findIndexEntry(repository: Repository, path: Bytes, stage: number): IndexEntry | undefined {
  const { baseDir, env, gitDir, hash } = repository;
  const file = pathFrom(baseDir, env.GIT_INDEX_FILE ?? `${gitDir}/index`);
  const covers = (entry: IndexEntry): boolean =>
    entry.stage === stage && (entry.path === path || (entry.path.endsWith('/') && path.startsWith(entry.path)));
  const { entry: own, link } = searchIndex(repository, file, covers) ?? {};
  if (path === '') return undefined;
  const sharedId = link && sharedIndexId(link, hash);
  if (own !== undefined || link === undefined || sharedId === undefined) return own;

  const shared = searchIndex(repository, `${gitDir}/sharedindex.${sharedId}`, covers);
  if (shared === undefined) throw corrupt(file, `the shared part 'sharedindex.${sharedId}' is missing`);
  const { entry } = shared;
  if (entry === undefined || link.length === hash.rawSize) return entry;
  const deleted = bitmapWords(link.subarray(hash.rawSize), file);
  if (rankInBitmap(deleted, entry.position) !== undefined) return undefined;
  const replaced = bitmapWords(link.subarray(hash.rawSize + BITMAP_FRAME_SIZE + deleted.length), file);
  const replacedBy = rankInBitmap(replaced, entry.position);
  return replacedBy === undefined
    ? entry
    : searchIndex(repository, file, (each) => each.position === replacedBy)?.entry;
}
