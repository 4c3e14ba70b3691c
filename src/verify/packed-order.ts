import { LINE_FEED, PEELED_MARK } from '../backends/packed/packed-format';

export interface AscendingRun {
  /** Where its last record starts. */
  readonly lastStart: number;
  readonly end: number;
  readonly lineCount: number;
}

/** How many of the `length` bytes at `earlier` are also at `later`. Neighbours share most of their names. */
function sharedLength(bytes: DataView, earlier: number, later: number, length: number): number {
  const wordLimit = Math.min(length, bytes.byteLength - later) - 4;
  let count = 0;
  while (count <= wordLimit && bytes.getInt32(earlier + count, true) === bytes.getInt32(later + count, true))
    count += 4;
  while (count < length && bytes.getUint8(earlier + count) === bytes.getUint8(later + count)) count++;
  return count;
}

/** Of the well-formed records from `start` to `end`, the leading ones whose names ascend: at least the first. */
export function ascendingRun(bytes: DataView, start: number, end: number, hexSize: number): AscendingRun {
  let previous = start;
  let previousLength = 0;
  let lineCount = 0;
  let index = start;
  while (index < end) {
    const name = index + hexSize + 1;
    const shared = sharedLength(bytes, previous, name, previousLength);
    // A line end sorts before every byte of a name.
    if (index > start && bytes.getUint8(name + shared) <= bytes.getUint8(previous + shared)) break;
    index = name + shared;
    while (bytes.getUint8(index) !== LINE_FEED) index++;
    previous = name;
    previousLength = index++ - name;
    lineCount++;
    if (index < end && bytes.getUint8(index) === PEELED_MARK) {
      index += hexSize + 2;
      lineCount++;
    }
  }
  return { lastStart: previous - hexSize - 1, end: index, lineCount };
}
