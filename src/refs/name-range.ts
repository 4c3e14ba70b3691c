import { type Bytes, compareBytes } from '../base/bytes';
import { partitionPoint } from '../base/partition-point';

/** The names from `start` up to, but not including, `end`. */
export interface NameRange {
  readonly start: Bytes;
  readonly end: Bytes;
}

/** Sorts after every byte. */
export const BEYOND_ALL_NAMES = '\u0100';

export const ALL_NAMES: readonly NameRange[] = [{ start: '', end: BEYOND_ALL_NAMES }];

export function prefixRange(prefix: Bytes): NameRange {
  const stem = prefix.replace(/\xff+$/, '');
  if (stem === '') return { start: prefix, end: BEYOND_ALL_NAMES };
  return { start: prefix, end: stem.slice(0, -1) + String.fromCharCode(stem.charCodeAt(stem.length - 1) + 1) };
}

/** Sorted ranges that do not touch, covering the same names. */
export function uniteRanges(ranges: readonly NameRange[]): NameRange[] {
  const united: NameRange[] = [];
  for (const range of [...ranges].sort((a, b) => compareBytes(a.start, b.start))) {
    const last = united.at(-1);
    if (last === undefined || last.end < range.start) united.push(range);
    else if (last.end < range.end) united[united.length - 1] = { start: last.start, end: range.end };
  }
  return united;
}

/** The part of `ranges` outside `holes`. Both are united. */
export function subtractRanges(ranges: readonly NameRange[], holes: readonly NameRange[]): NameRange[] {
  const rest: NameRange[] = [];
  let first = 0;
  for (const { start, end } of ranges) {
    while (first < holes.length && holes[first].end <= start) first++;
    let from = start;
    for (let index = first; index < holes.length && holes[index].start < end; index++) {
      if (from < holes[index].start) rest.push({ start: from, end: holes[index].start });
      from = holes[index].end;
    }
    if (from < end) rest.push({ start: from, end });
  }
  return rest;
}

export function rangesOverlap(united: readonly NameRange[], range: NameRange): boolean {
  const index = partitionPoint(united, ({ end }) => end <= range.start);
  return index < united.length && united[index].start < range.end;
}

export function rangesInclude(united: readonly NameRange[], name: Bytes): boolean {
  return rangesOverlap(united, { start: name, end: `${name}\0` });
}
