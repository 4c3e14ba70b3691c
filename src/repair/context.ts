import type { Bytes } from '../base/bytes';
import type { Remedy, Undecided } from '../refs/damage/remedy';
import type { Cause, Damage } from '../verify/damage';
import type { RepositoryScan } from '../verify/repository-scan';
import { Evidence } from './evidence';
import { doubtAboutObjects } from './object-health';
import { Rescue } from './rescue';

/** What the remedies for one scan share, so that each question about the repository is answered once. */
export class RepairContext {
  readonly evidence: Evidence;
  readonly rescue: Rescue;
  private doubt: { readonly reason: Bytes | undefined } | undefined;

  constructor(readonly scan: RepositoryScan) {
    this.evidence = new Evidence(scan);
    this.rescue = new Rescue(scan);
  }

  get doubtAboutObjects(): Bytes | undefined {
    return (this.doubt ??= { reason: doubtAboutObjects(this.scan) }).reason;
  }
}

/** Plans what to do about one kind of damage. */
export type RemedyPlanner<Kind extends Cause['kind']> = (
  damage: Damage<Extract<Cause, { kind: Kind }>>,
  context: RepairContext,
) => Remedy | Undecided;
