import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import type { ObjectId } from '../base/object-id';

export type ObjectType = 'commit' | 'tree' | 'blob' | 'tag';

export interface ObjectInfo {
  readonly type: ObjectType;
  readonly size: number;
}

export interface StoredObject {
  readonly type: ObjectType;
  readonly content: Bytes;
}

export interface ObjectStorage {
  readonly diskSize: number;
  readonly deltaBase: ObjectId | undefined;
}

/** In the order of their codes in a pack, which start at 1. */
export const OBJECT_TYPES: readonly ObjectType[] = ['commit', 'tree', 'blob', 'tag'];

/** The most that is ever inflated. The type and size of a larger object can still be asked for. */
const MAX_OBJECT_SIZE = 256 * 1024 * 1024;

export function parseObjectType(text: Bytes): ObjectType | undefined {
  return OBJECT_TYPES.find((type) => type === text);
}

export function checkObjectSize(size: number, path: Bytes): void {
  if (size <= MAX_OBJECT_SIZE) return;
  const message = `'${path}' declares an object of ${size} bytes, more than the limit of ${MAX_OBJECT_SIZE}`;
  throw new RefstoreError('LIMIT_EXCEEDED', message);
}

/** One file, or one copy of an object, is unusable. `lines` are git's errors; another copy may be sound. */
export class ObjectDamage extends Error {
  readonly lines: readonly Bytes[];

  constructor(...lines: Bytes[]) {
    super(lines.join('; '));
    this.lines = lines;
  }
}

/** The lines of an ObjectDamage. Any other error is thrown on. */
export function damageLines(error: unknown): readonly Bytes[] {
  if (error instanceof ObjectDamage) return error.lines;
  throw error;
}
