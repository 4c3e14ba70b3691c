// What an atom is, and the complaints that atoms share.
import type { ByteBuilder } from '../../base/byte-builder';
import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import type { RefStore } from '../../refs/ref-store';
import type { HeldRefs } from '../held-refs';
import type { ObjectReader } from '../object-values';
import type { MetObjects, ShownRef, ValueWriter } from '../shown-ref';

export type { ObjectReader };

/** `%(*name:argument)`, taken apart. */
export interface AtomRequest {
  /** All that stands between the parentheses. */
  readonly text: Bytes;
  readonly isPeeled: boolean;
  readonly name: Bytes;
  /** The name with its `*`, as some messages have it. */
  readonly label: Bytes;
  /** What follows the colon; undefined if there is no colon or nothing after it. */
  readonly argument: Bytes | undefined;
  readonly hasColon: boolean;
}

export interface ListingSetting {
  readonly store: RefStore;
  /** Asked only if an atom cares: finding out about a terminal slows the start. */
  readonly usesColor: () => boolean;
  readonly isTerminal: () => boolean;
}

export interface AtomContext extends ListingSetting {
  readonly objects: MetObjects;
}

/** A value that is known without reading the ref's object. */
export interface RefAtom {
  readonly kind: 'ref';
  readonly write: ValueWriter;
  /** Whether all refs to one object have the same value, which makes a sort cheaper. */
  readonly followsFromObject?: boolean;
  /** Whether the value is always a word of letters and digits, which makes quoting it cheaper. */
  readonly isWord?: boolean;
  /** For a value that depends on the other refs: gets them all, in name order, before any `write`. */
  readonly prepare?: (refs: HeldRefs) => void;
}

/** A value that follows from the object alone, so that refs can share it. */
export interface ObjectAtom {
  readonly kind: 'object';
  readonly read: ObjectReader;
  /** For an atom that sorts as a number: that number's digits. */
  readonly readNumber?: ObjectReader;
  /** Whether that number is a commit's date, which the commit-graph has too. */
  readonly isCommitDate?: boolean;
}

/** An atom that shapes the format and has no value. It works on the end of a line, from `start` on. */
export type BlockAtom =
  | { readonly kind: 'align'; readonly width: number; readonly pad: (line: ByteBuilder, start: number) => void }
  | { readonly kind: 'if'; readonly holds: (line: ByteBuilder, start: number) => boolean }
  | { readonly kind: 'then' | 'else' | 'end' };

export type Atom =
  | RefAtom
  | ObjectAtom
  | BlockAtom
  /** The type of the ref's own object, which is known without reading it. */
  | { readonly kind: 'type' }
  /** A mistake that git notices only once it has a ref to show. */
  | { readonly kind: 'faulty'; readonly error: unknown };

export interface UsedAtom {
  readonly request: AtomRequest;
  readonly atom: Atom;
}

/** `used` has the listing's atoms by their text, and has them all by the time a value is read. */
export type AtomFactory = (request: AtomRequest, context: AtomContext, used: ReadonlyMap<Bytes, UsedAtom>) => Atom;

export function refAtom(read: (ref: ShownRef) => Bytes): RefAtom {
  return { kind: 'ref', write: (ref, out) => out.addString(read(ref)) };
}

export function objectAtom(read: ObjectReader): ObjectAtom {
  return { kind: 'object', read };
}

export function numericAtom(read: ObjectReader): ObjectAtom {
  return { kind: 'object', read, readNumber: read };
}

export function badFormat(message: Bytes): RefstoreError {
  return new RefstoreError('INVALID_INPUT', message);
}

export function badArgument(name: Bytes, argument: Bytes | undefined): RefstoreError {
  return badFormat(`unrecognized %(${name}) argument: ${argument}`);
}

export function refuseArgument({ name, argument }: AtomRequest): void {
  if (argument !== undefined) throw badFormat(`%(${name}) does not take arguments`);
}

/** What follows `<key>=`, or undefined if `setting` starts otherwise. */
export function valueOf(key: string, setting: Bytes): Bytes | undefined {
  return setting.startsWith(`${key}=`) ? setting.slice(key.length + 1) : undefined;
}

const DECIMAL = /^[ \t\n\v\f\r]*[+-]?\d+$/;

export function parseSigned(text: Bytes): number | undefined {
  const value = DECIMAL.test(text) ? Number(text) : NaN;
  return value >= -(2 ** 31) && value < 2 ** 31 ? value : undefined;
}

export function parseUnsigned(text: Bytes): number | undefined {
  return DECIMAL.test(text) && !text.includes('-') && Number(text) < 2 ** 32 ? Number(text) : undefined;
}
