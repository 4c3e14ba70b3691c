// Counts, sizes and ages as reports spell them.
import type { Bytes } from '../base/bytes';

const SIZE_UNITS = ['KiB', 'MiB', 'GiB', 'TiB'];
const AGE_UNITS = [
  [86_400, 'day'],
  [3600, 'hour'],
  [60, 'minute'],
] as const;

export function countOf(count: number, noun: Bytes): Bytes {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function describeSize(bytes: number): Bytes {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), SIZE_UNITS.length);
  return power === 0 ? `${bytes} bytes` : `${(bytes / 1024 ** power).toFixed(1)} ${SIZE_UNITS[power - 1]}`;
}

export function describeAge(seconds: number): Bytes {
  const [length, unit] = AGE_UNITS.find(([least]) => seconds >= least) ?? [1, 'second'];
  return countOf(Math.floor(seconds / length), unit);
}
