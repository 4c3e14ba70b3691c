import type { Remedy, Undecided } from '../refs/damage/remedy';
import type { Cause, Damage } from '../verify/damage';
import type { RepositoryScan } from '../verify/repository-scan';
import { Evidence } from './evidence/evidence';
import { LostCommits } from './evidence/lost-commits';
import type { SavedRefs } from './evidence/saved-refs';
import { RecoveredRefs } from './recovered-refs';

/** What the remedies for one scan share, so that each question about the repository is answered once. */
export class RepairContext {
  readonly evidence: Evidence;
  readonly lostCommits: LostCommits;
  readonly recovered: RecoveredRefs;

  constructor(
    readonly scan: RepositoryScan,
    saved?: SavedRefs,
  ) {
    this.evidence = new Evidence(scan, saved);
    this.lostCommits = new LostCommits(scan);
    this.recovered = new RecoveredRefs(scan);
  }
}

/** For a remedy that needs refs which damage to the store's files still hides. */
export const AFTER_STORAGE: Undecided = { advice: 'the files of the store must be mended first' };

/** Plans what to do about one kind of damage. */
export type RemedyPlanner<Kind extends Cause['kind']> = (
  damage: Damage<Extract<Cause, { kind: Kind }>>,
  context: RepairContext,
) => Remedy | Undecided;
