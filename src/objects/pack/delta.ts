import type { Bytes } from '../../base/bytes';
import { ObjectDamage, checkObjectSize } from '../object';

/** Two sizes of at most ten bytes each. */
export const LONGEST_DELTA_HEADER = 20;

const COPY_FLAG = 0x80;
const DEFAULT_COPY_SIZE = 0x10000;
const FAILED = 'failed to apply delta';
const OUT_OF_BOUNDS = 'delta replay has gone wild';

/** Reads a delta from its start: the sizes of base and result, then the instructions. */
class DeltaReader {
  readonly baseSize: number;
  readonly resultSize: number;
  private at = 0;

  constructor(private readonly delta: Buffer) {
    this.baseSize = this.readSize();
    this.resultSize = this.readSize();
  }

  /** Writes all of `result`, or throws. */
  replay(base: Buffer, result: Buffer): void {
    const { delta } = this;
    let filled = 0;
    while (this.at < delta.length) {
      const opcode = delta[this.at++];
      if (opcode === 0) throw new ObjectDamage('unexpected delta opcode 0', FAILED);
      const isCopy = opcode >= COPY_FLAG;
      const source = isCopy ? base : delta;
      const start = isCopy ? this.readSparse(opcode & 0x0f) : this.at;
      const size = isCopy ? this.readSparse((opcode >> 4) & 0x07) || DEFAULT_COPY_SIZE : opcode;
      if (!isCopy) this.at += size;
      if (this.at > delta.length || start + size > source.length || filled + size > result.length) {
        throw new ObjectDamage(OUT_OF_BOUNDS, FAILED);
      }
      filled += source.copy(result, filled, start, start + size);
    }
    if (filled !== result.length) throw new ObjectDamage(OUT_OF_BOUNDS, FAILED);
  }

  private readSize(): number {
    let size = 0;
    for (let scale = 1; this.at < Math.min(this.delta.length, LONGEST_DELTA_HEADER); scale *= 128) {
      const byte = this.delta[this.at++];
      size += (byte & 0x7f) * scale;
      if (byte < 0x80) break;
    }
    return size;
  }

  /** A little-endian number of which only the bytes named in `mask` are stored. */
  private readSparse(mask: number): number {
    let value = 0;
    for (let scale = 1; mask !== 0; mask >>= 1, scale *= 256) {
      if (mask & 1) value += this.delta[this.at++] * scale;
    }
    return value;
  }
}

export function deltaResultSize(deltaStart: Buffer): number {
  return new DeltaReader(deltaStart).resultSize;
}

export function applyDelta(base: Buffer, delta: Buffer, packPath: Bytes): Buffer {
  const reader = new DeltaReader(delta);
  if (reader.baseSize !== base.length) throw new ObjectDamage(FAILED);
  checkObjectSize(reader.resultSize, packPath);
  const result = Buffer.allocUnsafe(reader.resultSize);
  reader.replay(base, result);
  return result;
}
