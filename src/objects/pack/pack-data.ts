import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import type { HashAlgorithm } from '../../base/object-id';
import { IdKey, NOT_FOUND } from '../id-table';
import { START_INPUT_SIZE, inflate, inflateStart, longestDeflated } from '../inflate';
import { ObjectDamage, OBJECT_TYPES, type ObjectType, checkObjectSize, damageLines } from '../object';
import type { PagedFile } from '../paged-file';
import type { BaseCache, Unpacked } from './base-cache';
import { LONGEST_DELTA_HEADER, applyDelta, deltaResultSize } from './delta';
import type { PackIndex } from './pack-index';
import { jumpsWorthSurvey, surveyTypes } from './type-survey';

/** Git writes chains of at most 8,191 deltas, so a longer one is taken for a circle. */
const MAX_DELTA_CHAIN = 10_000;
/** The bytes that one object's chain may produce on the way. */
const MAX_DELTA_WORK = 2 ** 32;

const HEADER_SIZE = 12;
const OFFSET_DELTA = 6;
const ID_DELTA = 7;
const LONGEST_NUMBER = 10;
const TYPE_UNKNOWN = 0;

interface PackEntry {
  readonly offset: number;
  /** Undefined for a delta. */
  readonly type: ObjectType | undefined;
  /** The size of the inflated data. For a delta, that is not the object's size. */
  readonly size: number;
  readonly dataOffset: number;
  /** 0 unless it is a delta. */
  readonly baseOffset: number;
}

export interface PackDataOptions {
  readonly index: PackIndex;
  readonly hash: HashAlgorithm;
  readonly bases: BaseCache;
  readonly shownPath: Bytes;
}

/** An entry does not say how long its compressed data is. What zlib makes of `size` bytes stays below this. */
function likelyDeflatedLimit(size: number): number {
  return size + (size >> 10) + 32;
}

/** A `.pack` file: the objects in it by offset. Throws ObjectDamage for a file or an entry that is malformed. */
export class PackData {
  /** Where the last object ends. */
  readonly end: number;
  private readonly firstCacheKey: number;
  /** By position in the index: TYPE_UNKNOWN, or the type's code. */
  private typeCodes: Uint8Array | undefined;
  private jumpsUntilSurvey: number;

  constructor(
    private readonly file: PagedFile,
    private readonly options: PackDataOptions,
  ) {
    this.end = file.size - options.hash.rawSize;
    this.firstCacheKey = options.bases.reserveKeys(file.size);
    this.jumpsUntilSurvey = jumpsWorthSurvey(file, options.index);
    this.checkAgainstIndex();
  }

  /** `position` is the object's place in the index. */
  typeOfObject(position: number): ObjectType {
    const codes = (this.typeCodes ??= new Uint8Array(this.options.index.ids.count));
    if (codes[position] === TYPE_UNKNOWN) this.learnType(position, codes);
    return OBJECT_TYPES[codes[position] - 1];
  }

  sizeAt(offset: number): number {
    const entry = this.entryAt(offset);
    if (entry.type !== undefined) return entry.size;
    return deltaResultSize(inflateStart(this.file.slice(entry.dataOffset, START_INPUT_SIZE), LONGEST_DELTA_HEADER));
  }

  baseOffsetAt(offset: number): number | undefined {
    return this.entryAt(offset).baseOffset || undefined;
  }

  /** The bytes are valid until the next object is read. */
  unpackAt(offset: number): Unpacked {
    const entry = this.entryAt(offset);
    if (entry.type !== undefined) return { type: entry.type, bytes: this.inflateEntry(entry) };
    return this.options.bases.get(this.firstCacheKey + offset) ?? this.applyChain(entry);
  }

  private applyChain(last: PackEntry): Unpacked {
    const { bases, shownPath } = this.options;
    const deltas: PackEntry[] = [];
    let entry = last;
    let object: Unpacked | undefined;
    while (object === undefined) {
      if (entry.type !== undefined) object = { type: entry.type, bytes: Buffer.from(this.inflateEntry(entry)) };
      else {
        entry = this.baseOf(entry, deltas.push(entry));
        object = bases.get(this.firstCacheKey + entry.offset);
      }
    }
    let work = 0;
    for (const delta of deltas.reverse()) {
      bases.add(this.firstCacheKey + delta.baseOffset, object);
      object = { type: object.type, bytes: applyDelta(object.bytes, this.inflateDelta(delta), shownPath) };
      work += object.bytes.length + delta.size;
      if (work > MAX_DELTA_WORK) throw this.chainLimit(`${MAX_DELTA_WORK} bytes`);
    }
    return object;
  }

  private learnType(position: number, codes: Uint8Array): void {
    const { index } = this.options;
    if (--this.jumpsUntilSurvey === 0) surveyTypes(this.file, index, this.end, codes);
    let entry = this.entryAt(index.offsetAt(position));
    for (let depth = 1; entry.type === undefined; depth++) entry = this.baseOf(entry, depth);
    codes[position] = OBJECT_TYPES.indexOf(entry.type) + 1;
  }

