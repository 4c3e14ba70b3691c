import type { Bytes } from '../../io/bytes';
import type { RefName } from '../ref-name';

export interface ExistingRefs {
  exists(name: RefName): boolean;
  firstRefUnder(name: RefName, ignored: Bytes | undefined): Bytes | undefined;
}

/** Finds what keeps a new name from being used: no ref may be a folder of another, as `a` is of `a/b`. */
export class NameConflicts {
  /** Folders known to be no ref, together with all folders above them. */
  private readonly freeFolders = new Set<Bytes>();
  private readonly foldersOfNames = new Set<Bytes>();

  /** `names` are all in the transaction. Later removals from it count. */
  constructor(
    private readonly existing: ExistingRefs,
    private readonly names: ReadonlySet<Bytes>,
  ) {
    for (const name of names) {
      let folder = folderOf(name);
      for (; folder !== '' && !this.foldersOfNames.has(folder); folder = folderOf(folder)) {
        this.foldersOfNames.add(folder);
      }
    }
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
    if (!this.foldersOfNames.has(name)) return undefined;
    const [planned] = [...this.names].filter((other) => other !== ignored && other.startsWith(`${name}/`)).sort();
    return planned === undefined ? undefined : `cannot process '${name}' and '${planned}' at the same time`;
  }
}

function folderOf(name: Bytes): Bytes {
  return name.slice(0, Math.max(0, name.lastIndexOf('/')));
}
