// Which of the objects that lose a name would be reached by nothing afterwards, so that git would prune them.
import { type Bytes, detach } from '../../base/bytes';
import { unlessObjectsFail } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import { commitNumberOf, ReachableCommits } from '../../reflog/reachable-commits';
import type { RefEdit } from '../../refs/damage/remedy';
import { pairByName } from '../../refs/damage/tolerant-reader';
import type { ReflogEntry, StoredRef } from '../../refs/ref';
import { isValidRefName, keepsObjects, STASH } from '../../refs/ref-name';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';
import { type DroppedName, withoutRewritten } from './named-objects';
import { type Proposal, refsWithEdits } from './proposal';

/** This many former names are held in memory at once. The refs are read again for each such batch. */
const BATCH_SIZE = 100_000;
/** Up to this many, looking for each object among the refs is cheaper than walking the history. */
const FEW_NAMES = 5_000;

export interface Orphans {
  /** Each of these needs a ref. */
  readonly toKeep: readonly DroppedName[];
  /** Missing, or lacking objects that they need. A ref to one would make `git gc` fail, and save nothing. */
  readonly broken: readonly DroppedName[];
}

/** Whether an object is a commit that one of `tips` reaches. The tips are read on the first question. */
export function createReachTest(scan: RepositoryScan, tips: () => Iterable<ObjectId>): (oid: ObjectId) => boolean {
  const { objects, objectIntegrity } = scan;
  let ancestry: ReachableCommits | undefined;
  function* readableTips(): Generator<ObjectId> {
    for (const oid of tips()) if (objectIntegrity.isReadable(oid)) yield oid;
  }
  const test = (oid: ObjectId): boolean => {
    const commit = objectIntegrity.typeOf(oid) === 'commit' ? commitNumberOf(objects, oid) : undefined;
    return commit !== undefined && (ancestry ??= new ReachableCommits(objects, readableTips())).includes(commit);
  };
  return (oid) => unlessObjectsFail(() => test(oid)) ?? false;
}

/** The repository as a proposal says that it will be. */
class Outcome {
  private readonly removedPaths: ReadonlySet<Bytes>;

  constructor(
    private readonly scan: RepositoryScan,
    private readonly proposal: Proposal,
  ) {
    const removed = proposal.changes?.filter(({ kind }) => kind === 'remove');
    this.removedPaths = new Set(removed?.map(({ path }) => path));
  }

  /** What the refs and the stash entries name. */
  *values(): Generator<ObjectId> {
    for (const store of this.scan.stores) {
      for (const [stored, edit] of refsWithEdits(store, this.proposal)) {
        const { name } = (edit ?? stored)!;
        const ref = edit?.value ?? stored;
        if (ref === undefined || ref === 'deleted' || !keepsObjects(name) || !isValidRefName(name)) continue;
        if (ref.kind === 'direct') yield ref.oid;
        if (name === STASH) for (const { newOid } of this.reflog(store, name, edit)) yield newOid;
      }
    }
  }

  /** The last values of the refs that damage has taken, which a later step of the repair brings back or reports. */
  *lostValues(): Generator<ObjectId> {
    for (const store of this.scan.stores) {
      for (const [log, ref] of pairByName(this.reflogs(store), store.reader?.refs() ?? [])) {
        if (log === undefined || (ref !== undefined && ref.kind !== 'broken') || log.edit !== undefined) continue;
        const [newest] = this.reflog(store, log.name, undefined);
        if (newest !== undefined) yield newest.newOid;
      }
    }
  }

  /** What the reflogs and the root refs name. That keeps an object for some weeks at most. */
  *mentions(): Generator<ObjectId> {
    for (const store of this.scan.stores) {
      for (const { name, edit } of this.reflogs(store)) {
        for (const { oldOid, newOid } of this.reflog(store, name, edit)) yield* [oldOid, newOid];
      }
      for (const [stored, edit] of refsWithEdits(store, this.proposal)) {
        const ref: StoredRef | 'deleted' | undefined = edit?.value ?? stored;
        if ((edit ?? stored)!.name >= 'refs/') break;
        if (ref !== 'deleted' && ref?.kind === 'direct') yield ref.oid;
      }
    }
  }

  private *reflogs({ reader, worktreeId }: WorktreeStore): Generator<{ name: Bytes; edit: RefEdit | undefined }> {
    function* named(): Generator<{ name: Bytes }> {
      for (const name of reader?.reflogNames() ?? []) yield { name };
    }
    for (const [log, edit] of pairByName(named(), this.proposal.editsOf(worktreeId))) {
      yield { name: (log ?? edit)!.name, edit };
    }
  }

