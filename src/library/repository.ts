import { drain } from '../base/cursor';
import { RefstoreError } from '../base/errors';
import { optimizeRefs } from '../refs/optimize';
import type { RefStore } from '../refs/ref-store';
import { applyUpdates } from '../refs/transaction/transaction';
import type * as Api from './api';
import { boolean, callback, count, filledText, listOf, members, text } from './arguments';
import { translating, translatingAsync } from './errors';
import { iterateRefs, type ListingRequest, releaseListings } from './listing';
import { readOpenOptions } from './open-options';
import { readReflog, readValue, resolveName } from './reading';
import { StoreSource } from './store-source';
import { decode } from './text';
import { updateReader } from './updates';
import { findMigrationObstacles, migrateStore, readMigrateOptions, verifyStore } from './upkeep';
import { RefWatcher } from './watcher';

const NAME_READERS = { patterns: listOf(filledText), exclude: listOf(filledText) };
const DETAIL_READERS = { peel: boolean, fields: listOf(filledText) };

function readListOptions(options: unknown): ListingRequest {
  const given = members(options, 'options', {
    ...NAME_READERS,
    startAfter: text,
    includeRootRefs: boolean,
    ...DETAIL_READERS,
  });
  const { patterns = [], exclude = [], startAfter, includeRootRefs = false, peel, fields } = given;
  return { patterns, exclusions: exclude, startAfter, ignoreCase: false, includeRootRefs, peel, fields };
}

/**
 * The handle that api.ts describes. Each method checks its arguments and hands a fresh store to the core.
 * Its own members are private at run time too, so that nobody comes to rely on them.
 */
class RepositoryHandle implements Api.Repository {
  readonly gitDir: string;
  readonly commonDir: string;
  readonly workTree: string | undefined;
  readonly objectFormat: Api.Repository['objectFormat'];
  readonly #source: StoreSource;
  readonly #watchers = new Set<Api.Watcher>();
  #isClosed = false;
  /** Writes take turns, or they would run into each other's locks. */
  #lastWrite: Promise<unknown> = Promise.resolve();

  constructor(source: StoreSource) {
    this.#source = source;
    this.gitDir = decode(source.gitDir);
    this.commonDir = decode(source.commonDir);
    this.workTree = source.workTree && decode(source.workTree);
    this.objectFormat = source.hash.name;
  }

  refFormat(): Api.RefFormat {
    return this.#read((store) => store.repository.refStorage.format);
  }

  resolve(name: unknown, options: unknown = {}): Api.Ref | undefined {
    return this.#read((store) => {
      const details = members(options, 'options', DETAIL_READERS);
      return resolveName(store, filledText(name, 'name'), details);
    });
  }

  read(name: unknown): Api.RefValue {
    return this.#read((store) => readValue(store, filledText(name, 'name')));
  }

  refs(options: unknown = {}): IterableIterator<Api.Ref> {
    return translating(() => {
      this.#assertOpen();
      return iterateRefs(this.#source, readListOptions(options), () => this.#assertOpen());
    });
  }

  reflogNames(): string[] {
    return this.#read((store) => Array.from(drain(store.reflogNames()), decode));
  }

  reflog(name: unknown, options: unknown = {}): Api.ReflogEntry[] {
    return this.#read((store) => {
      const { limit = Infinity } = members(options, 'options', { limit: count });
      return readReflog(store, filledText(name, 'name'), limit);
    });
  }

  watch(listener: unknown, options: unknown = {}): Api.Watcher {
    return translating(() => {
      this.#assertOpen();
      const { patterns = [], exclude: exclusions = [] } = members(options, 'options', NAME_READERS);
      const selection = { patterns, exclusions, startAfter: undefined, ignoreCase: false };
      return new RefWatcher(this.#source, selection, callback(listener, 'listener'), this.#watchers);
    });
  }

  transaction(updates: unknown, options: unknown = {}): Promise<void> {
    return translatingAsync(() => {
      const { message } = members(options, 'options', { message: text });
      const checked = listOf(updateReader(this.#source.hash, message))(updates, 'updates');
      return this.#write((store) => applyUpdates(store, checked));
    });
  }

  optimize(options: unknown = {}): Promise<void> {
    return translatingAsync(() => {
      const { auto } = members(options, 'options', { auto: boolean });
      return this.#write((store) => optimizeRefs(store, { all: true, auto }));
    });
  }

  verify(options: unknown = {}): Promise<Api.VerifyReport> {
    return translatingAsync(() => {
      const request = members(options, 'options', { deep: boolean, strict: boolean });
      return this.#inTurn(() => this.#source.readAsync((store) => verifyStore(store, request), request.deep));
    });
  }

  migrate(to: unknown, options: unknown = {}): Promise<Api.MigrationReport> {
    return translatingAsync(() => {
      const request = readMigrateOptions(to, options);
      return this.#write((store) => migrateStore(store, request));
    });
  }

  checkMigration(to: unknown, options: unknown = {}): Promise<Api.MigrationObstacle[]> {
    return translatingAsync(() => {
      const request = readMigrateOptions(to, options);
      return this.#write((store) => findMigrationObstacles(store, request));
    });
  }

  close(): Promise<void> {
    return translatingAsync(async () => {
      this.#isClosed = true;
      for (const watcher of this.#watchers) watcher.close();
      releaseListings(this.#source);
      await this.#lastWrite;
    });
  }

  #assertOpen(): void {
    if (this.#isClosed) throw new RefstoreError('INVALID_INPUT', 'the repository has been closed');
  }

  #read<T>(work: (store: RefStore) => T): T {
    return translating(() => {
      this.#assertOpen();
      return this.#source.read(work);
    });
  }

  #write<T>(work: (store: RefStore) => Promise<T>): Promise<T> {
    return this.#inTurn(() => this.#source.write(work));
  }

  #inTurn<T>(work: () => T | Promise<T>): Promise<T> {
    this.#assertOpen();
    const result = this.#lastWrite.then(work);
    this.#lastWrite = result.catch(() => {});
    return result;
  }
}

export const openRepository: typeof Api.openRepository = (path, options = {}) =>
  translating(() => new RepositoryHandle(new StoreSource(readOpenOptions(path, options))));
