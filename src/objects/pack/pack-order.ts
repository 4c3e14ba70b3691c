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

function sortByOffset(index: PackIndex): Uint32Array {
  const { count } = index.ids;
  const offsets = new Float64Array(count).map((_, position) => index.offsetAt(position)).sort();
  const offsetOfRank = (rank: number): number => offsets[rank];
  const positions = new Uint32Array(count);
  for (let position = 0; position < count; position++) {
    positions[firstRankFrom(index.offsetAt(position), count, offsetOfRank)] = position;
  }
  return positions;
}

/** A pack's objects in the order of their offsets: from its `.rev` file if that fits the pack, else by sorting. */
export class PackOrder {
  private readonly positionOfRank: (rank: number) => number;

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
      this.positionOfRank = (rank) => Math.min(reverseIndex.uint32(HEADER_SIZE + rank * 4), count - 1);
    } else {
      const positions = sortByOffset(index);
      this.positionOfRank = (rank) => positions[rank];
    }
  }

  /** The index position of the first object at or after `offset`. */
  firstFrom(offset: number): number | undefined {
    const { count } = this.index.ids;
    const rank = firstRankFrom(offset, count, (candidate) => this.index.offsetAt(this.positionOfRank(candidate)));
    return rank < count ? this.positionOfRank(rank) : undefined;
  }
}