  /** Newest first. */
  private *reflog(store: WorktreeStore, name: Bytes, edit: RefEdit | undefined): Generator<ReflogEntry> {
    yield* edit?.entries?.toReversed() ?? [];
    if (edit?.reflog !== undefined) return yield* edit.reflog === 'deleted' ? [] : edit.reflog.toReversed();
    const isRemoved = this.removedPaths.has(store.inUse.reflogFileOf(name) ?? '');
    if (!isRemoved) yield* store.reader?.reflog(name) ?? [];
  }
}

/** One name for each object that is not among `others`: a value rather than a mention, and else the first. */
function withoutObjects(names: Iterable<DroppedName>, others: () => Iterable<ObjectId>): DroppedName[] {
  const left = new Map<ObjectId, DroppedName>();
  const batch = new Map<ObjectId, DroppedName>();
  const add = (known: Map<ObjectId, DroppedName>, named: DroppedName): void => {
    const earlier = known.get(named.oid);
    if (earlier !== undefined && (earlier.isValue || !named.isValue)) return;
    const oid = detach(named.oid);
    known.set(oid, { ...named, oid, name: detach(named.name) });
  };
  const sift = (): void => {
    if (batch.size === 0) return;
    for (const oid of others()) if (batch.delete(oid) && batch.size === 0) break;
    for (const named of batch.values()) add(left, named);
    batch.clear();
  };
  for (const named of names) {
    add(batch, named);
    if (batch.size === BATCH_SIZE) sift();
  }
  sift();
  return [...left.values()];
}

/** From a long stream of names, leaves out the commits that stay reachable, which would only fill the memory. */
function* thinnedOut(names: Iterable<DroppedName>, isReached: (oid: ObjectId) => boolean): Generator<DroppedName> {
  let count = 0;
  for (const named of names) if (count++ < FEW_NAMES || !isReached(named.oid)) yield named;
}

export async function findOrphans(
  scan: RepositoryScan,
  proposal: Proposal,
  names: Iterable<DroppedName>,
): Promise<Orphans> {
  const { objectIntegrity, hash } = scan;
  const outcome = new Outcome(scan, proposal);
  // Comparing ids settles nearly all names, so that history is walked only for the few that remain.
  const isReached = createReachTest(scan, () => outcome.values());
  const unnamed = withoutObjects(thinnedOut(names, isReached), () => outcome.values()).filter(
    ({ oid }) => oid !== hash.nullId,
  );
  const dropped = withoutObjects(await withoutRewritten(scan, unnamed), () => outcome.lostValues());
  const values = dropped.filter(({ isValue }) => isValue);
  const mentions = withoutObjects(
    dropped.filter(({ isValue }) => !isValue),
    () => outcome.mentions(),
  );
  const broken = [
    ...values.filter(({ oid }) => !objectIntegrity.isUsable(oid)),
    ...mentions.filter(({ oid }) => !objectIntegrity.isComplete(oid)),
  ];
  const brokenIds = new Set(broken.map(({ oid }) => oid));
  const isWhole = ({ oid }: DroppedName): boolean => !brokenIds.has(oid);

  // The history behind a broken commit is kept in its place. The set grows as it is walked.
  const behindBroken = new Map(broken.map((named) => [named.oid, named]));
  for (const named of behindBroken.values()) {
    if (objectIntegrity.isComplete(named.oid)) continue;
    for (const oid of objectIntegrity.parentsOf(named.oid)) behindBroken.set(oid, { ...named, oid, isValue: false });
  }
  const ancestors = [...behindBroken.values()].filter(({ oid }) => objectIntegrity.isComplete(oid));

  const isMentioned = createReachTest(scan, () => outcome.mentions());
  const whole = withoutObjects([...values.filter(isWhole), ...mentions.filter(isWhole), ...ancestors], () => []);
  const unreached = whole.filter(({ oid, isValue }) => !isReached(oid) && (isValue || !isMentioned(oid)));
  // One ref is enough for a line of commits.
  const isBehindOther = createReachTest(scan, () => unreached.flatMap(({ oid }) => objectIntegrity.parentsOf(oid)));
  return { toKeep: unreached.filter(({ oid }) => !isBehindOther(oid)), broken };
}
