import { type Bytes, detach } from '../../../base/bytes';
import type { ObjectId } from '../../../base/object-id';
import { partitionPoint } from '../../../base/partition-point';
import type { ObjectStore } from '../../../objects/object-store';
import * as fs from '../../../os/fs';
import { LOCK_SUFFIX } from '../../../os/lock-file';
import { hasCopyMark, hasForeignName, isConflictCopy } from '../../../refs/damage/sync-copies';
import { type TolerantReader, newestEntry } from '../../../refs/damage/tolerant-reader';
import type { DirectRef, ReflogEntry, StoredRef } from '../../../refs/ref';
import { isRootRef, isValidRefName } from '../../../refs/ref-name';
import { isStub } from '../../../refs/stubs';
import { PACKED_REFS } from '../../packed/packed-format';
import { SalvagedPackedRefs } from '../../packed/salvage/salvaged-packed-refs';
import { readLooseContent, readLooseEntry } from '../loose-ref';
import { inWholeNameOrder } from '../loose-scan';
import { isReflog, reflogPath } from '../reflog-reader';
import { type LooseContent, isFileManagerFile, looksLikeDocument, readLooseText } from './loose-content';
import { readableEntries } from './reflog-file';

/** The files below `root`, in the order of their whole names. */
function* filesBelow(root: Bytes, prefix: Bytes): Generator<fs.DirectoryEntry> {
  for (const { name, kind } of inWholeNameOrder(fs.readDirectory(`${root}/${prefix}`))) {
    if (kind === 'directory') yield* filesBelow(root, prefix + name);
    else yield { name: prefix + name, kind };
  }
}

/**
 * What is in a folder of the files format, sorted into refs, reflogs, locks and what does not belong.
 * Names are relative to the folder. Loose files are read at once, and `packed-refs` after them.
 */
export class FilesReader implements TolerantReader {
  readonly loose: StoredRef[] = [];
  readonly faults = new Map<Bytes, Exclude<LooseContent, { kind: 'sound' }>>();
  /** With the id that each holds, if it is the copy of a ref. */
  readonly foreign = new Map<Bytes, ObjectId | undefined>();
  readonly locks: Bytes[] = [];
  readonly packed: SalvagedPackedRefs;
  private readonly logs: Bytes[] = [];
  private readonly hidden = new Map<Bytes, ObjectId>();

  constructor(
    readonly directory: Bytes,
    private readonly objects: ObjectStore,
  ) {
    for (const entry of inWholeNameOrder(fs.readDirectory(directory))) if (isRootRef(entry.name)) this.addLoose(entry);
    const placeholder = `.${PACKED_REFS}.icloud`;
    if (fs.lstat(`${directory}/${placeholder}`) !== undefined) this.foreign.set(placeholder, undefined);
    for (const entry of filesBelow(directory, 'refs/')) this.addLoose(entry);
    for (const entry of filesBelow(`${directory}/logs`, '')) this.addReflog(entry);
    const judge = (ref: DirectRef, previous: Bytes | undefined): Bytes | undefined => this.wholeNameOf(ref, previous);
    this.packed = new SalvagedPackedRefs(`${directory}/${PACKED_REFS}`, objects.hash, judge);
  }

  *refs(): Generator<StoredRef> {
    const { loose } = this;
    let index = 0;
    for (const ref of this.packed.records()) {
      while (index < loose.length && loose[index].name < ref.name) yield loose[index++];
      if (index < loose.length && loose[index].name === ref.name) this.hidden.set(loose[index].name, detach(ref.oid));
      else yield ref;
    }
    yield* loose.slice(index);
  }

  reflogNames(): readonly Bytes[] {
    return this.logs;
  }

  reflog(name: Bytes): Iterable<ReflogEntry> {
    const path = reflogPath(this.directory, name);
    return isReflog(path) ? readableEntries(path, this.objects.hash) : [];
  }

  hiddenValue(name: Bytes): ObjectId | undefined {
    return this.hidden.get(name);
  }

  mayPredateReflog(ref: StoredRef): boolean {
    return this.isPacked(ref);
  }

  /** For a ref that `refs` has given. */
  isPacked({ name }: StoredRef): boolean {
    return this.loose[partitionPoint(this.loose, (ref) => ref.name < name)]?.name !== name;
  }

  close(): void {
    this.packed.close();
  }

  private addLoose({ name, kind }: fs.DirectoryEntry): void {
    const path = `${this.directory}/${name}`;
    if (name.endsWith(LOCK_SUFFIX)) return void this.locks.push(name);
    if (kind !== 'file') {
      const ref = kind === 'symlink' ? readLooseEntry(path, name, kind, this.objects.hash) : undefined;
      if (ref !== undefined && !this.isCopy(name)) this.loose.push(ref);
      return;
    }
    const text = readLooseContent(path);
    if (text === undefined) return;
    const content = readLooseText(name, text, this.objects.hash);
    const ref = content.kind === 'valueless' ? undefined : content.ref;
    if (isStub(name, text)) return;
    if (this.isForeign(name, content)) this.foreign.set(name, ref?.kind === 'direct' ? ref.oid : undefined);
    else {
      if (content.kind !== 'sound') this.faults.set(name, content);
      this.loose.push(ref ?? { kind: 'broken', name, fault: 'value' });
    }
  }

  /** The copies of most sync clients and file managers have names that git forbids. */
  private isCopy(name: Bytes): boolean {
    if (!isValidRefName(name)) return true;
    if (!hasCopyMark(name) || this.loose.some((ref) => ref.kind === 'symbolic' && ref.target === name)) return false;
    return isConflictCopy(name, (of) => (isReflog(reflogPath(this.directory, of)) ? [...this.reflog(of)] : undefined));
  }

  private isForeign(name: Bytes, content: LooseContent): boolean {
    if (this.isCopy(name)) return true;
    if (content.kind !== 'valueless') return false;
    return (isFileManagerFile(name) || looksLikeDocument(name, content)) && newestEntry(this, name) === undefined;
  }

  private addReflog({ name, kind }: fs.DirectoryEntry): void {
    // Other tools keep their own logs beside git's.
    if (kind !== 'file' || !(name.startsWith('refs/') || isRootRef(name.replace(/\.lock$/, '')))) return;
    if (name.endsWith(LOCK_SUFFIX)) this.locks.push(`logs/${name}`);
    else if (this.isCopy(name) || (isFileManagerFile(name) && newestEntry(this, name) === undefined)) {
      this.foreign.set(`logs/${name}`, undefined);
    } else this.logs.push(name);
  }

  /** A line that only lacks its end looks like one that was cut within the name. */
  private wholeNameOf({ name, oid }: DirectRef, previous: Bytes | undefined): Bytes | undefined {
    const longer = this.logs.filter((other) => other.startsWith(name));
    const logged = longer.find((other) => other === name || newestEntry(this, other)?.newOid === oid);
    if (logged !== undefined) return logged;
    const tag = this.objects.typeOf(oid) === 'tag' ? this.objects.readTag(oid) : undefined;
    const tagName = `refs/tags/${tag?.name}`;
    const whole = tag !== undefined && tagName.startsWith(name) && !hasForeignName(tagName) ? tagName : name;
    const isFolder = /^refs\/[^/]+$/.test(whole) && whole !== 'refs/stash';
    return isFolder || (previous !== undefined && whole <= previous) ? undefined : whole;
  }
}
