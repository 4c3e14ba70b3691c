import type { Bytes } from '../../base/bytes';
import { type Cursor, cursorOver } from '../../base/cursor';
import { readNames } from '../../os/fs';
import type {
  BackendOptions,
  BackendTransaction,
  OptimizeOptions,
  RefBackend,
  StoreContents,
} from '../../refs/backend';
import type { NameRange } from '../../refs/name-range';
import { ArrayCursor, OverlayCursor, type RefCursor } from '../../refs/cursors';
import type { ReflogEntry, ReflogOrder, StoredRef } from '../../refs/ref';
import type { RefName } from '../../refs/ref-name';
import { PackedBackend } from '../packed/packed-backend';
import { loadFilesStore } from './files-load';
import { FilesTransaction } from './files-transaction';
import { entryKindAt, isBelowFile, readLooseRef } from './loose-ref';
import { scanLooseRefs } from './loose-scan';
import { isPackingDue, packLooseRefs } from './pack-loose-refs';
import { pruneManyParents } from './ref-folders';
import { isReflog, openReflog, reflogNamesIn, reflogPath } from './reflog-reader';

/**
 * Git's "files" format: a file for each ref, laid over `packed-refs`, and reflogs under `logs/`.
 * Loose refs are always read before `packed-refs`, because packing writes that before it removes them.
 */
export class FilesBackend implements RefBackend {
  readonly directory: Bytes;
  readonly packed: PackedBackend;
  private readonly unpruned: Bytes[][] = [];

  constructor(private readonly options: BackendOptions) {
    this.directory = options.directory;
    this.packed = new PackedBackend(options);
  }

  read(name: RefName): StoredRef | undefined {
    return readLooseRef(this.directory, name, this.options.repository.hash) ?? this.packed.read(name);
  }

  isBelowFile(name: RefName): boolean {
    return isBelowFile(`${this.directory}/${name}`);
  }

  storageFlag(name: RefName): Bytes | undefined {
    const kind = entryKindAt(`${this.directory}/${name}`);
    return kind === undefined || kind === 'directory' ? 'packed' : undefined;
  }

  refs(scope: readonly NameRange[]): RefCursor {
    const loose = scanLooseRefs(this.directory, scope, this.options.repository.hash);
    return new OverlayCursor(new ArrayCursor(loose), this.packed.refs());
  }

  childNames(folder: Bytes, limit: number): Bytes[] | undefined {
    const loose = readNames(`${this.directory}/${folder}`);
    return this.packed.childNames(folder, limit)?.concat(loose);
  }

  reflogNames(): Cursor<Bytes> {
    return cursorOver(reflogNamesIn(this.directory));
  }

  hasReflog(name: RefName): boolean {
    return isReflog(reflogPath(this.directory, name));
  }

  reflog(name: RefName, order: ReflogOrder): Cursor<ReflogEntry> {
    return openReflog(reflogPath(this.directory, name), order, this.options.repository.hash);
  }

  begin(): BackendTransaction {
    return new FilesTransaction(this.options, this.packed.begin(), (names) => this.unpruned.push(names));
  }

  async afterWrite(): Promise<void> {
    for (const names of this.unpruned.splice(0)) await pruneManyParents(this.directory, names);
  }

  load(contents: StoreContents): Promise<void> {
    return loadFilesStore(this.options, contents);
  }

  async optimize(options: OptimizeOptions): Promise<void> {
    if (this.needsOptimizing(options)) await packLooseRefs(this.options, this.packed, options);
  }

  needsOptimizing(options: OptimizeOptions): boolean {
    return !this.options.isLinkedWorktree && (!options.auto || isPackingDue(this.options, options));
  }

  close(): void {
    this.packed.close();
  }
}
