import type { Bytes } from '../../src/base/bytes';
import { optionError } from './failures';

const INTEGER = /^[ \t-\r]*([+-]?)(0x[0-9a-f]+|0[0-7]*|[1-9][0-9]*)(.*)$/is;
const UNITS: ReadonlyMap<Bytes, number> = new Map([
  ['', 1],
  ['k', 2 ** 10],
  ['m', 2 ** 20],
  ['g', 2 ** 30],
]);
const LOWEST = -(2 ** 31);
const HIGHEST = 2 ** 31 - 1;

/** A C `int` in decimal, octal or hex, with an optional unit. `label` is like "option `count'". */
export function parseIntegerOption(text: Bytes, label: string): number {
  if (text === '') throw optionError(`${label} expects a numerical value`);
  const [, sign, digits, suffix] = INTEGER.exec(text) ?? [];
  const unit = UNITS.get(suffix?.toLowerCase());
  if (unit === undefined) throw optionError(`${label} expects an integer value with an optional k/m/g suffix`);
  const magnitude = (/^0[0-7]/.test(digits) ? parseInt(digits, 8) : Number(digits)) * unit;
  const value = sign === '-' ? 0 - magnitude : magnitude;
  if (value < LOWEST || value > HIGHEST) {
    throw optionError(`value ${text} for ${label} not in range [${LOWEST},${HIGHEST}]`);
  }
  return value;
}
