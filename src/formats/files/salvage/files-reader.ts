import { type Bytes, detach } from '../../../base/bytes';
import { drain } from '../../../base/cursor';
import type { ObjectId } from '../../../base/object-id';
import { partitionPoint } from '../../../base/partition-point';
import type { ObjectStore } from '../../../objects/object-store';
import * as fs from '../../../os/fs';
import { LOCK_SUFFIX } from '../../../os/lock-file';
import { hasCopyMark, isConflictCopy } from '../../../refs/damage/sync-copies';
import { type TolerantReader, newestEntry } from '../../../refs/damage/tolerant-reader';
import type { DirectRef, ReflogEntry, StoredRef } from '../../../refs/ref';
import { HEAD, isRootRef, isValidRefName } from '../../../refs/ref-name';
import { isStub } from '../../../refs/stubs';
import { PACKED_REFS } from '../../packed/packed-format';
import { SalvagedPackedRefs } from '../../packed/salvage/salvaged-packed-refs';
import { readLooseContent, readLooseEntry } from '../loose-ref';
import { rootRefEntries, walkRefTree } from '../ref-tree';
import { isReflog, openReflog, reflogPath } from '../reflog-reader';
import { type LooseContent, isFileManagerFile, looksLikeDocument, salvageLooseRef } from './loose-content';
import { type ReflogFaults, findReflogFaults, salvageEntries } from './reflog-file';

/** Where `git branch -m` keeps a reflog while neither the old name nor the new one has it. */
export const RENAMED_REFLOG = 'refs/.tmp-renamed-log';

/**
 * What is in a folder of the files format, sorted into refs, reflogs, locks and what does not belong.
 * Names are relative to the folder. Loose files are read at once, and `packed-refs` after them.
 */
export class FilesReader implements TolerantReader {
  readonly loose: StoredRef[] = [];
  readonly faults = new Map<Bytes, Exclude<LooseContent, { kind: 'sound' }>>();
  /** The files that git reads no ref from and did not make, each with the id that it holds, if any. */
  readonly foreign = new Map<Bytes, ObjectId | undefined>();
  readonly locks: Bytes[] = [];
  readonly packed: SalvagedPackedRefs;
  private readonly logs: Bytes[] = [];
  private readonly reflogFaults = new Map<Bytes, ReflogFaults | undefined>();
  private readonly hidden = new Map<Bytes, ObjectId>();

