import type { Block } from './block';
import { viewOf } from '../../../base/byte-builder';

/** Enough for the index of some 100,000,000 refs. */
const MAX_INDEX_BYTES = 32 * 1024 * 1024;
const MAX_REF_BYTES = 4 * 1024 * 1024;
const LOG_BLOCKS = 4;

/** A copy of the block that stays valid when the loader reads the next one. */
function detached(block: Block): Block {
  const { type, position, storedSize, nextPosition, origin, restartCount } = block;
  const bytes = Buffer.from(block.bytes.subarray(origin, origin + storedSize));
  const view = viewOf(bytes);
  const recordsStart = block.recordsStart - origin;
  const recordsEnd = block.recordsEnd - origin;
  return { type, position, storedSize, nextPosition, bytes, view, origin: 0, recordsStart, recordsEnd, restartCount };
}

/**
 * The blocks of one table that are worth keeping: index blocks, which every seek needs, the ref blocks that
 * lookups ended in, and the last few log blocks, which are slow to inflate. A scan adds nothing lasting.
 */
export class BlockCache {
  private readonly kept = new Map<number, Block>();
  private readonly recentLogs: Block[] = [];
  private indexBytes = 0;
  private refBytes = 0;

  get(position: number): Block | undefined {
    return this.kept.get(position) ?? this.recentLogs.find((block) => block.position === position);
  }

  /** Takes each block that was just read, and returns it or its lasting copy. */
  offer(block: Block): Block {
    if (block.type === 'log' && this.recentLogs.unshift(block) > LOG_BLOCKS) this.recentLogs.pop();
    if (block.type !== 'index' || this.indexBytes >= MAX_INDEX_BYTES) return block;
    this.indexBytes += block.storedSize;
    return this.keep(block);
  }

  noteLookup(block: Block): void {
    if (block.type !== 'ref' || this.refBytes >= MAX_REF_BYTES || this.kept.has(block.position)) return;
    this.refBytes += block.storedSize;
    this.keep(block);
  }

  private keep(block: Block): Block {
    const copy = detached(block);
    this.kept.set(block.position, copy);
    return copy;
  }
}
