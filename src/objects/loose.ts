import { type Bytes, detach } from '../base/bytes';
import { RefstoreError, describeErrno, errnoOf } from '../base/errors';
import * as fs from '../os/fs';
import { type HashAlgorithm, type ObjectId, parseObjectId } from '../base/object-id';
import { START_INPUT_SIZE, inflate, inflateStart, longestDeflated } from './inflate';
import {
  ObjectDamage,
  type ObjectInfo,
  type StoredObject,
  checkObjectSize,
  damageLines,
  parseObjectType,
} from './object';

const LONGEST_HEADER = 32;
const HEADER = /^([^ \0]*) (0|[1-9]\d*)\0/;
/** Asking for the type of a file up to this size reads all of it, since its content is often wanted next. */
const SMALL_FILE_SIZE = 4096;
const MAX_REMEMBERED = 200_000;

export interface LooseFile {
  readonly oid: ObjectId;
  readonly path: Bytes;
  readonly diskSize: number;
  info: ObjectInfo | undefined;
}

/** Whether a folder of this name in `objects/` holds loose objects: those whose ids start with its two digits. */
export function isLooseFolder(name: Bytes): boolean {
  return /^[0-9a-f]{2}$/.test(name);
}

/** Objects in files of their own, in a store and its alternates. Throws ObjectDamage for a file that is malformed. */
export class LooseObjects {
  private readonly found = new Map<ObjectId, LooseFile>();
  private readonly listings = new Map<Bytes, ObjectId[]>();
  private latestRead: { readonly file: LooseFile; readonly bytes: Buffer } | undefined;

  constructor(
    private readonly objectDirs: readonly Bytes[],
    private readonly hash: HashAlgorithm,
    private readonly displayPath: (path: Bytes) => Bytes,
  ) {}

  /** Only what is found is remembered: a missing object may be written at any time. */
  find(oid: ObjectId): LooseFile | undefined {
    return this.found.get(oid) ?? this.search(detach(oid));
  }

  /** The sorted ids that start with these two digits, as of the first call since `forgetListings`. */
  idsUnder(digits: Bytes): readonly ObjectId[] {
    let ids = this.listings.get(digits);
    if (ids === undefined) {
      ids = this.objectDirs
        .flatMap((objectDir) => fs.readDirectory(`${objectDir}/${digits}`))
        .flatMap(({ name }) => parseObjectId(digits + name, this.hash) ?? [])
        .sort();
      this.listings.set(digits, ids);
    }
    return ids;
  }

  forgetListings(): void {
    this.listings.clear();
  }

  /** Undefined if the file has gone since it was found. */
  info(file: LooseFile): ObjectInfo | undefined {
    if (file.info !== undefined) return file.info;
    const start = this.readStart(file, SMALL_FILE_SIZE)?.subarray(0, START_INPUT_SIZE);
    return start && (file.info = parseHeader(start, file.oid));
  }

  /** Undefined if the file has gone since it was found. */
  read(file: LooseFile): StoredObject | undefined {
    const info = this.info(file);
    if (info === undefined) return undefined;
    checkObjectSize(info.size, this.displayPath(file.path));
    const deflated = this.readStart(file, longestDeflated(info.size));
    return deflated && { type: info.type, content: inflateContent(deflated, info, file.oid) };
  }

  private search(oid: ObjectId): LooseFile | undefined {
    for (const objectDir of this.objectDirs) {
      const path = `${objectDir}/${oid.slice(0, 2)}/${oid.slice(2)}`;
      const stats = fs.stat(path);
      if (stats === undefined) continue;
      if (this.found.size >= MAX_REMEMBERED) this.found.clear();
      const file = { oid, path, diskSize: stats.size, info: undefined };
      this.found.set(oid, file);
      return file;
    }
    return undefined;
  }

  private readStart(file: LooseFile, limit: number): Buffer | undefined {
    if (file.diskSize === 0) throw new ObjectDamage(`object file ${this.displayPath(file.path)} is empty`);
    if (this.latestRead?.file === file && this.latestRead.bytes.length === file.diskSize) return this.latestRead.bytes;
    try {
      const start = fs.unlessMissing(() => readFileStart(file.path, Math.min(file.diskSize, limit)));
      if (start === undefined) this.found.delete(file.oid);
      else if (start.length <= SMALL_FILE_SIZE) this.latestRead = { file, bytes: start };
      return start;
    } catch (error) {
      if (errnoOf(error) === undefined) throw error;
      throw new ObjectDamage(`unable to open loose object ${file.oid}: ${describeErrno(error)}`);
    }
  }
}

function readFileStart(path: Bytes, size: number): Buffer {
  return fs.withOpenFile(path, (fd) => {
    const bytes = Buffer.allocUnsafe(size);
    return bytes.subarray(0, fs.readAt(fd, path, bytes, 0));
  });
}

function parseHeader(deflatedStart: Buffer, oid: ObjectId): ObjectInfo {
  let header: Bytes;
  try {
    header = inflateStart(deflatedStart, LONGEST_HEADER).toString('latin1');
  } catch (error) {
    throw new ObjectDamage(...damageLines(error), `unable to unpack ${oid} header`);
  }
  if (!header.includes('\0')) throw new ObjectDamage(`header for ${oid} too long, exceeds ${LONGEST_HEADER} bytes`);
  const match = HEADER.exec(header);
  if (match === null || !Number.isSafeInteger(Number(match[2])))
    throw new ObjectDamage(`unable to parse ${oid} header`);
  const type = parseObjectType(match[1]);
  if (type === undefined) throw new RefstoreError('DAMAGED_OBJECTS', 'invalid object type');
  return { type, size: Number(match[2]) };
}

function inflateContent(deflated: Buffer, { type, size }: ObjectInfo, oid: ObjectId): Bytes {
  const headerSize = `${type} ${size}\0`.length;
  const corrupt = `corrupt loose object '${oid}'`;
  let result;
  try {
    result = inflate(deflated, headerSize + size);
  } catch (error) {
    throw new ObjectDamage(...damageLines(error), corrupt);
  }
  if (result.outcome !== 'ended' || result.bytes.length !== headerSize + size) throw new ObjectDamage(corrupt);
  if (result.inputUsed < deflated.length) throw new ObjectDamage(`garbage at end of loose object '${oid}'`);
  return result.bytes.toString('latin1', headerSize);
}
