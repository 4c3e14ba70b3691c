import { type Bytes, upToNul } from '../../../base/bytes';
import { RefstoreError } from '../../../base/errors';
import { deflateAsGit } from '../../../base/pako-zlib';
import { deflateQuickly } from '../../../base/native-zlib';
import { BLOCK_HEADER_SIZE, type BlockType } from './block';
import { BlockWriter } from './block-writer';
import { ByteBuilder } from '../../../base/byte-builder';
import { RecordTooLargeError } from './errors';
import { MAX_BLOCK_SIZE, type TableHeader, addHeader, headerSize } from './frame';

export type ByteSink = (bytes: Uint8Array) => void;

export interface WrittenSection {
  readonly start: number;
  /** Where the top level of the section's index starts, or 0 if it has none. */
  readonly indexPosition: number;
  readonly blockPositions: readonly number[];
}

interface WrittenBlock {
  readonly lastKey: Bytes;
  readonly position: number;
}

/** A section of at most this many blocks is searched block by block, and gets no index. */
const UNINDEXED_BLOCKS = 3;
/**
 * Sizes decide when tables are compacted, so logs are compressed to exactly git's bytes, which is slow: a lone block,
 * and all within this much of the table's start. In a larger table, a few bytes more or less rarely change that decision.
 */
const EXACT_LOG_BYTES = 128 * 1024;
const FLUSH_SIZE = 32 * 1024;

/** The name in a ref or log key. */
function nameIn(key: ByteBuilder): Bytes {
  return upToNul(key.toString());
}

/** Lays out a table's sections one after another: their blocks, the padding between blocks, and their indexes. */
export class SectionWriter {
  /** The type of the blocks that are being written. */
  type: BlockType | undefined;
  private readonly block: BlockWriter;
  private readonly out = new ByteBuilder(1.5 * FLUSH_SIZE);
  private written: WrittenBlock[] = [];
  /** Where the next block starts. */
  private position = 0;
  /** The zeros that must follow the last block. They are left out if logs or the footer come next. */
  private padding = 0;

  constructor(
    private readonly sink: ByteSink,
    private readonly header: TableHeader,
    restartInterval: number,
  ) {
    this.block = new BlockWriter(header.blockSize, restartInterval);
    addHeader(this.out, header);
  }

  /** The number, within its section, of the block that took the last record. */
  get blockNumber(): number {
    return this.written.length;
  }

  begin(type: BlockType): void {
    if (type === 'log') {
      this.position -= this.padding;
      this.padding = 0;
    }
    this.type = type;
    this.written = [];
    this.block.lastKey.length = 0;
    this.beginBlock();
  }

  /** Returns false if not even a block of its own holds the record. */
  tryAdd(key: ByteBuilder, valueType: number, value: ByteBuilder): boolean {
    const { lastKey } = this.block;
    const shared = key.commonPrefixLength(lastKey);
    if (shared === key.length || (shared < lastKey.length && key.bytes[shared] < lastKey.bytes[shared])) {
      throw new RefstoreError('INVALID_INPUT', `cannot write '${nameIn(key)}' to a table: repeated or out of order`);
    }
    if (this.block.add(key, shared, valueType, value)) return true;
    this.endBlock();
    this.beginBlock();
    return this.block.add(key, shared, valueType, value);
  }

  add(key: ByteBuilder, valueType: number, value: ByteBuilder): void {
    if (!this.tryAdd(key, valueType, value)) throw new RecordTooLargeError(nameIn(key), this.header.blockSize);
  }

  /** Like `add`, but a record that no block holds gets a larger one. The format allows that for logs. */
  addOfAnySize(key: ByteBuilder, valueType: number, value: ByteBuilder): void {
    if (this.tryAdd(key, valueType, value) || this.block.add(key, 0, valueType, value, MAX_BLOCK_SIZE)) return;
    throw new RecordTooLargeError(nameIn(key), MAX_BLOCK_SIZE);
  }

  /** Ends the section with its index. */
  end(): WrittenSection {
    this.endBlock({ isLone: this.written.length === 0 });
    const blockPositions = this.written.map(({ position }) => position);
    let indexPosition = 0;
    // Levels are added until one block is the root, which is all that JGit reads; git itself leaves up to three.
    // Only with keys so long that each fills a block is a further level no smaller, and several roots remain:
    // git cannot read the one root above the block size that the format would allow.
    const needsIndex = this.written.length > UNINDEXED_BLOCKS;
    for (let below = Infinity; needsIndex && this.written.length > 1 && this.written.length < below;) {
      below = this.written.length;
      indexPosition = this.position;
      this.writeIndexLevel(this.written);
    }
    this.type = undefined;
    return { start: blockPositions.at(0) ?? 0, indexPosition, blockPositions };
  }

  endTable(footer: Uint8Array): void {
    this.out.addBytes(footer);
    this.flush();
  }

  private writeIndexLevel(blocks: readonly WrittenBlock[]): void {
    const key = new ByteBuilder();
    const value = new ByteBuilder();
    this.begin('index');
    for (const { lastKey, position } of blocks) {
      value.length = 0;
      value.addVarint(position);
      this.add(key.setString(lastKey), 0, value);
    }
    this.endBlock();
  }

  private headerSkip(): number {
    return this.position === 0 ? headerSize(this.header.version) : 0;
  }

  private beginBlock(): void {
    this.block.begin(this.type!, this.headerSkip());
  }

  private endBlock({ isLone } = { isLone: false }): void {
    if (this.block.recordCount === 0) return;
    const out = this.out;
    const block = this.block.finish();
    out.addZeros(this.padding);
    const start = out.length - this.headerSkip();
    if (this.type === 'log') {
      out.addBytes(block.subarray(0, BLOCK_HEADER_SIZE));
      const sizeSoFar = (this.written.at(0)?.position ?? this.position) + this.written.length * this.header.blockSize;
      const deflate = isLone || sizeSoFar < EXACT_LOG_BYTES ? deflateAsGit : deflateQuickly;
      out.addBytes(deflate(block.subarray(BLOCK_HEADER_SIZE)));
    } else {
      out.addBytes(block);
    }
    const size = out.length - start;
    this.written.push({ lastKey: this.block.lastKey.toString(), position: this.position });
    this.padding = this.type === 'log' ? 0 : this.header.blockSize - size;
    this.position += size + this.padding;
    if (out.length >= FLUSH_SIZE) this.flush();
  }

  private flush(): void {
    this.sink(this.out.contents());
    this.out.length = 0;
  }
}
