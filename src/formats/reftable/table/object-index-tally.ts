import type { BlockReader } from './block-reader';
import { REF_SYMBOLIC } from './record';

/** 53 bits of hash, so that two ids of one block as good as never pass for the same. */
function digest(bytes: Uint8Array, start: number, length: number): number {
  let high = 0x811c9dc5;
  let low = 0x2545f491;
  for (let at = start; at < start + length; at++) {
    high = Math.imul(high ^ bytes[at], 0x01000193);
    low = Math.imul(low + bytes[at], 0x9e3779b1) ^ (low >>> 15);
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

function pairHash(id: number, position: number): number {
  const mixed = Math.imul(id ^ position, 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) ^ (id / 2 ** 32);
}

/**
 * Tells, in constant memory, whether the object blocks list the very pairs of id and ref block that the refs give:
 * one side adds a hash of each pair to a sum, and the other takes it away. Object records come first.
 */
export class ObjectIndexTally {
  private sum = 0;
  /** The ids that are in too many blocks for their records to list any. */
  private readonly unlisted = new Set<number>();
  private readonly idsOfBlock = new Set<number>();
  private blockPosition = -1;

  constructor(private readonly idLength: number) {}

  get isBalanced(): boolean {
    return this.sum === 0;
  }

  countObjectRecord(reader: BlockReader): void {
    const id = digest(reader.key.bytes, 0, reader.key.length);
    const positions = reader.refBlockPositions();
    if (positions.length === 0) this.unlisted.add(id);
    for (const position of positions) this.sum = (this.sum + pairHash(id, position)) | 0;
  }

  countRefRecord({ block, valueType, valueStart, offset, source }: BlockReader): void {
    if (block.position !== this.blockPosition) this.idsOfBlock.clear();
    this.blockPosition = block.position;
    if (valueType === REF_SYMBOLIC) return;
    for (let at = valueStart; at < offset; at += source.header.hash.rawSize) {
      const id = digest(block.bytes, at, this.idLength);
      if (this.unlisted.has(id) || this.idsOfBlock.has(id)) continue;
      this.idsOfBlock.add(id);
      this.sum = (this.sum - pairHash(id, block.position)) | 0;
    }
  }
}
