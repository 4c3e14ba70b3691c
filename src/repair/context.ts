import type { Bytes } from '../base/bytes';
import { unlessFailing } from '../base/errors';
import type { ObjectId } from '../base/object-id';
import * as fs from '../os/fs';
import type { Remedy, Undecided } from '../refs/damage/remedy';
import type { Cause, Damage } from '../verify/damage';
import type { RepositoryScan, WorktreeStore } from '../verify/repository-scan';
import { Evidence } from './evidence/evidence';
import { LostCommits } from './evidence/lost-commits';
import type { SavedRefs } from './evidence/saved-refs';
import { RecoveredRefs } from './recovered-refs';

const MAX_SEARCHED_INDEX_SIZE = 32 << 20;

/** What the remedies for one scan share, so that each question about the repository is answered once. */
export class RepairContext {
  readonly evidence: Evidence;
  readonly lostCommits: LostCommits;
  readonly recovered: RecoveredRefs;
  private indexes: readonly (Bytes | undefined)[] | undefined;

  constructor(
    readonly scan: RepositoryScan,
    saved?: SavedRefs,
  ) {
    this.evidence = new Evidence(scan, saved);
    this.lostCommits = new LostCommits(scan);
    this.recovered = new RecoveredRefs(scan);
  }

  /** The index is searched for the id, and not parsed. */
  storesWhoseIndexNames(oid: ObjectId): WorktreeStore[] {
    const { stores } = this.scan;
    const indexes = (this.indexes ??= stores.map(({ gitDir }) =>
      unlessFailing(() => fs.readFile(`${gitDir}/index`, MAX_SEARCHED_INDEX_SIZE)),
    ));
    const raw = Buffer.from(oid, 'hex').toString('latin1');
    return stores.filter((_, position) => indexes[position]?.includes(raw));
  }
}

/** Plans what to do about one kind of damage. */
export type RemedyPlanner<Kind extends Cause['kind']> = (
  damage: Damage<Extract<Cause, { kind: Kind }>>,
  context: RepairContext,
) => Remedy | Undecided;
