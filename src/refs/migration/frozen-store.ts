import type { Bytes } from '../../base/bytes';
import type { Cursor } from '../../base/cursor';
import type { ReflogEntry, ReflogOrder, StoredRef } from '../ref';
import type { StoreChanges } from './changes';

/** Something in a store's files that git does not read as a ref or a reflog entry, and that a copy therefore lacks. */
export interface Omission {
  readonly message: Bytes;
  /** The reflog whose file it is in, if any. */
  readonly reflog?: Bytes;
}

/** One store as it was at one moment, however others write to it afterwards. It takes no lock and writes nothing. */
export interface FrozenStore {
  read(name: Bytes): StoredRef | undefined;
  /** In name order, with root refs and broken ones. */
  refs(): Cursor<StoredRef>;

  /** In name order, also those with a forbidden name. */
  reflogNames(): Cursor<Bytes>;
  reflog(name: Bytes, order: ReflogOrder): Cursor<ReflogEntry>;
  /** The number of entries in the longest reflog, or more. */
  readonly longestReflog: number;
  /** A format that cannot freeze a reflog says here that it has been rewritten. `changesSince` then replaces it. */
  hasLostTrackOf(name: Bytes): boolean;

  /** A rough count of its refs and reflog entries together, from the sizes of its files. */
  estimateSize(): number;
  /** Complete once every reflog has been read. */
  omissions(): Omission[];
  /**
   * The names under which a lookup finds a ref or reflog that the store lists under another name, or not at all,
   * as on a disk that ignores case. It tries its own names, and `targets`, which symbolic refs lead to.
   */
  unlistedLookups(targets: readonly Bytes[]): { readonly noun: 'ref' | 'reflog'; readonly name: Bytes }[];

  /**
   * The same store as it is now. `isHeld` says that `SourceStore.hold` is in force: the result may then
   * lack whatever `SourceStore.lateChanges` will find.
   */
  refresh(isHeld?: boolean): this;
  /** Whether `changesSince` would have to read far more than the changes. */
  isFarFrom(older: this): boolean;
  changesSince(older: this): StoreChanges;
  close(): void;
}
