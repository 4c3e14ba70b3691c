import { recordEnd, recordName } from '../../packed/packed-format';
import type { PackedText } from '../../packed/packed-text';
import { CHUNK_SIZE } from '../../../os/byte-source';
import { type Bytes, detach } from '../../../base/bytes';

/** Few enough bytes that stepping through them record by record is cheap. */
const STRIDE = 2048;

class RecordReader {
  text: Bytes = '';
  index = 0;
  private offset: number;

  constructor(private readonly file: PackedText) {
    this.offset = file.start;
  }

  /** Returns whether a record is left. */
  fill(): boolean {
    if (this.index < this.text.length) return true;
    this.text = this.file.recordsAt(this.offset, CHUNK_SIZE);
    this.index = 0;
    this.offset += this.text.length;
    return this.text !== '';
  }

  get name(): Bytes {
    return recordName(this.text, this.index, this.file.hash);
  }

  /** Whole records from here on, about `length` bytes of them. */
  run(length: number): Bytes {
    const from = Math.min(this.index + length, this.text.length - 1);
    return this.text.slice(this.index, recordEnd(this.text, from));
  }
}

/** The names whose records differ between two versions of `packed-refs`. Equal runs are passed over as bytes. */
export function* changedPackedNames(olderFile: PackedText, newerFile: PackedText): Generator<Bytes> {
  const older = new RecordReader(olderFile);
  const newer = new RecordReader(newerFile);
  for (let stride = STRIDE; ;) {
    const [hasOlder, hasNewer] = [older.fill(), newer.fill()];
    if (!hasOlder && !hasNewer) return;
    if (hasOlder && hasNewer) {
      const run = older.run(stride);
      const isEqual = run === newer.run(stride);
      if (isEqual) for (const reader of [older, newer]) reader.index += run.length;
      const wasOneRecord = stride === 0;
      stride = isEqual ? Math.min(2 * stride + 1, STRIDE) : stride >> 3;
      if (isEqual || !wasOneRecord) continue;
    }
    const first = !hasNewer || (hasOlder && older.name <= newer.name) ? older.name : newer.name;
    yield detach(first);
    if (hasOlder && older.name === first) older.index = recordEnd(older.text, older.index);
    if (hasNewer && newer.name === first) newer.index = recordEnd(newer.text, newer.index);
  }
}
