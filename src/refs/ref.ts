import type { Bytes } from '../base/bytes';
import type { ObjectId } from '../base/object-id';

export interface DirectRef {
  readonly kind: 'direct';
  readonly name: Bytes;
  readonly oid: ObjectId;
  /** What the tag `oid` leads to; null if the store knows that it is no tag, undefined if it does not say. */
  readonly peeled: ObjectId | null | undefined;
}

export interface SymbolicRef {
  readonly kind: 'symbolic';
  readonly name: Bytes;
  readonly target: Bytes;
}

/** Stored under a name that git forbids, or with a value that means nothing. */
export interface BrokenRef {
  readonly kind: 'broken';
  readonly name: Bytes;
  readonly fault: 'name' | 'value';
}

export type SoundRef = DirectRef | SymbolicRef;

/** A ref as a backend holds it. */
export type StoredRef = SoundRef | BrokenRef;

/** A symbolic ref followed to its end: `target` is the last name in the chain. */
export interface FollowedRef {
  readonly kind: 'followed';
  readonly name: Bytes;
  readonly target: Bytes;
  readonly oid: ObjectId;
}

/** A ref as a listing shows it. */
export type ListedRef = DirectRef | FollowedRef | BrokenRef;

export interface ReflogEntry {
  readonly oldOid: ObjectId;
  readonly newOid: ObjectId;
  readonly name: Bytes;
  readonly email: Bytes;
  /** Seconds since 1970. */
  readonly time: number;
  /** Only where `time` had to be rounded. Git keeps 64 bits, and reads a negative time as one near 2^64. */
  readonly exactTime?: bigint;
  /** The digits of `±hhmm` as a number: -330 for -03:30. */
  readonly zone: number;
  /** Without a line end. */
  readonly message: Bytes;
}

export type ReflogOrder = 'oldest-first' | 'newest-first';

/** A ref of which it is not known whether it points to a tag. */
export function directRef(name: Bytes, oid: ObjectId): DirectRef {
  return { kind: 'direct', name, oid, peeled: undefined };
}
