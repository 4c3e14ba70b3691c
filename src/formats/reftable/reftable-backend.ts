import type { Bytes } from '../../base/bytes';
import type { Cursor } from '../../base/cursor';
import { RefstoreError } from '../../base/errors';
import {
  type BackendOptions,
  type BackendTransaction,
  CompactionError,
  type OptimizeOptions,
  type RefBackend,
  type StoreContents,
} from '../../refs/backend';
import { childNamesIn, type RefCursor } from '../../refs/cursors';
import type { ReflogEntry, ReflogOrder, SoundRef, StoredRef } from '../../refs/ref';
import type { RefName } from '../../refs/ref-name';
import { environmentFlag } from '../../repository/config';
import { loadReftableStore } from './reftable-load';
import { ReftableTransaction } from './reftable-transaction';
import { readSettings } from './settings';
import { StackView } from './stack-view';
import { compact, needsCompaction, removeStaleTables } from './table/compaction';
import type { RefRecordValue } from './table/record';
import { Stack } from './table/stack';
import { STACK_FOLDER } from './table/table-list';

/** Keeps refs and reflogs in the stack of tables in `<directory>/reftable`. Every read starts from the list as it is then. */
export class ReftableBackend implements RefBackend {
  readonly directory: Bytes;
  readonly stack: Stack;
  private readonly compactsAfterWrites: boolean;
  private lastView: StackView | undefined;

  constructor(private readonly options: BackendOptions) {
    const { directory, policy, repository } = options;
    const settings = readSettings(repository.config);
    this.directory = directory;
    this.stack = new Stack({ ...settings, directory: `${directory}/${STACK_FOLDER}`, hash: repository.hash, policy });
    this.compactsAfterWrites = environmentFlag(repository.env, 'GIT_TEST_REFTABLE_AUTOCOMPACTION', true);
  }

  read(name: RefName): StoredRef | undefined {
    return this.view().read(name);
  }

  refs(): RefCursor {
    return this.view().refs();
  }

  childNames(folder: Bytes, limit: number): Bytes[] | undefined {
    return childNamesIn(this.refs(), folder, limit);
  }

  reflogNames(): Cursor<Bytes> {
    return this.view().reflogNames();
  }

  hasReflog(name: RefName): boolean {
    return this.view().hasReflog(name);
  }

  reflog(name: RefName, order: ReflogOrder): Cursor<ReflogEntry> {
    return this.view().reflog(name, order);
  }

  /** The store as it is now. `retain` the view's snapshot to keep it beyond the next call on this backend. */
  view(): StackView {
    const { repository } = this.options;
    const snapshot = this.stack.current();
    // A stack that a migration has removed must not pass for an empty one.
    if (snapshot.tables.length === 0) repository.assertFormatUnchanged();
    if (this.lastView?.snapshot !== snapshot) this.lastView = new StackView(snapshot, repository.hash);
    return this.lastView;
  }

  begin(): BackendTransaction {
    return new ReftableTransaction({
      stack: this.stack,
      reporter: this.options.repository.reporter,
      view: () => this.view(),
      recordOf: (ref) => this.recordOf(ref),
      assertFormatUnchanged: () => this.options.repository.assertFormatUnchanged(),
    });
  }

  async load(contents: StoreContents): Promise<void> {
    try {
      await loadReftableStore(this.options, this.stack, contents, (ref) => this.recordOf(ref));
    } finally {
      contents.refs.close();
    }
  }

  /** The write is done whatever happens here, and the next one tries again. */
  async afterWrite(): Promise<void> {
    if (!this.compactsAfterWrites) return;
    try {
      await this.compact(true);
    } catch (error) {
      if (!(error instanceof RefstoreError)) throw error;
      const isBusy = error.code === 'LOCKED' || error.code === 'REJECTED';
      if (!isBusy) this.options.repository.reporter.warning(`unable to compact stack: ${error.message}`);
    }
  }

  async optimize({ auto }: OptimizeOptions): Promise<void> {
    try {
      await this.compact(auto);
      await removeStaleTables(this.stack);
    } catch (error) {
      if (!(error instanceof RefstoreError) || error.code === 'DAMAGED_STORE') throw error;
      const isLocked = error.code === 'LOCKED';
      throw new CompactionError(error.code, `unable to compact stack: ${isLocked ? 'data is locked' : error.message}`, {
        cause: error,
        hint: isLocked ? [error.message, error.hint].filter(Boolean).join('\n') : error.hint,
      });
    }
  }

  needsOptimizing({ auto }: OptimizeOptions): boolean {
    return needsCompaction(this.stack, auto);
  }

  close(): void {
    this.lastView = undefined;
    this.stack.close();
  }

  private recordOf(ref: SoundRef): RefRecordValue {
    if (ref.kind === 'symbolic' || ref.peeled !== undefined) return ref as RefRecordValue;
    return { ...ref, peeled: this.options.objects.peeledValue(ref.oid) };
  }

  private compact(auto: boolean): Promise<void> {
    return compact(this.stack, { auto, onLocked: () => this.options.repository.assertFormatUnchanged() });
  }
}
