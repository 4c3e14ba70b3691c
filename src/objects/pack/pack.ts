import type { Bytes } from '../../base/bytes';
import type { Reporter } from '../../base/errors';
import * as fs from '../../os/fs';
import type { HashAlgorithm } from '../../base/object-id';
import { type IdKey, type IdTable, NOT_FOUND } from '../id-table';
import { type ObjectInfo, type ObjectStorage, type ObjectType, type StoredObject, damageLines } from '../object';
import { type FilePool, FileVanished, PagedFile } from '../paged-file';
import type { BaseCache } from './base-cache';
import { PackData } from './pack-data';
import { PackIndex } from './pack-index';
import { PackOrder } from './pack-order';

/** What the packs of one store share. */
export interface PackContext {
  readonly hash: HashAlgorithm;
  readonly reporter: Reporter;
  readonly pool: FilePool;
  readonly bases: BaseCache;
  displayPath(path: Bytes): Bytes;
}

/**
 * One pack with its index, whose files are opened on first use. Objects go by their position in the index.
 * A pack that cannot be opened says why once, and then has no objects.
 */
export class Pack {
  private readonly files: PagedFile[] = [];
  private openedIndex: PackIndex | undefined;
  private openedData: PackData | undefined;
  private order: PackOrder | undefined;
  private isUnusable = false;
  private damaged: Set<number> | undefined;

  /** `stem` is the path without `.pack`. */
  constructor(
    readonly stem: Bytes,
    private readonly context: PackContext,
  ) {}

  get shownPath(): Bytes {
    return this.context.displayPath(`${this.stem}.pack`);
  }

  get ids(): IdTable | undefined {
    return (this.openedIndex ?? this.ifUsable(() => this.index))?.ids;
  }

  /** The position of a copy that is not known to be damaged, or NOT_FOUND. */
  find(key: IdKey): number {
    const position = this.ids?.find(key) ?? NOT_FOUND;
    if (position === NOT_FOUND || this.damaged?.has(position)) return NOT_FOUND;
    return this.openedData !== undefined || this.ifUsable(() => this.data) !== undefined ? position : NOT_FOUND;
  }

  markDamaged(position: number): void {
    (this.damaged ??= new Set()).add(position);
  }

  hasDamaged(key: IdKey): boolean {
    return this.damaged?.has(this.index.ids.find(key)) ?? false;
  }

  typeAt(position: number): ObjectType {
    return this.data.typeOfObject(position);
  }

  infoAt(position: number): ObjectInfo {
    return { type: this.typeAt(position), size: this.data.sizeAt(this.index.offsetAt(position)) };
  }

  readAt(position: number): StoredObject {
    const { type, bytes } = this.data.unpackAt(this.index.offsetAt(position));
    return { type, content: bytes.toString('latin1') };
  }

  /** Undefined for other objects. The bytes are valid until the next object is read. */
  commitBytesAt(position: number): Uint8Array | undefined {
    const { type, bytes } = this.data.unpackAt(this.index.offsetAt(position));
    return type === 'commit' ? bytes : undefined;
  }

  storageAt(position: number): ObjectStorage {
    const { index, data } = this;
    const reverseIndex = (): PagedFile | undefined => fs.unlessMissing(() => this.open('.rev'));
    const order = (this.order ??= new PackOrder(index, reverseIndex()));
    const offset = index.offsetAt(position);
    const baseOffset = data.baseOffsetAt(offset);
    const base = baseOffset === undefined ? undefined : order.positionFrom(baseOffset);
    return {
      diskSize: (order.offsetAfter(offset) ?? data.end) - offset,
      deltaBase: base === undefined ? undefined : index.ids.idAt(base),
    };
  }

  close(): void {
    for (const file of this.files) file.close();
  }

  private get index(): PackIndex {
    return (this.openedIndex ??= this.openIndex());
  }

  private get data(): PackData {
    return (this.openedData ??= new PackData(this.open('.pack'), {
      index: this.index,
      hash: this.context.hash,
      bases: this.context.bases,
      shownPath: this.shownPath,
    }));
  }

  private openIndex(): PackIndex {
    const { hash, displayPath } = this.context;
    return new PackIndex(this.open('.idx'), hash, displayPath(`${this.stem}.idx`));
  }

  private open(extension: Bytes): PagedFile {
    const file = new PagedFile(this.stem + extension, this.context.pool);
    this.files.push(file);
    return file;
  }

  private ifUsable<T>(open: () => T): T | undefined {
    if (this.isUnusable) return undefined;
    try {
      const opened = fs.unlessMissing(open);
      if (opened === undefined) throw new FileVanished(this.shownPath);
      return opened;
    } catch (error) {
      for (const line of damageLines(error)) this.context.reporter.error(line);
      this.isUnusable = true;
      return undefined;
    }
  }
}