  constructor(
    readonly directory: Bytes,
    private readonly objects: ObjectStore,
  ) {
    // Git opens refs and reflogs through a symlink to a folder, so what lies behind one is part of the store.
    const options = { followsLinks: true };
    for (const entry of rootRefEntries(directory)) this.addLoose(entry);
    for (const entry of walkRefTree(directory, 'refs/', options)) this.addLoose(entry);
    for (const entry of walkRefTree(directory, 'logs/', options)) this.addReflog(entry);
    for (const name of ['logs', 'logs/refs'])
      if (fs.lstat(`${directory}/${name}`)?.isFile()) this.foreign.set(name, undefined);
    const placeholder = `.${PACKED_REFS}.icloud`;
    if (fs.lstat(`${directory}/${placeholder}`) !== undefined) this.foreign.set(placeholder, undefined);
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

  read(name: Bytes): StoredRef | undefined {
    const [loose, packed] = [this.looseRef(name), this.packed.find(name)];
    if (loose !== undefined && packed !== undefined) this.hidden.set(loose.name, detach(packed.oid));
    return loose ?? packed;
  }

  reflogNames(): readonly Bytes[] {
    return this.logs;
  }

  reflog(name: Bytes): Iterable<ReflogEntry> {
    const path = reflogPath(this.directory, name);
    if (!isReflog(path)) return [];
    const { hash } = this.objects;
    return this.faultsOfReflog(name) ? salvageEntries(path, hash) : drain(openReflog(path, 'newest-first', hash));
  }

  /** Undefined for a sound reflog. Finding out takes reading the whole file, so the answer is kept. */
  faultsOfReflog(name: Bytes): ReflogFaults | undefined {
    const { reflogFaults, directory, objects } = this;
    if (!reflogFaults.has(name)) reflogFaults.set(name, findReflogFaults(reflogPath(directory, name), objects.hash));
    return reflogFaults.get(name);
  }

  hiddenValue(name: Bytes): { oid: ObjectId; evidence: Bytes } | undefined {
    const oid = this.hidden.get(name);
    return oid && { oid, evidence: `its line in ${PACKED_REFS}` };
  }

  mayPredateReflog(ref: StoredRef): boolean {
    return this.isPacked(ref);
  }

  /** Whether the value of a ref that `refs` has given came from `packed-refs`. */
  isPacked({ name }: StoredRef): boolean {
    return this.looseRef(name) === undefined;
  }

  /** Whether the name and the reflogs suggest that a sync client made this ref as a copy of another. */
  looksLikeCopy(name: Bytes): boolean {
    if (!hasCopyMark(name) || this.loose.some((ref) => ref.kind === 'symbolic' && ref.target === name)) return false;
    return isConflictCopy(name, (of) => (isReflog(reflogPath(this.directory, of)) ? [...this.reflog(of)] : undefined));
  }

  close(): void {
    this.packed.close();
  }

  private looseRef(name: Bytes): StoredRef | undefined {
    const ref = this.loose.at(partitionPoint(this.loose, (other) => other.name < name));
    return ref?.name === name ? ref : undefined;
  }

  private addLoose({ name, kind }: fs.DirectoryEntry): void {
    const path = `${this.directory}/${name}`;
    if (name.endsWith(LOCK_SUFFIX)) return void this.locks.push(name);
    if (kind !== 'file') {
      const ref = kind === 'symlink' ? readLooseEntry(path, name, kind, this.objects.hash) : undefined;
      if (ref !== undefined && isValidRefName(name)) this.loose.push(ref);
      return;
    }
    const text = readLooseContent(path);
    if (text === undefined || isStub(name, text)) return;
    const content = salvageLooseRef(name, text, this.objects.hash);
    const ref = content.kind === 'valueless' ? undefined : content.ref;
    if (this.isForeign(name, content)) return void this.foreign.set(name, ref?.kind === 'direct' ? ref.oid : undefined);
    if (content.kind !== 'sound') this.faults.set(name, content);
    this.loose.push(ref ?? { kind: 'broken', name, fault: 'value' });
  }

  /** A file with a valid name and a value is a ref, whatever the name suggests. */
  private isForeign(name: Bytes, content: LooseContent): boolean {
    if (!isValidRefName(name)) return true;
    if (content.kind !== 'valueless') return false;
    const isNamedLikeOtherFile =
      isFileManagerFile(name) || looksLikeDocument(name, content) || this.looksLikeCopy(name);
    return isNamedLikeOtherFile && newestEntry(this, name) === undefined;
  }

  private addReflog({ name: file, kind }: fs.DirectoryEntry): void {
    const name = file.slice('logs/'.length);
    if (name.startsWith(`${HEAD}/`)) return void this.foreign.set(file, undefined);
    // Other tools keep their own logs beside git's.
    if (!(name.startsWith('refs/') || isRootRef(name.replace(/\.lock$/, ''))) || name === RENAMED_REFLOG) return;
    if (kind !== 'file' && !isReflog(`${this.directory}/${file}`)) return;
    if (name.endsWith(LOCK_SUFFIX)) this.locks.push(file);
    else if (!isValidRefName(name) || (isFileManagerFile(name) && this.holdsOnlyOtherText(name))) {
      this.foreign.set(file, undefined);
    } else this.logs.push(name);
  }

  /** An empty file is the reflog of a ref whose entries have expired. */
  private holdsOnlyOtherText(name: Bytes): boolean {
    return this.faultsOfReflog(name) !== undefined && newestEntry(this, name) === undefined;
  }

  /** A packed line that only lacks its end looks like one that was cut within the name. Reflogs and tags may tell. */
  private wholeNameOf({ name, oid }: DirectRef, previous: Bytes | undefined): Bytes | undefined {
    const longer = this.logs.filter((other) => other.startsWith(name));
    const logged = longer.find((other) => other === name || newestEntry(this, other)?.newOid === oid);
    if (logged !== undefined) return logged;
    const tag = this.objects.typeOf(oid) === 'tag' ? this.objects.readTag(oid) : undefined;
    const tagName = `refs/tags/${tag?.name}`;
    const whole = tag !== undefined && tagName.startsWith(name) && isValidRefName(tagName) ? tagName : name;
    const isFolder = /^refs\/[^/]+$/.test(whole) && whole !== 'refs/stash';
    return isFolder || (previous !== undefined && whole <= previous) ? undefined : whole;
  }
}
