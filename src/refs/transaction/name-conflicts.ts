import type { Bytes } from '../../base/bytes';
import { type RefName, folderOf } from '../ref-name';

export interface ExistingRefs {
  exists(name: RefName): boolean;
  firstRefUnder(name: RefName, ignored: Bytes | undefined): Bytes | undefined;
}

/** Finds what keeps a new name from being used: no ref may be a folder of another, as `a` is of `a/b`. */
export class NameConflicts {
  /** Folders known to be no ref, together with all folders above them. */
  private readonly freeFolders = new Set<Bytes>();
  /** The last name's own folder, if that is free. Most names of a large transaction differ in it, so no set is kept. */
  private freeParent: Bytes = '';
  private foldersOfNames: ReadonlySet<Bytes> | undefined;

  /** `names` are those of the transaction's refs. The caller may go on removing names from the set. */
  constructor(
    private readonly existing: ExistingRefs,
    private readonly names: ReadonlySet<Bytes>,
  ) {}

  /** Whether there is a conflict. It is cheaper than `find`, since it sees one between two new names only from the longer. */
  isObstructed(name: RefName): boolean {
    const parent = folderOf(name);
    if (parent !== this.freeParent && parent !== '') {
      if (this.findAbove(name, folderOf(parent), undefined) !== undefined) return true;
      if (this.existing.exists(parent as RefName) || this.names.has(parent)) return true;
      this.freeParent = parent;
    }
    return this.existing.firstRefUnder(name, undefined) !== undefined;
  }

  /** Git's message for the first conflict, other than with the ref `ignored`. */
  find(name: RefName, ignored?: Bytes): Bytes | undefined {
    return this.findAbove(name, folderOf(name), ignored) ?? this.findBelow(name, ignored);
  }

  private findAbove(name: RefName, folder: Bytes, ignored: Bytes | undefined): Bytes | undefined {
    if (folder === '' || this.freeFolders.has(folder)) return undefined;
    const higher = this.findAbove(name, folderOf(folder), ignored);
    if (higher !== undefined || folder === ignored) return higher;
    if (this.existing.exists(folder as RefName)) return `'${folder}' exists; cannot create '${name}'`;
    if (this.names.has(folder)) return `cannot process '${name}' and '${folder}' at the same time`;
    if (ignored === undefined) this.freeFolders.add(folder);
    return undefined;
  }

  private findBelow(name: RefName, ignored: Bytes | undefined): Bytes | undefined {
    const existing = this.existing.firstRefUnder(name, ignored);
    if (existing !== undefined) return `'${existing}' exists; cannot create '${name}'`;
    if (!(this.foldersOfNames ??= allFoldersOf(this.names)).has(name)) return undefined;
    const [planned] = [...this.names].filter((other) => other !== ignored && other.startsWith(`${name}/`)).sort();
    return planned === undefined ? undefined : `cannot process '${name}' and '${planned}' at the same time`;
  }
}

function allFoldersOf(names: Iterable<Bytes>): Set<Bytes> {
  const folders = new Set<Bytes>();
  for (const name of names) {
    for (let folder = folderOf(name); folder !== '' && !folders.has(folder); folder = folderOf(folder))
      folders.add(folder);
  }
  return folders;
}
