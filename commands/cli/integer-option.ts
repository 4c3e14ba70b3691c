import type { Bytes } from '../../src/base/bytes';
import { LARGEST_INT, parseInteger } from '../../src/repository/config';
import { optionError } from './failures';

const SMALLEST_INT = -(2 ** 31);

/** A C `int` in decimal, octal or hex, with an optional unit. `label` is like "option `count'". */
export function parseIntegerOption(text: Bytes, label: string): number {
  if (text === '') throw optionError(`${label} expects a numerical value`);
  const value = parseInteger(text);
  if (value === undefined) throw optionError(`${label} expects an integer value with an optional k/m/g suffix`);
  if (value < SMALLEST_INT || value > LARGEST_INT) {
    throw optionError(`value ${text} for ${label} not in range [${SMALLEST_INT},${LARGEST_INT}]`);
  }
  return value;
}
