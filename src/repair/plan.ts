import { type Bytes, detach } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { storeOf } from '../formats/open-store';
import { DEFAULT_SEVERITIES, type Finding, type Problem } from '../refs/damage/finding';
import { type Remedy, STAGES, type Stage, type Undecided } from '../refs/damage/remedy';
import { Config } from '../repository/config';
import type { Repository } from '../repository/repository';
import type { Damage } from '../verify/damage';
import { findDamage } from '../verify/find-damage';
import type { RepositoryScan } from '../verify/repository-scan';
import { verifyRefs } from '../verify/verify';
import { RepairContext } from './context';
import { type SavedRefs, planSavedRefs } from './evidence/saved-refs';
import type { Remark } from './gate/gate';
import type { FormerFile } from './gate/proposal';
import { remedyFor } from './remedies';
import { type Round, reviewRound } from './round';

/** Damage beyond this many steps waits for the next scan. */
const MAX_STEPS = 50_000;
const MAX_LISTED_UNDECIDED = 1000;
/** Of the objects that lost refs may have led to, this many get a ref. */
const MAX_KEPT_UNREFERENCED = 10_000;

export interface RepairStep {
  readonly findings: readonly Finding[];
  readonly action: Bytes;
  /** Where a value comes from. */
  readonly evidence: Bytes | undefined;
  /** Each line dropped, range lost or value kept. */
  readonly notes: readonly Bytes[];
}

export interface UndecidedDamage extends Undecided {
  readonly findings: readonly Finding[];
}

interface PlannedStep {
  readonly findings: readonly Finding[];
  readonly remedy: Remedy;
}

export interface PlannedRound extends Round {
  readonly steps: readonly RepairStep[];
  readonly remedies: readonly Remedy[];
}

export interface PlanOptions {
  /** The advice for each step that an earlier round has tried, by `identityOf`. No step is tried twice. */
  readonly tried?: ReadonlyMap<Bytes, Bytes>;
  readonly saved?: SavedRefs;
}

/** A repair goes by what git needs, so `fsck.<id>` has no say in it. */
function findingOf({ id, subject, message }: Problem): Finding {
  const severity = DEFAULT_SEVERITIES[id] === 'error' ? 'error' : 'warning';
  return { id, severity, subject: detach(subject), message: detach(message) };
}

/** Tells a step from others, and stays the same when the step has not helped. */
export function identityOf([{ subject, id, message }]: readonly Finding[], action: Bytes): Bytes {
  return `${subject}\0${id}\0${message}\0${action}`;
}

function withoutFsckSettings(repository: Repository): Repository {
  const entries = repository.config.entries.filter(({ key }) => !key.startsWith('fsck.'));
  return { ...repository, config: new Config(entries, repository) };
}

/** The gate's remarks by the step that they concern. One about a file that the format derived goes to the first. */
function remarksByStep(steps: readonly PlannedStep[], remarks: readonly Remark[]): Map<PlannedStep, Bytes[]> {
  const partsOf = ({ preparations = [], edits = [], changes = [], leavesBehind = [] }: Remedy): unknown[] => [
    ...[...preparations, ...changes].map(({ path }) => path),
    ...edits,
    ...leavesBehind,
  ];
  const owners = new Map(steps.flatMap((step) => partsOf(step.remedy).map((part) => [part, step] as const)));
  const texts = new Map<PlannedStep, Bytes[]>();
  for (const { source, text } of remarks) {
    const step = owners.get('path' in source ? source.path : source) ?? steps[0];
    if (!texts.has(step)) texts.set(step, []);
    texts.get(step)!.push(text);
  }
  return texts;
}

/** What is wrong in one scan, and what to do about it. It is good for as long as the scan is open. */
export class RepairPlan {
  /** The first thousand. */
  readonly undecided: UndecidedDamage[] = [];
  undecidedCount = 0;
  readonly counts = { error: 0, warning: 0 };
  /** Whether there is more damage than the plan has room for. */
  isCut = false;
  /** In the order of their stages. */
  private pending: PlannedStep[] = [];
  private unknownValueCount = 0;
  private readonly hasSteps: boolean;
  private readonly context: RepairContext;

  constructor(
    readonly scan: RepositoryScan,
    private readonly options: PlanOptions = {},
  ) {
    this.context = new RepairContext(scan, options.saved);
    for (const damage of findDamage(scan)) {
      this.isCut = this.pending.length === MAX_STEPS;
      if (this.isCut) break;
      this.add(damage.problems.map(findingOf), this.planRemedy(damage));
    }
    for (const store of scan.isPartial ? [] : scan.stores) {
      const planned = options.saved && planSavedRefs(scan, store, options.saved);
      if (planned !== undefined) this.add([findingOf(planned.problem)], planned.remedy);
    }
    this.hasSteps = this.pending.length > 0;
    this.pending.sort((a, b) => STAGES.indexOf(a.remedy.stage) - STAGES.indexOf(b.remedy.stage));
  }

