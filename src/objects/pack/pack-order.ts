import type { PagedFile } from '../paged-file';
import type { PackIndex } from './pack-index';

const SIGNATURE = 'RIDX\0\0\0\x01';
const HEADER_SIZE = 12;

function firstRankFrom(offset: number, count: number, offsetOfRank: (rank: number) => number): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (offsetOfRank(middle) < offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

function sortedOffsets(index: PackIndex): Float64Array {
  const offsets = new Float64Array(index.ids.count);
  for (let position = 0; position < offsets.length; position++) offsets[position] = index.offsetAt(position);
  return offsets.sort();
}

/** A pack's objects in the order of their offsets: from its `.rev` file if that fits the pack, else by sorting. */
export class PackOrder {
  private readonly offsetOfRank: (rank: number) => number;
  /** Without a `.rev` file, this is set only once it is needed. */
  private positionOfRank: ((rank: number) => number) | undefined;

  constructor(
    private readonly index: PackIndex,
    reverseIndex: PagedFile | undefined,
  ) {
    const { count } = index.ids;
    const checksumSize = index.packChecksum.length / 2;
    const trailerStart = HEADER_SIZE + count * 4;
    if (
      reverseIndex?.size === trailerStart + 2 * checksumSize &&
      reverseIndex.text(0, SIGNATURE.length, 'latin1') === SIGNATURE &&
      reverseIndex.text(trailerStart, checksumSize, 'hex') === index.packChecksum
    ) {
      const positionOfRank = (rank: number): number => Math.min(reverseIndex.uint32(HEADER_SIZE + rank * 4), count - 1);
      this.positionOfRank = positionOfRank;
      this.offsetOfRank = (rank) => index.offsetAt(positionOfRank(rank));
    } else {
      const offsets = sortedOffsets(index);
      this.offsetOfRank = (rank) => offsets[rank];
    }
  }

  /** Where the next object starts after the one at `offset`; undefined after the last. */
  offsetAfter(offset: number): number | undefined {
    const rank = this.rankOf(offset + 1);
    return rank < this.index.ids.count ? this.offsetOfRank(rank) : undefined;
  }

  /** The index position of the first object at or after `offset`. */
  positionFrom(offset: number): number | undefined {
    const rank = this.rankOf(offset);
    return rank < this.index.ids.count ? (this.positionOfRank ??= this.invertRanks())(rank) : undefined;
  }

  private rankOf(offset: number): number {
    return firstRankFrom(offset, this.index.ids.count, this.offsetOfRank);
  }

  private invertRanks(): (rank: number) => number {
    const positions = new Uint32Array(this.index.ids.count);
    for (let position = 0; position < positions.length; position++) {
      positions[this.rankOf(this.index.offsetAt(position))] = position;
    }
    return (rank) => positions[rank];
  }
}
