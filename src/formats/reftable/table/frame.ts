// The header and the footer around a table's blocks.
import type { Bytes } from '../../../base/bytes';
import { type HashAlgorithm, SHA1, SHA256 } from '../../../base/object-id';
import { ByteBuilder } from '../../../base/byte-builder';
import { DamagedTableError } from './errors';

export interface TableHeader {
  readonly version: 1 | 2;
  readonly hash: HashAlgorithm;
  /** The size to which blocks are padded, or 0 if they are not. */
  readonly blockSize: number;
  readonly minUpdateIndex: number;
  readonly maxUpdateIndex: number;
}

/** Where the sections start; 0 for one that is absent or comes first. An index's position is its top level's. */
export interface TableFooter {
  readonly refIndexPosition: number;
  readonly objectPosition: number;
  readonly objectIdLength: number;
  readonly objectIndexPosition: number;
  readonly logPosition: number;
  readonly logIndexPosition: number;
}

export const MAX_BLOCK_SIZE = 0xffffff;
export const LONGEST_HEADER = 28;

const MAGIC = 'REFT';
const HASH_IDS = { sha1: 'sha1', sha256: 's256' } as const;
const CHECKSUM_SIZE = 4;
const ID_LENGTH_RANGE = 32;

export function versionFor(hash: HashAlgorithm): 1 | 2 {
  return hash.name === 'sha1' ? 1 : 2;
}

export function headerSize(version: 1 | 2): number {
  return version === 1 ? 24 : LONGEST_HEADER;
}

export function footerSize(version: 1 | 2): number {
  return headerSize(version) + 5 * 8 + CHECKSUM_SIZE;
}

/** Bit by bit: it only ever sees a footer, for which a lookup table would cost more than it saves. */
function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let index = 0; index < bytes.length; index++) {
    crc ^= bytes[index];
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

function readUint64(bytes: Buffer, at: number): number {
  const value = bytes.readUInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
  // V8 would keep even a small result as a float, and box it in every record whose update index comes from it.
  return value < 2 ** 31 ? value | 0 : value;
}

/** Whether `bytes` start as a table's header and footer both do. */
export function startsWithSignature(bytes: Buffer): boolean {
  return bytes.toString('latin1', 0, MAGIC.length) === MAGIC;
}

export function addHeader(out: ByteBuilder, header: TableHeader): void {
  out.addString(MAGIC);
  out.addByte(header.version);
  out.addInteger(header.blockSize, 3);
  out.addInteger(header.minUpdateIndex, 8);
  out.addInteger(header.maxUpdateIndex, 8);
  if (header.version === 2) out.addString(HASH_IDS[header.hash.name]);
}

export function encodeFooter(header: TableHeader, footer: TableFooter): Buffer {
  const out = new ByteBuilder();
  addHeader(out, header);
  out.addInteger(footer.refIndexPosition, 8);
  out.addInteger(footer.objectPosition * ID_LENGTH_RANGE + footer.objectIdLength, 8);
  out.addInteger(footer.objectIndexPosition, 8);
  out.addInteger(footer.logPosition, 8);
  out.addInteger(footer.logIndexPosition, 8);
  out.addInteger(crc32(out.contents()), CHECKSUM_SIZE);
  return out.contents();
}

/** `bytes` are the start of a table, or of its footer, which repeats the header. */
export function parseHeader(bytes: Buffer, path: Bytes): TableHeader {
  if (bytes.length < LONGEST_HEADER)
    throw new DamagedTableError(path, 'badTableHeader', 'the file is too short to be a table');
  if (!startsWithSignature(bytes)) throw new DamagedTableError(path, 'badTableHeader', 'the header has no signature');
  const version = bytes[4];
  if (version !== 1 && version !== 2) throw new DamagedTableError(path, 'badTableHeader', `unknown version ${version}`);
  const hashId = version === 1 ? HASH_IDS.sha1 : bytes.toString('latin1', 24, 28);
  const hash = [SHA1, SHA256].find(({ name }) => HASH_IDS[name] === hashId);
  if (hash === undefined)
    throw new DamagedTableError(path, 'badTableHeader', 'the header names an unknown hash function');
  const minUpdateIndex = readUint64(bytes, 8);
  const maxUpdateIndex = readUint64(bytes, 16);
  if (Math.max(minUpdateIndex, maxUpdateIndex) >= Number.MAX_SAFE_INTEGER) {
    throw new DamagedTableError(
      path,
      'badTableHeader',
      `an update index is beyond the limit of ${Number.MAX_SAFE_INTEGER}`,
    );
  }
  return { version, hash, blockSize: bytes.readUIntBE(5, 3), minUpdateIndex, maxUpdateIndex };
}

/** Checks and decodes a footer. `bytes` must hold all of it and nothing else. */
export function parseFooter(bytes: Buffer, path: Bytes): TableFooter {
  const checksumAt = bytes.length - CHECKSUM_SIZE;
  if (!startsWithSignature(bytes)) {
    throw new DamagedTableError(path, 'badTableFooter', 'there is no footer; the file may be cut short');
  }
  if (crc32(bytes.subarray(0, checksumAt)) !== bytes.readUInt32BE(checksumAt)) {
    throw new DamagedTableError(path, 'badTableFooter', "the footer's checksum is wrong");
  }
  const field = (index: number): number => readUint64(bytes, checksumAt - 8 * (5 - index));
  return {
    refIndexPosition: field(0),
    objectPosition: Math.floor(field(1) / ID_LENGTH_RANGE),
    objectIdLength: field(1) % ID_LENGTH_RANGE,
    objectIndexPosition: field(2),
    logPosition: field(3),
    logIndexPosition: field(4),
  };
}
