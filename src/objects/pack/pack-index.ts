import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import type { HashAlgorithm } from '../../base/object-id';
import { FANOUT_SIZE, IdTable, readFanout } from '../id-table';
import { ObjectDamage } from '../object';
import type { PagedFile } from '../paged-file';

const SIGNATURE = 0xff744f63;
const V2_HEADER_SIZE = 8;
export const LARGE_OFFSET_FLAG = 0x80000000;

/** A pack's `.idx` file, version 1 or 2: which objects the pack has, and where. Throws ObjectDamage if it is malformed. */
export class PackIndex {
  readonly ids: IdTable;
  private readonly version: 1 | 2;
  private readonly offsetsStart: number;
  private readonly largeOffsetsStart: number;
  private readonly trailerStart: number;

  constructor(
    private readonly file: PagedFile,
    private readonly hash: HashAlgorithm,
    private readonly shownPath: Bytes,
  ) {
    this.trailerStart = file.size - 2 * hash.rawSize;
    if (this.trailerStart < FANOUT_SIZE) throw new ObjectDamage(`index file ${shownPath} is too small`);
    this.version = this.readVersion();
    const fanoutStart = this.version === 1 ? 0 : V2_HEADER_SIZE;
    const fanout = readFanout(file, fanoutStart);
    if (fanout === undefined) throw new ObjectDamage(`non-monotonic index ${shownPath}`);

    const count = fanout[256];
    const start = fanoutStart + FANOUT_SIZE;
    if (this.version === 1) {
      this.ids = new IdTable(file, hash, { fanout, start: start + 4, stride: hash.rawSize + 4 });
      this.offsetsStart = start;
      this.largeOffsetsStart = start + count * (hash.rawSize + 4);
    } else {
      this.ids = new IdTable(file, hash, { fanout, start, stride: hash.rawSize });
      this.offsetsStart = start + count * (hash.rawSize + 4);
      this.largeOffsetsStart = this.offsetsStart + count * 4;
    }
    this.checkSize();
  }

  get packChecksum(): Bytes {
    return this.file.text(this.trailerStart, this.hash.rawSize, 'hex');
  }

  /** The 32 bits that the index has for an offset. From LARGE_OFFSET_FLAG up, they may only point to the real one. */
  storedOffsetAt(position: number): number {
    return this.file.uint32(this.offsetsStart + position * (this.version === 1 ? this.hash.rawSize + 4 : 4));
  }

  offsetAt(position: number): number {
    const offset = this.storedOffsetAt(position);
    if (offset < LARGE_OFFSET_FLAG || this.version === 1) return offset;
    const at = this.largeOffsetsStart + (offset - LARGE_OFFSET_FLAG) * 8;
    if (at + 8 <= this.file.size) return this.file.uint64(at);
    throw new RefstoreError(
      'DAMAGED_OBJECTS',
      `offset beyond end of pack index for ${this.shownPath} (truncated index?)`,
    );
  }

  private readVersion(): 1 | 2 {
    if (this.file.uint32(0) !== SIGNATURE) return 1;
    const version = this.file.uint32(4);
    if (version === 2) return version;
    throw new ObjectDamage(
      `index file ${this.shownPath} is version ${version} and is not supported by this binary ` +
        '(try upgrading GIT to a newer version)',
    );
  }

  private checkSize(): void {
    const spare = this.trailerStart - this.largeOffsetsStart;
    // The first object of a pack never needs a large offset.
    const mostSpare = this.version === 1 ? 0 : Math.max(0, this.ids.count - 1) * 8;
    if (spare < 0 || spare > mostSpare)
      throw new ObjectDamage(`wrong index v${this.version} file size in ${this.shownPath}`);
  }
}
