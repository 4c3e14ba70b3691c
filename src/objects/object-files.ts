import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import type { ObjectId } from '../base/object-id';
import { findObjectDirectories } from './alternates';
import { IdKey, type IdTable } from './id-table';
import { type LooseFile, LooseObjects } from './loose';
import { damageLines } from './object';
import type { ObjectStoreOptions } from './options';
import { BaseCache } from './pack/base-cache';
import type { Pack } from './pack/pack';
import { PackSet } from './pack/pack-set';
import { FilePool, FileVanished } from './paged-file';

/** How often one lookup starts again because a repack took a file away. */
const MAX_RESTARTS = 8;

/** Something to learn about an object, from either kind of copy. */
export interface ObjectQuery<T> {
  packed(pack: Pack, position: number): T;
  loose(objects: LooseObjects, file: LooseFile): T | undefined;
}

/**
 * The packs and loose objects of a store and its alternates, with no replace refs. It passes over
 * damaged copies with git's errors, and finds objects that a repack moves meanwhile.
 */
export class ObjectFiles {
  readonly directories: readonly Bytes[];
  readonly pool = new FilePool();
  readonly loose: LooseObjects;
  private readonly packs: PackSet;
  private readonly key: IdKey;
  private readonly displayPath: (path: Bytes) => Bytes;

  constructor(private readonly options: ObjectStoreOptions) {
    const { hash, reporter } = options;
    const displayPath = (path: Bytes): Bytes =>
      path.startsWith(`${options.objectDir}/`) ? options.displayPath(path) : path;
    this.displayPath = displayPath;
    this.directories = findObjectDirectories(options);
    this.key = new IdKey(hash);
    this.loose = new LooseObjects(this.directories, hash, displayPath);
    this.packs = new PackSet(this.directories, {
      hash,
      reporter,
      pool: this.pool,
      bases: new BaseCache(),
      displayPath,
    });
  }

  /** Undefined if there is no sound copy. */
  ask<T>(oid: ObjectId, query: ObjectQuery<T>): T | undefined {
    for (let restarts = 0; ; restarts++) {
      try {
        return (
          this.askPacks(this.key.set(oid), query) ??
          this.askLoose(oid, query) ??
          (this.packs.scan() ? this.askPacks(this.key.set(oid), query) : undefined)
        );
      } catch (error) {
        this.recover(error, restarts);
      }
    }
  }

  /** Looks in no loose object and for no new pack. Where this has no answer, `ask` may still find one. */
  askKnownPacks<T>(key: IdKey, query: Pick<ObjectQuery<T>, 'packed'>): T | undefined {
    try {
      return this.askPacks(key, query);
    } catch (error) {
      this.recover(error, 0);
      return undefined;
    }
  }

  /** Calls `use` with the ids of every pack. */
  withIdTables<T>(use: (tables: readonly IdTable[]) => T): T {
    for (let restarts = 0; ; restarts++) {
      try {
        return use(this.packs.idTables());
      } catch (error) {
        this.recover(error, restarts);
      }
    }
  }

  rescan(): void {
    this.loose.forgetListings();
    this.packs.scan();
  }

  /** After `ask` has failed: git's fatal error if that was for damage, and not for want of a copy. */
  corruptionOf(oid: ObjectId): RefstoreError | undefined {
    const file = this.loose.find(oid);
    const place = file ? this.displayPath(file.path) : this.packs.withDamaged(this.key.set(oid))?.shownPath;
    if (place === undefined) return undefined;
    const message = `${file ? 'loose' : 'packed'} object ${oid} (stored in ${place}) is corrupt`;
    return new RefstoreError('DAMAGED_OBJECTS', message);
  }

  close(): void {
    this.packs.close();
  }

  private askPacks<T>(key: IdKey, query: Pick<ObjectQuery<T>, 'packed'>): T | undefined {
    const { packs } = this;
    for (let pack = packs.find(key); pack !== undefined; pack = packs.find(key)) {
      try {
        return query.packed(pack, packs.foundPosition);
      } catch (error) {
        this.report(error);
        pack.markDamaged(packs.foundPosition);
      }
    }
    return undefined;
  }

  private askLoose<T>(oid: ObjectId, query: ObjectQuery<T>): T | undefined {
    const file = this.loose.find(oid);
    try {
      return file && query.loose(this.loose, file);
    } catch (error) {
      this.report(error);
      return undefined;
    }
  }

  private report(error: unknown): void {
    for (const line of damageLines(error)) this.options.reporter.error(line);
  }

  private recover(error: unknown, restarts: number): void {
    if (!(error instanceof FileVanished) || restarts === MAX_RESTARTS) throw error;
    this.packs.close();
    this.rescan();
  }
}
