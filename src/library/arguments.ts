// Callers may be plain JavaScript, so every argument is checked before it is turned into the core's form.
import { type Bytes, bytesFromText } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { encode } from './text';

/** `label` names the argument in a complaint. */
export type Reader<T> = (value: unknown, label: string) => T;

export function invalid(label: string, complaint: string): RefstoreError {
  return new RefstoreError('INVALID_INPUT', bytesFromText(`${label} ${complaint}`));
}

export function text(value: unknown, label: string): Bytes {
  if (typeof value !== 'string') throw invalid(label, 'must be a string');
  if (value.includes('\0')) throw invalid(label, 'must not hold a NUL character');
  const bytes = encode(value);
  if (bytes === undefined) throw invalid(label, 'holds half of a surrogate pair');
  return bytes;
}

export function filledText(value: unknown, label: string): Bytes {
  if (value === '') throw invalid(label, 'must not be empty');
  return text(value, label);
}

export function boolean(value: unknown, label: string): boolean {
  if (typeof value !== 'boolean') throw invalid(label, 'must be true or false');
  return value;
}

export function count(value: unknown, label: string): number {
  if (!Number.isSafeInteger(value) || Number(value) < 0) throw invalid(label, 'must be a whole number, 0 or more');
  return Number(value);
}

export function callback(value: unknown, label: string): (argument: unknown) => void {
  if (typeof value !== 'function') throw invalid(label, 'must be a function');
  return (argument) => value(argument);
}

export function listOf<T>(readItem: Reader<T>): Reader<T[]> {
  return (value, label) => {
    if (!Array.isArray(value)) throw invalid(label, 'must be an array');
    return Array.from(value, (item, index) => readItem(item, `${label}[${index}]`));
  };
}

export function record(value: unknown, label: string): Readonly<Record<string, unknown>> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw invalid(label, 'must be an object');
  return value as Record<string, unknown>;
}

/** An object whose members are all optional. An unknown one is refused: a mistyped `expected` must not pass. */
export function members<T>(value: unknown, label: string, readers: { [Key in keyof T]: Reader<T[Key]> }): Partial<T> {
  const given = record(value, label);
  const known = Object.keys(readers) as (keyof T & string)[];
  const stranger = Object.keys(given).find((key) => !Object.hasOwn(readers, key));
  if (stranger !== undefined) throw invalid(label, `has no member '${stranger}'; it takes ${known.join(', ')}`);
  const result: Partial<T> = {};
  for (const key of known) if (given[key] !== undefined) result[key] = readers[key](given[key], `${label}.${key}`);
  return result;
}