  private checkAgainstIndex(): void {
    const { index, hash, shownPath } = this.options;
    if (this.file.size < HEADER_SIZE) throw new ObjectDamage(`file ${shownPath} is far too short to be a packfile`);
    if (this.file.text(0, 4, 'latin1') !== 'PACK') throw new ObjectDamage(`file ${shownPath} is not a GIT packfile`);
    const version = this.file.uint32(4);
    if (version !== 2 && version !== 3) {
      throw new ObjectDamage(
        `packfile ${shownPath} is version ${version} and not supported (try upgrading GIT to a newer version)`,
      );
    }
    const count = this.file.uint32(8);
    if (count !== index.ids.count) {
      throw new ObjectDamage(
        `packfile ${shownPath} claims to have ${count} objects while index indicates ${index.ids.count} objects`,
      );
    }
    if (this.end < HEADER_SIZE || this.file.text(this.end, hash.rawSize, 'hex') !== index.packChecksum) {
      throw new ObjectDamage(`packfile ${shownPath} does not match index`);
    }
  }

  private entryAt(offset: number): PackEntry {
    if (offset > this.end) {
      throw new RefstoreError('DAMAGED_OBJECTS', 'offset beyond end of packfile (truncated pack?)', {
        hint: `The pack is '${this.options.shownPath}'.`,
      });
    }
    const start = this.file.locate(offset);
    const { bytes } = this.file.pool;
    const code = (bytes[start] >> 4) & 7;
    let size = bytes[start] & 15;
    let length = 1;
    for (let scale = 16; bytes[start + length - 1] >= 0x80; scale *= 128) {
      if (length === LONGEST_NUMBER) throw new ObjectDamage('bad object header');
      size += (bytes[start + length++] & 0x7f) * scale;
    }
    if (code === OFFSET_DELTA) return this.offsetDelta(offset, size, offset + length);
    if (code === ID_DELTA) return this.idDelta(offset, size, offset + length);
    if (code < 1 || code > OBJECT_TYPES.length) throw this.damageAt(`unknown object type ${code}`, offset, 'in');
    return { offset, type: OBJECT_TYPES[code - 1], size, dataOffset: offset + length, baseOffset: 0 };
  }

  private offsetDelta(offset: number, size: number, position: number): PackEntry {
    const start = this.file.locate(position);
    const { bytes } = this.file.pool;
    let distance = bytes[start] & 0x7f;
    let length = 1;
    while (bytes[start + length - 1] >= 0x80 && length < LONGEST_NUMBER) {
      distance = (distance + 1) * 128 + (bytes[start + length++] & 0x7f);
    }
    if (distance === 0 || distance >= offset) throw this.badBase(position + length);
    return { offset, type: undefined, size, dataOffset: position + length, baseOffset: offset - distance };
  }

  /** A stored pack holds the bases of all its deltas, so the base is looked for in this pack alone. */
  private idDelta(offset: number, size: number, position: number): PackEntry {
    const { index, hash } = this.options;
    const dataOffset = position + hash.rawSize;
    const base = index.ids.find(new IdKey(hash).set(this.file.text(position, hash.rawSize, 'hex')));
    if (base === NOT_FOUND) throw this.badBase(dataOffset);
    return { offset, type: undefined, size, dataOffset, baseOffset: index.offsetAt(base) };
  }

  private baseOf(delta: PackEntry, depth: number): PackEntry {
    if (depth > MAX_DELTA_CHAIN) throw this.chainLimit(`${MAX_DELTA_CHAIN} deltas`);
    return this.entryAt(delta.baseOffset);
  }

  private inflateEntry({ size, dataOffset }: PackEntry): Buffer {
    checkObjectSize(size, this.options.shownPath);
    let result = inflate(this.file.slice(dataOffset, likelyDeflatedLimit(size)), size);
    if (result.outcome === 'cut-short') result = inflate(this.file.slice(dataOffset, longestDeflated(size)), size);
    if (result.outcome !== 'ended' || result.bytes.length !== size) throw new ObjectDamage();
    return result.bytes;
  }

  private inflateDelta(delta: PackEntry): Buffer {
    try {
      return this.inflateEntry(delta);
    } catch (error) {
      const failure = this.damageAt('failed to unpack compressed delta', delta.dataOffset, 'from');
      throw new ObjectDamage(...damageLines(error), ...failure.lines);
    }
  }

  private badBase(offset: number): ObjectDamage {
    return this.damageAt('failed to validate delta base reference', offset, 'from');
  }

  private damageAt(what: Bytes, offset: number, preposition: 'in' | 'from'): ObjectDamage {
    return new ObjectDamage(`${what} at offset ${offset} ${preposition} ${this.options.shownPath}`);
  }

  private chainLimit(limit: Bytes): RefstoreError {
    const message = `a delta chain in '${this.options.shownPath}' is circular or exceeds the limit of ${limit}`;
    return new RefstoreError('LIMIT_EXCEEDED', message);
  }
}
