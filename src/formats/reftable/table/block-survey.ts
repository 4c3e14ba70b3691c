// Reads a table from front to back without trusting its footer or its indexes.
import type { Bytes } from '../../../base/bytes';
import {
  BLOCK_HEADER_SIZE,
  BLOCK_LETTERS,
  type Block,
  BlockLoader,
  type BlockSource,
  RESTART_COUNT_SIZE,
  RESTART_SIZE,
  damagedBlock,
} from './block';
import { BlockReader } from './block-reader';
import { DamagedTableError } from './errors';
import { headerSize } from './frame';

/** A block whose records all decode. Its bytes are valid until the survey moves on. */
export interface SoundBlock {
  readonly kind: 'block';
  readonly block: Block;
  readonly firstKey: Bytes;
  readonly lastKey: Bytes;
  readonly recordCount: number;
}

/** Bytes in which no sound block starts. `error` is about the first of them. */
export interface Gap {
  readonly kind: 'gap';
  readonly start: number;
  readonly end: number;
  readonly error: DamagedTableError;
}

const SEARCH_CHUNK_SIZE = 64 * 1024;
/** How many large blocks the search may try in vain. Each try is costly, and random damage causes hardly any. */
const MAX_FALSE_STARTS = 200;
const LETTER_CODES = new Set(Object.values(BLOCK_LETTERS).map((letter) => letter.charCodeAt(0)));
const LOG_CODE = BLOCK_LETTERS.log.charCodeAt(0);
const ZLIB_HEADER_SIZE = 2;

function isZlibHeader(header: number): boolean {
  return (header & 0x8f00) === 0x0800 && header % 31 === 0;
}

class BlockSurvey {
  private readonly loader: BlockLoader;
  private falseStarts = 0;

  constructor(
    private readonly source: BlockSource,
    private readonly end: number,
  ) {
    this.loader = new BlockLoader(source);
  }

  *from(start: number): Generator<SoundBlock | Gap, void> {
    const firstBlock = headerSize(this.source.header.version);
    if (this.end <= firstBlock) return;
    for (let position = start; position < this.end;) {
      const found = this.tryBlock(position);
      if (found instanceof DamagedTableError) {
        const gap = this.gapAt(position, found);
        // In a table of logs alone, the first block need not include the header.
        if (gap.end !== firstBlock) yield gap;
        position = gap.end;
        continue;
      }
      yield found;
      const gap = this.gapInPadding(found.block);
      if (gap !== undefined) yield gap;
      position = gap?.end ?? found.block.nextPosition;
    }
  }

  private gapAt(start: number, error: DamagedTableError): Gap {
    return { kind: 'gap', start, end: this.findBlockAfter(start), error };
  }

  /** What starts like padding may be the zeroed start of a block that was not aligned. */
  private gapInPadding({ position, storedSize, nextPosition }: Block): Gap | undefined {
    const start = position + storedSize;
    const isZero = (byte: number): boolean => byte === 0;
    if (nextPosition <= this.end && this.source.file.read(start, nextPosition - start).every(isZero)) return undefined;
    const gap = this.gapAt(start, damagedBlock(this.source, start, 'is of no known type'));
    if (gap.end !== nextPosition) return gap;
    return {
      ...gap,
      error: damagedBlock(this.source, position, 'is padded with other bytes than zero', 'badTablePadding'),
    };
  }

  private tryBlock(position: number): SoundBlock | DamagedTableError {
    try {
      const block = this.loader.load(position);
      const reader = new BlockReader(this.source, block);
      reader.next();
      const firstKey = reader.key.toString();
      let recordCount = 1;
      while (reader.next()) recordCount++;
      return { kind: 'block', block, firstKey, lastKey: reader.key.toString(), recordCount };
    } catch (error) {
      if (error instanceof DamagedTableError) return error;
      throw error;
    }
  }

  /** Where the next sound block starts. It searches byte by byte, since log blocks are never aligned and other blocks need not be. */
  private findBlockAfter(damaged: number): number {
    const peek = BLOCK_HEADER_SIZE + ZLIB_HEADER_SIZE;
    for (let start = damaged + 1; start < this.end; start += SEARCH_CHUNK_SIZE) {
      const chunk = this.source.file.read(start, Math.min(SEARCH_CHUNK_SIZE + peek - 1, this.end - start));
      for (let at = 0; at + peek <= chunk.length; at++) {
        if (!LETTER_CODES.has(chunk[at]) || !this.looksLikeBlock(chunk, at, start + at)) continue;
        if (this.falseStarts >= MAX_FALSE_STARTS) return this.end;
        if (!(this.tryBlock(start + at) instanceof DamagedTableError)) return start + at;
        // Only large tries are counted: a run of damaged blocks of the usual size must not end the search.
        if (chunk.readUIntBE(at + 1, 3) > SEARCH_CHUNK_SIZE) this.falseStarts++;
      }
    }
    return this.end;
  }

  /** A cheap test: a log block starts like a zlib stream, and any other has a restart point at its first record. */
  private looksLikeBlock(chunk: Buffer, at: number, position: number): boolean {
    if (chunk[at] === LOG_CODE) return isZlibHeader(chunk.readUInt16BE(at + BLOCK_HEADER_SIZE));
    const { file } = this.source;
    const countAt = position + chunk.readUIntBE(at + 1, 3) - RESTART_COUNT_SIZE;
    if (chunk[at + BLOCK_HEADER_SIZE] !== 0 || countAt <= position || countAt + RESTART_COUNT_SIZE > this.end) {
      return false;
    }
    const restartsAt = countAt - RESTART_SIZE * file.read(countAt, RESTART_COUNT_SIZE).readUInt16BE();
    if (restartsAt <= position || restartsAt === countAt) return false;
    return file.read(restartsAt, RESTART_SIZE).readUIntBE(0, RESTART_SIZE) === BLOCK_HEADER_SIZE;
  }
}

/** The sound blocks from `start` to `end`, and the gaps between them. */
export function surveyBlocks(source: BlockSource, start: number, end: number): Generator<SoundBlock | Gap, void> {
  return new BlockSurvey(source, end).from(start);
}
