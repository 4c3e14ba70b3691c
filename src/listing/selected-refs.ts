import type { Cursor } from '../base/cursor';
import { type NameHint, inBatches } from '../refs/cursors';
import type { BrokenRef } from '../refs/ref';
import { RefBatch } from '../refs/ref-batch';
import type { ListScope, RefStore } from '../refs/ref-store';
import { environmentFlag } from '../repository/config';
import { type MetObjects, ShownRef } from './shown-ref';

export interface SelectionRules extends ListScope {
  /** By default, every ref in the ranges is accepted. */
  readonly accepts?: (ref: ShownRef) => boolean;
  /** Lets the store drop refs before it decodes them. `accepts` and `onBroken` must not care for those. */
  readonly mayAccept?: NameHint;
  /** Is told of each broken ref in the ranges, in its turn. */
  readonly onBroken: (ref: BrokenRef) => void;
}

/**
 * A store's refs that pass a test, in name order: the source of every listing. With `GIT_REF_PARANOIA=0`,
 * it passes over broken refs in silence and over those without an object with an error, as git does.
 */
export class SelectedRefs implements Cursor<ShownRef> {
  private readonly batches: Cursor<RefBatch | BrokenRef>;
  private readonly ref: ShownRef;
  private readonly isParanoid: boolean;

  constructor(
    private readonly store: RefStore,
    private readonly objects: MetObjects,
    private readonly selection: SelectionRules,
  ) {
    this.isParanoid = environmentFlag(store.repository.env, 'GIT_REF_PARANOIA', true);
    this.ref = new ShownRef(objects);
    this.batches = inBatches(store.list(selection), objects.hash, this.isParanoid ? selection.mayAccept : undefined);
  }

  next(): ShownRef | undefined {
    const { ref, isParanoid } = this;
    const { accepts } = this.selection;
    do {
      while (ref.advance()) {
        if ((isParanoid || this.hasObject(ref)) && (accepts === undefined || accepts(ref))) return ref;
      }
    } while (this.nextBatch());
    return undefined;
  }

  close(): void {
    this.batches.close();
  }

  private nextBatch(): boolean {
    for (let item = this.batches.next(); item !== undefined; item = this.batches.next()) {
      if (item instanceof RefBatch) {
        this.objects.prepareFor(item);
        this.ref.batch = item;
        return true;
      }
      if (this.isParanoid) this.selection.onBroken(item);
    }
    return false;
  }

  private hasObject(ref: ShownRef): boolean {
    if (this.objects.exists(ref)) return true;
    this.store.repository.reporter.error(`${ref.name} does not point to a valid object!`);
    return false;
  }
}
