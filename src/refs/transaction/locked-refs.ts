import type { Bytes } from '../../base/bytes';
import { drain } from '../../base/cursor';
import type { BackendTransaction, RefBackend, RefLookup } from '../backend';
import { prefixRange } from '../name-range';
import type { RefName } from '../ref-name';
import type { RefStore } from '../ref-store';
import type { ExistingRefs } from './name-conflicts';

/** The transaction of the store that keeps a ref, and the ref's name there. */
export interface RefPlace {
  readonly transaction: BackendTransaction;
  readonly name: RefName;
}

/** The backend transactions behind one transaction: the common store's, and those of the worktrees that it touches. */
export class LockedRefs implements ExistingRefs {
  private readonly transactions = new Map<RefBackend, BackendTransaction>();
  private readonly written: RefBackend[] = [];

  constructor(private readonly store: RefStore) {}

  locate(name: RefName): RefPlace {
    const place = this.store.locate(name);
    let transaction = this.transactions.get(place.backend);
    if (transaction === undefined) this.transactions.set(place.backend, (transaction = place.backend.begin()));
    return { transaction, name: place.name };
  }

  /** Tells the common store, which has all but a few refs, of the locks that come next. */
  async expect(names: readonly RefName[]): Promise<void> {
    const common = this.store.backendOf(undefined);
    const own = names.filter((name) => name.startsWith('refs/') && this.store.locate(name).backend === common);
    if (own.length > 0) await this.locate(own[0]).transaction.expect?.(own);
  }

  exists(name: RefName): boolean {
    const place = this.locate(name);
    return place.transaction.read(place.name) !== undefined;
  }

  /** The first ref other than `ignored` that has `name` as a folder. */
  firstRefUnder(name: RefName, ignored: Bytes | undefined): Bytes | undefined {
    const place = this.locate(`${name}/` as RefName);
    const first = place.transaction.firstNameUnder(place.name);
    if (first === undefined || first !== ignored) return first;
    const [, second] = drain(this.store.stored({ ranges: [prefixRange(`${name}/`)] }));
    return second?.name;
  }

  /** The same two questions, asked of the nested transactions alone. */
  get nested(): ExistingRefs {
    const ask = <T>(name: Bytes, question: (refs: RefLookup, name: RefName) => T): T | undefined => {
      const place = this.locate(name as RefName);
      return place.transaction.nested && question(place.transaction.nested, place.name);
    };
    return {
      exists: (name) => ask(name, (refs, stored) => refs.read(stored)) !== undefined,
      firstRefUnder: (name) => ask(`${name}/`, (refs, prefix) => refs.firstNameUnder(prefix)),
    };
  }

  async prepare(): Promise<void> {
    for (const transaction of this.transactions.values()) await transaction.prepare();
  }

  get hasNestedChanges(): boolean {
    return [...this.transactions.values()].some(({ nested }) => nested?.hasChanges);
  }

  async commit(): Promise<void> {
    for (const [backend, transaction] of this.transactions) {
      if (transaction.hasChanges) this.written.push(backend);
      await transaction.commit();
    }
  }

  /** Comes after all stores have committed, since it lets signals in. */
  async afterWrite(): Promise<void> {
    for (const backend of this.written.splice(0)) await backend.afterWrite?.();
  }

  release(): void {
    for (const transaction of this.transactions.values()) transaction.release();
    this.transactions.clear();
  }
}
