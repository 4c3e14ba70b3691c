import { type Bytes, compareBytes } from '../../base/bytes';
import { RefstoreError, hasErrno } from '../../base/errors';
import * as fs from '../../os/fs';
import { LOCK_SUFFIX } from '../../os/lock-file';
import type { HashAlgorithm } from '../../base/object-id';
import { type NameRange, prefixRange, rangesInclude, rangesOverlap } from '../../refs/name-range';
import type { StoredRef } from '../../refs/ref';
import { isRootRef, isValidRefName } from '../../refs/ref-name';
import { readLooseEntry, symlinkTarget } from './loose-ref';

const ROOT_NAMES: NameRange = { start: '-', end: '`' };

/** A directory's entries in the order of whole names: a subdirectory's name ends in a slash. */
export function inWholeNameOrder(entries: readonly fs.DirectoryEntry[]): fs.DirectoryEntry[] {
  return entries
    .map((entry) => (entry.kind === 'directory' ? { name: `${entry.name}/`, kind: entry.kind } : entry))
    .sort((a, b) => compareBytes(a.name, b.name));
}

export function leadsToDirectory(path: Bytes): boolean {
  try {
    return symlinkTarget(path) === undefined && fs.isDirectory(path);
  } catch (error) {
    if (hasErrno(error, 'ELOOP')) return false;
    throw error;
  }
}

function mayBeRef({ name, kind }: fs.DirectoryEntry): boolean {
  return kind !== 'other' && !name.startsWith('.') && !name.endsWith(LOCK_SUFFIX);
}

/** Collects the loose refs within a scope, in name order. */
class LooseScan {
  readonly found: StoredRef[] = [];
  /** The real paths of the symlinked directories that the scan is in. */
  private readonly entered = new Set<Bytes>();

  constructor(
    private readonly directory: Bytes,
    private readonly scope: readonly NameRange[],
    private readonly hash: HashAlgorithm,
  ) {}

  addRootRefs(): void {
    if (!rangesOverlap(this.scope, ROOT_NAMES)) return;
    const entries = fs.readDirectory(this.directory).filter((entry) => mayBeRef(entry) && isRootRef(entry.name));
    for (const { name, kind } of inWholeNameOrder(entries)) {
      if (rangesInclude(this.scope, name)) this.addRef(name, kind);
    }
  }

  addTree(prefix: Bytes, isInScope: boolean): void {
    const isWhole = isInScope || this.covers(prefix);
    if (!isWhole && !rangesOverlap(this.scope, prefixRange(prefix))) return;
    const folder = `${this.directory}/${prefix}`;
    const entries = fs.readDirectory(folder).filter(mayBeRef);
    const resolved = entries.map((entry) =>
      entry.kind === 'symlink' && leadsToDirectory(folder + entry.name) ? { ...entry, name: `${entry.name}/` } : entry,
    );
    for (const { name, kind } of inWholeNameOrder(resolved)) {
      if (kind === 'directory') this.addTree(prefix + name, isWhole);
      else if (kind === 'symlink' && name.endsWith('/')) this.addLinkedTree(prefix + name, isWhole);
      else if (isWhole || rangesInclude(this.scope, prefix + name)) this.addRef(prefix + name, kind);
    }
  }

  private covers(prefix: Bytes): boolean {
    const { start, end } = prefixRange(prefix);
    return this.scope.length === 1 && this.scope[0].start <= start && end <= this.scope[0].end;
  }

  private addLinkedTree(prefix: Bytes, isInScope: boolean): void {
    const path = `${this.directory}/${prefix}`;
    const real = fs.realPath(path);
    if (this.entered.has(real)) throw new RefstoreError('DAMAGED_STORE', `the symlink '${path}' leads in a circle`);
    this.entered.add(real);
    this.addTree(prefix, isInScope);
    this.entered.delete(real);
  }

  private addRef(name: Bytes, kind: fs.EntryKind): void {
    const ref = readLooseEntry(`${this.directory}/${name}`, name, kind, this.hash);
    if (ref === undefined) return;
    if (!isValidRefName(name)) this.found.push({ kind: 'broken', name, fault: 'name' });
    else if (ref.kind === 'direct' && ref.oid === this.hash.nullId)
      this.found.push({ kind: 'broken', name, fault: 'value' });
    else this.found.push(ref);
  }
}

/** The loose refs, root refs too, within the united ranges `scope`. Like git, it passes over dot files and locks. */
export function scanLooseRefs(directory: Bytes, scope: readonly NameRange[], hash: HashAlgorithm): StoredRef[] {
  const scan = new LooseScan(directory, scope, hash);
  scan.addRootRefs();
  scan.addTree('refs/', false);
  return scan.found;
}
