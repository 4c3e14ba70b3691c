import type { Bytes } from '../base/bytes';
import type { Environment } from '../os/environment';
import type { Reporter } from '../base/errors';
import type { HashAlgorithm, ObjectId } from '../base/object-id';

/** The part of a repository's config that objects depend on. */
export interface ObjectSettings {
  readonly entries: readonly { readonly key: Bytes; readonly value: Bytes | null }[];
  get(key: Bytes): Bytes | undefined;
  getBoolean(key: Bytes): boolean | undefined;
  getInteger(key: Bytes): number | undefined;
}

/** A Repository has all of these but the last two. They are listed here because objects and repositories share a layer. */
export interface ObjectStoreOptions {
  readonly objectDir: Bytes;
  readonly commonDir: Bytes;
  readonly baseDir: Bytes;
  readonly hash: HashAlgorithm;
  readonly env: Environment;
  readonly reporter: Reporter;
  readonly config: ObjectSettings;
  readonly displayPath: (path: Bytes) => Bytes;
  /** The replace refs in force. Called when the first object is read. */
  readonly replacements: () => ReadonlyMap<ObjectId, ObjectId>;
  /** Whether to allow for a commit-graph that names pruned commits. Asked when history is first read. */
  readonly doubtsCommitGraph?: () => boolean;
}
