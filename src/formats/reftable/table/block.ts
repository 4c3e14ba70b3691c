import type { Bytes } from '../../../base/bytes';
import { inflateInto } from '../../../base/native-zlib';
import { deflatedSizeBound } from '../../../base/pako-zlib';
import { viewOf } from '../../../base/byte-builder';
import { DamagedTableError, type TableFindingId } from './errors';
import { type TableHeader, headerSize } from './frame';
import { ReadWindow, type TableFile } from './table-file';

export type SectionType = 'ref' | 'object' | 'log';
export type BlockType = SectionType | 'index';

export const BLOCK_LETTERS: Readonly<Record<BlockType, Bytes>> = { ref: 'r', object: 'o', log: 'g', index: 'i' };
/** A block starts with the letter of its type and three bytes of length. */
export const BLOCK_HEADER_SIZE = 4;
export const RESTART_SIZE = 3;
export const RESTART_COUNT_SIZE = 2;

const BLOCK_TYPES: Readonly<Record<Bytes, BlockType | undefined>> = { r: 'ref', o: 'object', g: 'log', i: 'index' };
const USUAL_BLOCK_SIZE = 4096;

/** What it takes to read blocks: a table, or what is left of one. */
export interface BlockSource {
  readonly file: TableFile;
  readonly header: TableHeader;
  /** Where the footer starts. */
  readonly blocksEnd: number;
}

/** One block in memory, inflated if it holds logs. `origin`, `recordsStart` and `recordsEnd` count in `bytes`. */
export interface Block {
  readonly type: BlockType;
  /** Where the block starts in the file. The first block is at 0 and includes the table's header. */
  readonly position: number;
  /** How many bytes the block takes in the file, without padding. */
  readonly storedSize: number;
  readonly nextPosition: number;
  readonly bytes: Buffer;
  readonly view: DataView;
  /** Where the block starts in `bytes`. Restart offsets count from here. */
  readonly origin: number;
  readonly recordsStart: number;
  /** The records end where the list of restart offsets starts. */
  readonly recordsEnd: number;
  readonly restartCount: number;
}

type BlockBytes = Pick<Block, 'storedSize' | 'nextPosition' | 'bytes' | 'view' | 'origin'>;

export function damagedBlock(
  source: BlockSource,
  position: number,
  problem: Bytes,
  id: TableFindingId = 'badTableBlock',
): DamagedTableError {
  return new DamagedTableError(source.file.path, id, `the block at byte ${position} ${problem}`);
}

/**
 * Reads blocks and checks their outline. A log block has memory of its own; any other lies in the
 * loader's window and is valid until the next call.
 */
export class BlockLoader {
  private readonly window: ReadWindow;

  constructor(private readonly source: BlockSource) {
    this.window = new ReadWindow(source.file, USUAL_BLOCK_SIZE + 1);
  }

  /** The type of the block at `position`, or undefined if none starts there. */
  typeAt(position: number): BlockType | undefined {
    const start = position + this.headerSkip(position);
    if (start + BLOCK_HEADER_SIZE > this.source.blocksEnd) return undefined;
    const at = this.window.cover(position, start - position + BLOCK_HEADER_SIZE) + start - position;
    return BLOCK_TYPES[String.fromCharCode(this.window.bytes[at])];
  }

  load(position: number): Block {
    const type = this.typeAt(position);
    if (type === undefined) throw damagedBlock(this.source, position, 'is of no known type');
    const skip = this.headerSkip(position) + BLOCK_HEADER_SIZE;
    const length = this.window.view.getUint32(this.window.cover(position, skip) + skip - BLOCK_HEADER_SIZE) & 0xffffff;
    if (length <= skip + RESTART_COUNT_SIZE) throw damagedBlock(this.source, position, 'is too short');
    const { storedSize, nextPosition, bytes, view, origin } =
      type === 'log' ? this.inflate(position, skip, length) : this.readPlain(type, position, length);
    const restartCount = view.getUint16(origin + length - RESTART_COUNT_SIZE);
    const recordsStart = origin + skip;
    const recordsEnd = origin + length - RESTART_COUNT_SIZE - RESTART_SIZE * restartCount;
    if (restartCount === 0 || recordsEnd <= recordsStart) {
      throw damagedBlock(this.source, position, 'has a wrong number of restart points');
    }
    return { type, position, storedSize, nextPosition, bytes, view, origin, recordsStart, recordsEnd, restartCount };
  }

  private headerSkip(position: number): number {
    return position === 0 ? headerSize(this.source.header.version) : 0;
  }

  private readPlain(type: BlockType, position: number, length: number): BlockBytes {
    const { blocksEnd, header } = this.source;
    const end = position + length;
    // Only an index block may be larger than the table's block size.
    if (end > blocksEnd || (type !== 'index' && header.blockSize > 0 && length > header.blockSize)) {
      throw damagedBlock(this.source, position, 'is too long');
    }
    const origin = this.window.cover(position, Math.min(length + 1, blocksEnd - position));
    const isPadded = header.blockSize > 0 && end < blocksEnd && this.window.bytes[origin + length] === 0;
    const nextPosition = isPadded ? position + Math.ceil(length / header.blockSize) * header.blockSize : end;
    return { storedSize: length, nextPosition, bytes: this.window.bytes, view: this.window.view, origin };
  }

  private inflate(position: number, skip: number, length: number): BlockBytes {
    const available = Math.min(skip + deflatedSizeBound(length), this.source.blocksEnd - position);
    const at = this.window.cover(position, available);
    const bytes = Buffer.allocUnsafe(length + 1);
    const deflated = this.window.bytes.subarray(at + skip, at + available);
    const { outcome, inputUsed, outputUsed } = inflateInto(deflated, bytes.subarray(skip));
    if (outcome !== 'ended' || skip + outputUsed < length)
      throw damagedBlock(this.source, position, 'cannot be inflated');
    const storedSize = skip + inputUsed;
    return { storedSize, nextPosition: position + storedSize, bytes, view: viewOf(bytes), origin: 0 };
  }
}