  /** Takes the steps of the earliest stage out of the plan. Those that the gate objects to are left to the user. */
  async takeRound(maxSteps = Infinity): Promise<PlannedRound | undefined> {
    while (this.pending.length > 0) {
      const { stage } = this.pending[0].remedy;
      const planned = this.pending.filter(({ remedy }) => remedy.stage === stage).slice(0, maxSteps);
      const remedies = planned.map(({ remedy }) => remedy);
      const keepsLater = !this.canKeepRefs(stage);
      const round = await reviewRound(this.scan, remedies, this.context.recovered, { keepsLater });
      const refused = remarksByStep(planned, round.gate.objections);
      for (const [{ findings }, [reason]] of refused)
        this.leave(findings, { advice: `${reason}; see to the objects first` });
      this.pending =
        refused.size > 0 ? this.pending.filter((step) => !refused.has(step)) : this.pending.slice(planned.length);
      if (refused.size > 0) continue;
      const gateNotes = remarksByStep(planned, round.gate.notes);
      const steps = planned.map((step) => {
        const { action, evidence, notes = [] } = step.remedy;
        return { findings: step.findings, action, evidence, notes: [...notes, ...(gateNotes.get(step) ?? [])] };
      });
      return { ...round, steps, remedies };
    }
    return undefined;
  }

  /**
   * Keeps what only files in the backup name, since the rounds that put them there could not. Where refs are lost
   * without a trace, it also keeps the commits and tags that nothing leads to.
   */
  async lastRound(formerFiles: readonly FormerFile[] = []): Promise<PlannedRound | undefined> {
    const { scan, context } = this;
    // While a part of the store cannot be read, an object that seems to have no ref may have one there.
    if ((formerFiles.length === 0 && scan.readErrors.size > 0) || !this.canKeepRefs('values')) return undefined;
    const message = 'has objects that no ref leads to any more';
    const findings = [findingOf({ id: 'orphanedObject', subject: 'the repository', message })];
    const action = 'keep them';
    if (this.options.tried?.has(identityOf(findings, action))) return undefined;
    const candidates = this.unknownValueCount > 0 || scan.losses.length > 0 ? context.lostCommits.candidates() : [];
    const leavesBehind = candidates.slice(0, MAX_KEPT_UNREFERENCED);
    if (formerFiles.length === 0 && leavesBehind.length === 0) return undefined;
    const remedy: Remedy = { stage: 'values', action, leavesBehind };
    const round = await reviewRound(scan, [remedy], context.recovered, { formerFiles });
    if (round.gate.kept.length === 0 || round.gate.objections.length > 0) return undefined;
    const notes = round.gate.notes.map(({ text }) => text);
    if (candidates.length > leavesBehind.length)
      notes.push("there are more; run 'git fsck --lost-found' before the next 'git gc'");
    return { ...round, steps: [{ findings, action, evidence: undefined, notes }], remedies: [remedy] };
  }

  /** Where no error was found, git's own checks have the last word. */
  async addGitFindings(): Promise<void> {
    if (this.counts.error > 0 || this.scan.isPartial || this.hasSteps) return;
    const store = storeOf(withoutFsckSettings(this.scan.repository));
    const known = new Set(this.undecided.map(({ findings }) => findings[0].subject));
    const advice = {
      error: 'nothing shows what it should be; set it right, or remove it',
      warning: 'git reads it all the same',
    };
    const onFinding = (finding: Finding): void => {
      if (finding.severity === 'error' || !known.has(finding.subject))
        this.add([finding], { advice: advice[finding.severity] });
    };
    try {
      await verifyRefs(store, { onFinding });
    } finally {
      store.close();
    }
  }

  /** A new ref can go only into a store that is readable, and that no later stage still has to put in order. */
  private canKeepRefs(stage: Stage): boolean {
    const { scan, pending } = this;
    if (scan.shared.reader === undefined) return false;
    const untilMended = STAGES.slice(STAGES.indexOf(stage), STAGES.indexOf('storage') + 1);
    if (untilMended.length === 0) return true;
    return !scan.isPartial && !pending.some(({ remedy }) => untilMended.indexOf(remedy.stage) > 0);
  }

  private planRemedy(damage: Damage): Remedy | Undecided {
    try {
      return remedyFor(damage, this.context);
    } catch (error) {
      if (!(error instanceof RefstoreError) || error.code === 'LOCKED') throw error;
      return { advice: error.message };
    }
  }

  private add(findings: readonly Finding[], outcome: Remedy | Undecided): void {
    for (const { severity } of findings) this.counts[severity]++;
    if ('advice' in outcome) return this.leave(findings, outcome);
    const advice = this.options.tried?.get(identityOf(findings, outcome.action));
    if (advice === undefined) this.pending.push({ findings, remedy: outcome });
    else this.leave(findings, { advice });
  }

  private leave(findings: readonly Finding[], { advice, cure, isValueUnknown }: Undecided): void {
    // The cures that run git need a HEAD and the refs that it leads to, so those come first.
    const place = isValueUnknown ? this.unknownValueCount++ : this.undecided.length;
    if (++this.undecidedCount <= MAX_LISTED_UNDECIDED) this.undecided.splice(place, 0, { findings, advice, cure });
  }
}
