import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import type { SoundRef } from '../ref';
import type { RefName } from '../ref-name';
import type { RefUpdate } from './update';

/** One ref that a transaction locks: one that was asked for, the target of a symbolic one, or HEAD for its reflog. */
export class Step {
  /** Only the ref's reflog gets an entry, and the ref stays as it is. */
  isLogOnly = false;
  /** What kind of ref was found under the lock, if any. */
  found: SoundRef['kind'] | undefined = undefined;
  /** Whether the new object is known to be no tag, so that there is nothing to peel. */
  isPlainObject = false;
  /** What the ref led to under the lock. */
  oldOid: ObjectId | undefined = undefined;
  /** Whether the ref is locked and has the value that is expected. Its name may still conflict with another. */
  isChecked = false;
  isRejected = false;

  constructor(
    readonly name: RefName,
    readonly update: RefUpdate,
    /** The step that led to this one. */
    readonly cause?: Step,
  ) {}

  /** The name that the caller gave, which messages use. */
  get requestedName(): Bytes {
    return this.cause?.requestedName ?? this.name;
  }

  isReachedThrough(name: Bytes): boolean {
    return this.name === name || (this.cause?.isReachedThrough(name) ?? false);
  }
}
