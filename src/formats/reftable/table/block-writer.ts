import { BLOCK_HEADER_SIZE, BLOCK_LETTERS, type BlockType, RESTART_COUNT_SIZE, RESTART_SIZE } from './block';
import { ByteBuilder } from '../../../base/byte-builder';

export const MAX_RESTARTS = 0xffff;

/** Packs records into one block after another, sharing each key's prefix with the key before. */
export class BlockWriter {
  /** The key of the last record that was added, in this block or an earlier one. */
  readonly lastKey = new ByteBuilder();
  recordCount = 0;
  private readonly out: ByteBuilder;
  private readonly restarts: number[] = [];
  private headerEnd = 0;

  constructor(
    private readonly blockSize: number,
    private readonly restartInterval: number,
  ) {
    // A record is taken back only once it is seen to overflow. Growing later on would undo V8's optimized code.
    this.out = new ByteBuilder(2 * blockSize);
  }

  /** The first block of a table leaves `skip` bytes for the table's header. */
  begin(type: BlockType, skip: number): void {
    this.recordCount = this.restarts.length = this.out.length = 0;
    this.out.addZeros(skip);
    this.out.addString(BLOCK_LETTERS[type]);
    this.out.addZeros(BLOCK_HEADER_SIZE - 1);
    this.headerEnd = this.out.length;
  }

  /** Returns whether the record fitted. `shared` is the length of the prefix that `key` has in common with `lastKey`. */
  add(key: ByteBuilder, shared: number, valueType: number, value: ByteBuilder, limit = this.blockSize): boolean {
    const { out, restarts, lastKey } = this;
    const start = out.length;
    const prefixLength = this.recordCount % this.restartInterval === 0 ? 0 : shared;
    out.addVarint(prefixLength);
    out.addVarint((key.length - prefixLength) * 8 + valueType);
    out.addRange(key.view, prefixLength, key.length);
    out.addRange(value.view, 0, value.length);
    const isRestart = prefixLength === 0 && restarts.length < MAX_RESTARTS;
    if (out.length + RESTART_SIZE * (restarts.length + (isRestart ? 1 : 0)) + RESTART_COUNT_SIZE > limit) {
      out.length = start;
      return false;
    }
    if (isRestart) restarts.push(start);
    this.recordCount++;
    lastKey.length = shared;
    lastKey.addRange(key.view, shared, key.length);
    return true;
  }

  /** The uncompressed block, without the bytes left for the table's header. It is valid until the next `begin`. */
  finish(): Buffer {
    const out = this.out;
    for (const restart of this.restarts) out.addInteger(restart, RESTART_SIZE);
    out.addInteger(this.restarts.length, RESTART_COUNT_SIZE);
    out.bytes.writeUIntBE(out.length, this.headerEnd - 3, 3);
    return out.bytes.subarray(this.headerEnd - BLOCK_HEADER_SIZE, out.length);
  }
}
