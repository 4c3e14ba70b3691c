import { type Bytes, compareBytes, detach } from '../base/bytes';
import { drain } from '../base/cursor';
import { RefstoreError } from '../base/errors';
import { type NameSelection, compileNameTest, rangesToRead } from '../listing/patterns';
import { FolderWatch } from '../os/folder-watch';
import type { RefStore } from '../refs/ref-store';
import type * as Api from './api';
import type { StoreSource } from './store-source';
import { decode } from './text';

type Values = ReadonlyMap<Bytes, Api.RefValue>;

/** Gathers the several notices of one write into one reading. */
const SETTLE_MS = 10;
/** Without a notice, the refs are read this often, since notices can be missing. */
const POLL_MS = 2000;
/** A large store is read less often, so that polling takes at most this share of the time. */
const POLL_SHARE = 0.01;
/** A lock's own coming and going changes no ref, and neither do objects and reflogs. */
const UNRELATED = /\.lock$|^(objects|logs)[\\/]/;

function isSameValue(a: Api.RefValue, b: Api.RefValue): boolean {
  return a === b || (typeof a === 'object' && typeof b === 'object' && a?.target === b?.target);
}

function changesBetween(before: Values, after: Values): Api.RefChange[] {
  const names: Bytes[] = [];
  for (const [name, value] of after) if (!isSameValue(before.get(name) ?? null, value)) names.push(name);
  for (const name of before.keys()) if (!after.has(name)) names.push(name);
  return names
    .sort(compareBytes)
    .map((name) => ({ name: decode(name), oldValue: before.get(name) ?? null, newValue: after.get(name) ?? null }));
}

/**
 * Reads the refs whenever their files may have changed, and tells what differs from the reading before.
 * So packing, compaction and migration, which change files and no value, tell nothing.
 */
export class RefWatcher implements Api.Watcher {
  readonly #folders = new FolderWatch((name) => this.#notice(name));
  readonly #source: StoreSource;
  readonly #selection: NameSelection;
  readonly #listener: (changes: Api.RefChange[]) => void;
  readonly #open: Set<Api.Watcher>;
  #values: Values = new Map();
  #timer: NodeJS.Timeout | undefined;
  #isReadingSoon = false;
  #lastFailure: Bytes | undefined;

  /** The watcher is a member of `open` until it is closed. */
  constructor(
    source: StoreSource,
    selection: NameSelection,
    listener: (changes: Api.RefChange[]) => void,
    open: Set<Api.Watcher>,
  ) {
    this.#source = source;
    this.#selection = selection;
    this.#listener = listener;
    this.#open = open.add(this);
    try {
      this.#values = this.#read();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  close(): void {
    this.#open.delete(this);
    clearTimeout(this.#timer);
    this.#folders.close();
  }

  #notice(name: Bytes | undefined): void {
    if (this.#isReadingSoon || UNRELATED.test(name ?? '')) return;
    this.#isReadingSoon = true;
    this.#readAfter(SETTLE_MS);
  }

  #readAfter(milliseconds: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#tellChanges(), milliseconds);
  }

  #read(): Values {
    const start = performance.now();
    try {
      return this.#source.read((store) => this.#valuesIn(store));
    } finally {
      this.#isReadingSoon = false;
      this.#readAfter(Math.max(POLL_MS, (performance.now() - start) / POLL_SHARE));
    }
  }

  #valuesIn(store: RefStore): Values {
    // The folders are watched before they are read, so that no write falls between the two.
    const roots = [store.repository.commonDir, store.backendOf(undefined).directory, store.ownBackend.directory];
    this.#folders.cover([...new Set(roots)], store.format.refsFolder);
    const accepts = compileNameTest(this.#selection);
    const values = new Map<Bytes, Api.RefValue>();
    for (const ref of drain(store.stored({ ranges: rangesToRead(this.#selection), includeRootRefs: true }))) {
      if (accepts?.(ref.name) === false) continue;
      // A broken ref may be one that an editor is just saving. It is not gone, so it keeps its last value.
      const value =
        ref.kind === 'broken'
          ? this.#values.get(ref.name)
          : ref.kind === 'direct'
            ? detach(ref.oid)
            : { target: decode(ref.target) };
      if (value !== undefined) values.set(detach(ref.name), value);
    }
    return values;
  }

  #tellChanges(): void {
    const before = this.#values;
    try {
      this.#values = this.#read();
      this.#lastFailure = undefined;
    } catch (error) {
      if (!(error instanceof RefstoreError)) throw error;
      if (error.message !== this.#lastFailure) this.#source.reporter.error(error.message);
      this.#lastFailure = error.message;
    }
    const changes = changesBetween(before, this.#values);
    if (changes.length > 0) this.#listener(changes);
  }
}
