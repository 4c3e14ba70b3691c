import { type Bytes, compareBytes, detach } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { storeOf } from '../formats/open-store';
import type { FileChange } from '../refs/damage/file-change';
import { DEFAULT_SEVERITIES, type Finding, type Problem } from '../refs/damage/finding';
import { type Loss, type RefEdit, type Remedy, STAGES, type Undecided } from '../refs/damage/remedy';
import { Config } from '../repository/config';
import type { Repository } from '../repository/repository';
import type { Damage } from '../verify/damage';
import { findDamage } from '../verify/find-damage';
import type { RepositoryScan } from '../verify/repository-scan';
import { verifyRefs } from '../verify/verify';
import { RepairContext } from './context';
import { remedyFor } from './remedies';

/** More wait for the next round. */
const MAX_STEPS = 50_000;
const MAX_LISTED_UNDECIDED = 1000;

export interface RepairStep {
  readonly findings: readonly Finding[];
  readonly action: Bytes;
  /** Where a value comes from. */
  readonly evidence: Bytes | undefined;
  /** Each line dropped, range lost or value kept. */
  readonly notes: readonly Bytes[];
}

export interface UndecidedDamage {
  readonly findings: readonly Finding[];
  readonly advice: Bytes;
}

/** The steps of one stage, as changes to files. */
interface Round {
  readonly steps: readonly RepairStep[];
  readonly changes: readonly FileChange[];
  readonly losses: readonly Loss[];
  readonly locks: readonly Bytes[];
}

interface PlannedStep {
  readonly step: RepairStep;
  readonly remedy: Remedy;
}

/** A repair goes by what git needs, so `fsck.<id>` has no say in it. */
function findingOf({ id, subject, message }: Problem): Finding {
  const severity = DEFAULT_SEVERITIES[id] === 'error' ? 'error' : 'warning';
  return { id, severity, subject: detach(subject), message: detach(message) };
}

/** Tells a step from others, and stays the same when the step has not helped. */
export function identityOf({ findings, action }: RepairStep): Bytes {
  return `${findings[0].subject}\0${findings[0].id}\0${findings[0].message}\0${action}`;
}

/** What is wrong in one scan, and what to do about it. It is good for as long as the scan is open. */
export class Plan {
  /** In the order of their stages. */
  readonly steps: PlannedStep[] = [];
  readonly undecided: UndecidedDamage[] = [];
  undecidedCount = 0;
  hasErrors = false;

  /** `tried` has the identities of the steps taken so far. */
  constructor(
    readonly scan: RepositoryScan,
    private readonly tried: ReadonlySet<Bytes> = new Set(),
  ) {
    const context = new RepairContext(scan);
    for (const damage of findDamage(scan)) {
      if (this.steps.length === MAX_STEPS) {
        scan.isPartial = true;
        break;
      }
      this.add(damage.problems.map(findingOf), this.planRemedy(damage, context));
    }
    this.steps.sort((a, b) => STAGES.indexOf(a.remedy.stage) - STAGES.indexOf(b.remedy.stage));
  }

  nextRound(): Round {
    const first = this.steps.filter(({ remedy }) => remedy.stage === this.steps[0].remedy.stage);
    const remedies = first.map(({ remedy }) => remedy);
    const edits = remedies.flatMap((remedy) => remedy.edits ?? []);
    const changes = [
      ...remedies.flatMap((remedy) => remedy.preparations ?? []),
      ...changesForEdits(this.scan, edits),
      ...remedies.flatMap((remedy) => remedy.changes ?? []),
    ];
    return {
      steps: first.map(({ step }) => step),
      changes,
      losses: remedies.flatMap((remedy) => remedy.losses ?? []),
      locks: changes.flatMap((change) => change.locks ?? []),
    };
  }

  /** Where nothing else is wrong, git's own checks have the last word. */
  async addGitFindings(): Promise<void> {
    if (this.hasErrors || this.scan.isPartial || this.steps.length > 0) return;
    const store = storeOf(withoutFsckSettings(this.scan.repository));
    const advice = 'nothing shows what it should be; set it right, or remove it';
    try {
      await verifyRefs(store, {
        onFinding: (finding) => finding.severity === 'error' && this.add([finding], { advice }),
      });
    } finally {
      store.close();
    }
  }

  private planRemedy(damage: Damage, context: RepairContext): Remedy | Undecided {
    try {
      return remedyFor(damage, context);
    } catch (error) {
      if (!(error instanceof RefstoreError) || error.code === 'LOCKED') throw error;
      return { advice: error.message };
    }
  }

  private add(findings: readonly Finding[], outcome: Remedy | Undecided): void {
    if (findings.some(({ severity }) => severity === 'error')) this.hasErrors = true;
    if ('advice' in outcome) {
      if (++this.undecidedCount <= MAX_LISTED_UNDECIDED) this.undecided.push({ findings, advice: outcome.advice });
      return;
    }
    const { action, evidence, notes = [] } = outcome;
    const step = { findings, action, evidence, notes };
    if (this.tried.has(identityOf(step))) this.add(findings, { advice: `it is still so after the repair: ${action}` });
    else this.steps.push({ step, remedy: outcome });
  }
}

/** Of two edits of one ref, the first counts. */
function changesForEdits({ stores }: RepositoryScan, edits: readonly RefEdit[]): FileChange[] {
  return stores.flatMap(({ worktreeId, inUse }) => {
    const own = edits.filter((edit) => edit.worktreeId === worktreeId);
    const byName = new Map(own.reverse().map((edit) => [edit.name, edit]));
    return own.length === 0 ? [] : inUse.changesFor([...byName.values()].sort((a, b) => compareBytes(a.name, b.name)));
  });
}

function withoutFsckSettings(repository: Repository): Repository {
  const entries = repository.config.entries.filter(({ key }) => !key.startsWith('fsck.'));
  return { ...repository, config: new Config(entries, repository) };
}
