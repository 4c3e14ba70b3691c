import type { Bytes } from '../base/bytes';
import type { Cursor } from '../base/cursor';
import { type NameSelection, type NameTest, compileNameTest, rangesToRead } from '../listing/patterns';
import { brokenRefHint } from '../refs/damage-hints';
import type { ListedRef } from '../refs/ref';
import type { RefStore } from '../refs/ref-store';
import type { Ref } from './api';
import { translating } from './errors';
import { type DetailRequest, type ResolvedRef, refDescriber } from './reading';
import { type StoreSource, unlessMigrated } from './store-source';

/** A listing that fits in one page never keeps a descriptor. */
const PAGE_SIZE = 1000;
/** Bounds what abandoned iterators hold until they are collected. */
const MAX_OPEN_LISTINGS = 16;

export interface ListingRequest extends NameSelection, DetailRequest {
  readonly includeRootRefs: boolean;
}

interface Page {
  readonly refs: Ref[];
  /** Where the next page starts; undefined at the end. */
  readonly lastName: Bytes | undefined;
}

/** The listings that hold files open, starting with the one that was read longest ago. */
const openListings = new Set<PagedListing>();
let abandoned: FinalizationRegistry<PagedListing> | undefined;

function reportBroken({ repository: { reporter } }: RefStore, name: Bytes): void {
  reporter.warning(`ignoring broken ref ${name}`);
  reporter.hint(brokenRefHint(name));
}

/**
 * Reads refs a page at a time, from one view of the store for as long as it may keep that.
 * Once released, or overtaken by a migration, it goes on after the last name in a new view.
 */
class PagedListing {
  private view: { readonly store: RefStore; readonly cursor: Cursor<ListedRef> } | undefined;
  private readonly accepts: NameTest | undefined;

  constructor(
    readonly source: StoreSource,
    private readonly request: ListingRequest,
  ) {
    this.accepts = compileNameTest(request);
  }

  pageAfter(startAfter: Bytes | undefined): Page {
    for (;;) {
      const { view } = this;
      const store = view?.store ?? this.source.open();
      let page: Page | undefined;
      // While it is being read, a callback that starts other listings cannot release it.
      openListings.delete(this);
      try {
        page = unlessMigrated(store, () => this.readPage(store, view?.cursor ?? this.seek(store, startAfter)))?.value;
      } finally {
        if (page?.lastName !== undefined) this.keepOpen();
        else if (this.view === undefined) store.close();
        else this.release();
      }
      if (page !== undefined) return page;
    }
  }

  release(): void {
    const { view } = this;
    this.view = undefined;
    openListings.delete(this);
    view?.cursor.close();
    view?.store.close();
  }

  private keepOpen(): void {
    if (openListings.size === MAX_OPEN_LISTINGS) openListings.values().next().value?.release();
    openListings.add(this);
  }

  private seek(store: RefStore, startAfter: Bytes | undefined): Cursor<ListedRef> {
    const ranges = rangesToRead({ ...this.request, startAfter });
    this.view = { store, cursor: store.list({ ranges, includeRootRefs: this.request.includeRootRefs }) };
    return this.view.cursor;
  }

  private readPage(store: RefStore, cursor: Cursor<ListedRef>): Page {
    const describe = refDescriber(store, this.request);
    // `is-base` picks one ref among all that are listed.
    const size = this.request.fields?.some((field) => field.startsWith('is-base')) ? Infinity : PAGE_SIZE;
    const refs: ResolvedRef[] = [];
    for (let ref = cursor.next(); ref !== undefined; ref = cursor.next()) {
      if (this.accepts?.(ref.name) === false) continue;
      if (ref.kind === 'broken') reportBroken(store, ref.name);
      else if (refs.push(ref) === size) return { refs: describe(refs), lastName: ref.name };
    }
    return { refs: describe(refs), lastName: undefined };
  }
}

function* refsOf(listing: PagedListing, startAfter: Bytes | undefined, assertOpen: () => void): Generator<Ref, void> {
  try {
    do {
      const { refs, lastName } = translating(() => {
        assertOpen();
        return listing.pageAfter(startAfter);
      });
      yield* refs;
      startAfter = lastName;
    } while (startAfter !== undefined);
  } finally {
    translating(() => listing.release());
  }
}

export function iterateRefs(
  source: StoreSource,
  request: ListingRequest,
  assertOpen: () => void,
): Generator<Ref, void> {
  const listing = new PagedListing(source, request);
  const iterator = refsOf(listing, request.startAfter, assertOpen);
  (abandoned ??= new FinalizationRegistry((unreachable) => unreachable.release())).register(iterator, listing);
  return iterator;
}

export function releaseListings(source: StoreSource): void {
  for (const listing of openListings) if (listing.source === source) listing.release();
}
