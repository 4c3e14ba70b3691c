import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import type { SoundRef, StoredRef } from '../refs/ref';
import { isPerWorktree, isValidRefName } from '../refs/ref-name';
import { qualifiedName } from '../refs/worktree-names';
import type { NameCheck, Site } from './roles';

const SLASH = 0x2f;

/** A migration that did not start, with every reason. */
export class MigrationBlockedError extends RefstoreError {
  constructor(readonly obstacles: readonly Bytes[]) {
    const count = obstacles.length === 1 ? '1 problem stands' : `${obstacles.length} problems stand`;
    super('REJECTED', `cannot migrate: ${count} in the way; nothing has been changed`, {
      hint:
        "'refstore refs repair' mends broken and stranded refs.\n" +
        "'refstore refs rename', 'refs delete' and 'reflog drop' settle names that conflict or do not fit.",
    });
  }
}

/** Lets through those of a store's refs, or reflogs, that the new store can take, and says what is wrong with the others. */
export class Inspection {
  readonly obstacles: Bytes[] = [];
  /** The earlier names that the latest one starts with, itself last. */
  private readonly stems: Bytes[] = [];

  constructor(
    private readonly noun: 'ref' | 'reflog',
    private readonly site: Site,
    private readonly check: NameCheck,
    /** A store that is being written to can show two names at once that never existed together. */
    private readonly stillExists: (name: Bytes) => boolean,
  ) {}

  admitsRef(ref: StoredRef): ref is SoundRef {
    if (ref.kind !== 'broken') return this.admits(ref.name);
    return this.refuse(ref.name, ref.fault === 'name' ? 'has a name that git forbids' : 'is broken');
  }

  admitsReflog(name: Bytes): boolean {
    return isValidRefName(name) ? this.admits(name) : this.refuse(name, 'has a name that git forbids');
  }

  finish(names: () => Iterable<Bytes>): Bytes[] {
    return [...this.obstacles, ...this.check.finish(names)];
  }

  private admits(name: Bytes): boolean {
    const objection = this.conflictOf(name) ?? this.check.objection(name, this.noun);
    if (objection !== undefined) return this.refuse(name, objection);
    return (
      this.site.worktreeId === undefined || isPerWorktree(name) || this.refuse(name, 'does not belong in a worktree')
    );
  }

  /** In name order, a ref that is a folder of `name` comes before it, with only its other extensions in between. */
  private conflictOf(name: Bytes): Bytes | undefined {
    const { stems } = this;
    if (stems.length > 0 && name <= stems[stems.length - 1]) return 'is stored twice or out of order';
    while (stems.length > 0 && !isExtensionOf(name, stems[stems.length - 1])) stems.pop();
    let folder: Bytes | undefined;
    for (let index = 0; index < stems.length; index++) {
      if (name.charCodeAt(stems[index].length) === SLASH) folder = stems[index];
    }
    stems.push(name);
    if (folder === undefined || !this.stillExists(folder) || !this.stillExists(name)) return undefined;
    return `conflicts with '${folder}', which cannot be both a ${this.noun} and a folder`;
  }

  private refuse(name: Bytes, problem: Bytes): false {
    this.obstacles.push(`the ${this.noun} '${qualifiedName(name, this.site.worktreeId)}' ${problem}`);
    return false;
  }
}

function isExtensionOf(name: Bytes, stem: Bytes): boolean {
  const last = stem.length - 1;
  return name.length > stem.length && name.charCodeAt(last) === stem.charCodeAt(last) && name.startsWith(stem);
}
