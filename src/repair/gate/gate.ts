import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import type { RefEdit } from '../../refs/damage/remedy';
import { directRef } from '../../refs/ref';
import type { RepositoryScan } from '../../verify/repository-scan';
import { withScan } from '../current-state';
import { RecoveredRefs } from '../recovered-refs';
import { droppedNames, type Source } from './named-objects';
import { findOrphans } from './orphans';
import { whyOutOfReach } from './out-of-reach';
import type { Proposal } from './proposal';
import { ResolvedRefs } from './resolved-refs';

const NO_EDITS: Proposal = { editsOf: () => [] };

/** The gate has turned a proposal down, or has had it undone. The message says why. */
export class HarmError extends RefstoreError {
  constructor(message: Bytes) {
    super('REJECTED', message);
  }
}

/** A proposal was undone for a loss that turned out to be another process's deletion or rewinding of a ref. */
export class ConcurrentChangeError extends RefstoreError {
  constructor(change: Bytes) {
    super('LOCKED', `another process changed the refs meanwhile (${change}), so the change was undone`, {
      hint: 'Run the command again.',
    });
  }
}

/** A sentence for the user about one part of a proposal. */
export interface Remark {
  readonly source: Source;
  readonly text: Bytes;
}

/** How a proposal is carried out and taken back. */
export interface Executor {
  /** A free name in a folder of the caller's. The gate's temporary files start with it. */
  readonly scratchPath: Bytes;
  /** Creates the refs `kept` in the shared store, makes them durable, and only then carries out the proposal. */
  apply(kept: readonly RefEdit[]): Promise<void>;
  undo(): Promise<void>;
}

/**
 * Stands between every proposal and the disk, and judges it by its outcome alone.
 *
 * Beforehand, each object that would lose its last name gets a ref under `refs/recovered/`, and no name is taken from
 * an object that may only be out of reach. Afterwards, the proposal is undone if git can read less than it could.
 */
export class Gate {
  /** The refs that must be created first. */
  readonly kept: RefEdit[] = [];
  /** What is kept, and what cannot be. */
  readonly notes: Remark[] = [];
  /** Why the proposal cannot pass. */
  readonly objections: Remark[] = [];

  private constructor(
    private readonly scan: RepositoryScan,
    private readonly proposal: Proposal,
  ) {}

  get keepsLater(): boolean {
    return this.proposal.keepsLater ?? false;
  }

  /** Changes nothing. The scan must stay open until `pass` has called `apply`. */
  static async review(scan: RepositoryScan, proposal: Proposal, recovered = new RecoveredRefs(scan)): Promise<Gate> {
    const gate = new Gate(scan, proposal);
    if (proposal.keepsLater) return gate;
    const { toKeep, broken } = await findOrphans(scan, proposal, droppedNames(scan, proposal));
    for (const { name, oid, source } of toKeep) {
      const { edit, note } = recovered.keep(name, directRef(name, oid));
      gate.kept.push(edit);
      gate.notes.push({ source, text: note });
    }
    for (const { name, oid, source } of broken) {
      const lacking = scan.objectIntegrity.gapIn(oid) ?? oid;
      const doubt = whyOutOfReach(scan, lacking);
      if (doubt !== undefined) {
        gate.objections.push({ source, text: `the object ${lacking} may not be lost: ${doubt}` });
      } else if (lacking !== oid) {
        gate.notes.push({ source, text: `${oid} from '${name}' cannot be kept, since it lacks ${lacking}` });
      }
    }
    return gate;
  }

  /** Carries the proposal out, or fails with one of the two errors above and leaves the repository as it was. */
  async pass(executor: Executor): Promise<void> {
    const { scan, proposal, objections } = this;
    if (objections.length > 0) throw new HarmError(objections[0].text);
    const before: ResolvedRefs[] = [];
    try {
      for (const [index, store] of scan.stores.entries()) {
        before.push(new ResolvedRefs(scan, store, proposal, `${executor.scratchPath}-${index}`));
      }
      await executor.apply(this.kept);
      const harms = await this.findHarms(before);
      if (harms.length === 0) return;
      await executor.undo();
      // What the undo has not brought back, the proposal had not taken.
      const lasting = new Set(await this.findHarms(before));
      const own = harms.find((harm) => !lasting.has(harm));
      throw own === undefined ? new ConcurrentChangeError(harms[0]) : new HarmError(`${own}, so the change was undone`);
    } finally {
      for (const refs of before) refs.close();
    }
  }

  private async findHarms(before: readonly ResolvedRefs[]): Promise<Bytes[]> {
    const judge = async (after: RepositoryScan): Promise<Bytes[]> => {
      const comparisons = before.map((refs) => refs.compareWith(after));
      const leavesBehind = comparisons.flatMap(({ displaced }) => displaced);
      const { toKeep } = await findOrphans(after, NO_EDITS, droppedNames(after, { ...NO_EDITS, leavesBehind }));
      return [
        ...comparisons.flatMap(({ harms }) => harms),
        ...toKeep.map(({ oid, name }) => `nothing would lead to ${oid} from '${name}' any more`),
      ];
    };
    try {
      return await withScan(this.scan.repository, this.scan.options, judge);
    } catch (error) {
      if (!(error instanceof RefstoreError)) throw error;
      return [`the result could not be read (${error.message})`];
    }
  }
}
