// What the refs of one store point to, and how their names fit together, in one pass and for any format.
import { type Bytes, detach } from '../../base/bytes';
import { unlessObjectsFail } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import { IdNumbering } from '../../objects/id-numbering';
import { NOT_FOUND } from '../../objects/id-table';
import type { ObjectType } from '../../objects/object';
import type { FindingId } from '../../refs/damage/finding';
import { isWithin, type Loss, refstoreCommand } from '../../refs/damage/remedy';
import { newestEntry, reflogMentions, type TolerantReader } from '../../refs/damage/tolerant-reader';
import { FolderConflicts } from '../../refs/name-collisions';
import { BEYOND_ALL_NAMES } from '../../refs/name-range';
import type { DirectRef, StoredRef } from '../../refs/ref';
import { HEAD, isBranch, isValidRefName, keepsObjects } from '../../refs/ref-name';
import { createMergedTest } from '../../revisions/history/reachability';
import { type Cause, type Damage, damageAt } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';
import { checkOrphanReflogs } from './reflogs';
import { WellFormedRefCheck } from './well-formed-refs';

/** What the check of one store's refs passes on to later checks. */
export interface SeenRefs {
  /** The branches that a HEAD names, each with that HEAD's store. */
  readonly checkedOut: Map<Bytes, TolerantReader>;
  /** The unreadable objects in the history of refs that are usable otherwise. */
  readonly gaps: Set<ObjectId>;
}

/** Takes the refs of one store in name order, and gathers what is wrong with them in `found`. */
class RefCheck {
  readonly found: Damage[] = [];
  readonly orphanReflogs: Bytes[] = [];
  private readonly losses: readonly Loss[];
  private readonly folders = new FolderConflicts();
  /** Many refs share few commits, and this is far quicker to ask than the packs and the search for gaps. */
  private readonly completeCommits: IdNumbering;
  private readonly reflogNames: Iterator<Bytes>;
  private nextReflog: Bytes | undefined;
  private hasHead = false;

  constructor(
    private readonly scan: RepositoryScan,
    private readonly store: WorktreeStore,
    private readonly reader: TolerantReader,
    private readonly seen: SeenRefs,
  ) {
    this.losses = scan.losses.filter(({ worktreeId }) => worktreeId === store.worktreeId);
    this.completeCommits = new IdNumbering(scan.hash);
    this.reflogNames = reader.reflogNames()[Symbol.iterator]();
    this.nextReflog = this.reflogNames.next().value;
  }

  /** Returns whether the name is valid. */
  add(ref: StoredRef): boolean {
    const { name } = ref;
    const isLogged = this.nextReflog !== undefined && this.passReflogsUpTo(name);
    if (name === HEAD) this.hasHead = true;
    if (!isValidRefName(name)) {
      this.report('badTableRefName', name, 'is no valid name for a ref', { kind: 'bad-name', name });
      return false;
    }
    for (const folder of this.folders.add(ref)) this.reportConflict(name, folder.name);
    if (ref.kind === 'direct') this.checkObject(ref, isLogged);
    else if (ref.kind === 'broken') this.reportLost('badRefContent', ref, this.store.inUse.describeBroken(name));
    else if (!isValidRefName(ref.target)) this.reportLost('badReferentName', ref, `points to '${ref.target}'`);
    else if (name === HEAD) this.seen.checkedOut.set(ref.target, this.reader);
    return true;
  }

  finish(): void {
    this.passReflogsUpTo(BEYOND_ALL_NAMES);
    // A stub in the place of HEAD gives way to the stranded one.
    if (this.hasHead || this.store.unused.some(({ isPresent }) => isPresent)) return;
    this.report('missingHead', HEAD, 'is missing', { kind: 'lost-value', name: HEAD, found: undefined });
  }

  close(): void {
    this.reflogNames.return?.();
  }

  private report(id: FindingId, name: Bytes, message: Bytes, cause: Cause): void {
    this.found.push(damageAt(this.store, { id, subject: this.store.nameOf(detach(name)), message }, cause));
  }

  private reportLost(id: FindingId, found: StoredRef, message: Bytes): void {
    this.report(id, found.name, message, { kind: 'lost-value', name: detach(found.name), found });
  }

  private reportConflict(name: Bytes, folder: Bytes): void {
    const advice = 'both have a value; the cure renames the shorter one';
    const cure = this.store.command('refs', 'rename', folder, `${folder}-renamed`);
    this.report('directoryFileConflict', name, `cannot exist beside '${folder}'`, {
      kind: 'undecidable',
      advice,
      cure,
    });
  }

  private checkObject(ref: DirectRef, isLogged: boolean): void {
    const { name, oid } = ref;
    const { hash, objectIntegrity } = this.scan;
    if (oid === hash.nullId) return this.reportLost('badRefOid', ref, 'holds the null id');
    // Of the other root refs, git needs only this one's commit, for the author of the next.
    if (!keepsObjects(name) && name !== 'CHERRY_PICK_HEAD') return;
    const isKnown = this.completeCommits.find(oid) !== NOT_FOUND;
    const type = isKnown ? 'commit' : objectIntegrity.typeOf(oid);
    if (type === undefined)
      return this.reportLost('missingRefObject', ref, `points to ${oid}, which is missing or unreadable`);
    if (type !== 'commit' && isBranch(name))
      return this.reportLost('nonCommitBranch', ref, `points to the ${type} ${oid}`);
    if (type === 'tag' || ref.peeled) this.checkPeeled(ref, type);
    const gap = isKnown ? undefined : objectIntegrity.gapBelow(oid);
    if (gap !== undefined) return this.reportGap(ref, gap);
    if (!isKnown && type === 'commit') this.completeCommits.add(oid);
    if (isLogged) this.checkAgainstReflog(ref);
  }

  private reportGap(ref: DirectRef, gap: ObjectId): void {
    if (!this.scan.objectIntegrity.isUsable(ref.oid)) {
      return this.reportLost('missingRefObject', ref, `points to ${ref.oid}, whose tree is missing or unreadable`);
    }
    this.seen.gaps.add(gap);
    const message = `leads to ${gap}, which is missing or unreadable`;
    this.report('incompleteHistory', ref.name, message, { kind: 'incomplete-value', ref, gap });
  }

  private checkPeeled(ref: DirectRef, type: ObjectType): void {
    if (ref.peeled === undefined || (ref.peeled === null && !this.store.inUse.promisesPeeledValues)) return;
    const actual = type === 'tag' ? unlessObjectsFail(() => this.scan.objects.declaredPeeledValue(ref.oid)) : null;
    if (actual === ref.peeled || (type === 'tag' && !actual)) return;
    const stored = ref.peeled === null ? 'has no peeled value' : `has the peeled value ${ref.peeled}`;
    const message = `${stored}, but ${actual ? `its tag leads to ${actual}` : 'points to no tag'}`;
    this.report(ref.peeled === null ? 'missingPeeledValue' : 'badPeeledValue', ref.name, message, {
      kind: 'wrong-peeled',
      ref,
    });
  }

  /**
   * A ref that differs from the end of its reflog is no damage: expiry and `reflog delete` leave that in healthy
   * repositories. It has fallen back only if damage has taken a file that may have held its newer value.
   */
  private checkAgainstReflog(ref: DirectRef): void {
    const { reader, scan, store } = this;
    const { name, oid } = ref;
    const mayBeUncovered = this.losses.some((loss) => loss.uncoversOlder && isWithin(name, loss));
    const worktree = this.seen.checkedOut.get(name);
    if ((!mayBeUncovered && worktree === undefined) || !reader.mayPredateReflog(ref)) return;
    const logged = newestEntry(reader, name)?.newOid;
    if (logged === undefined || logged === oid || !scan.objectIntegrity.isComplete(logged)) return;
    if (!reflogMentions(reader, name, oid)) return;
    if (mayBeUncovered)
      return this.reportLost('outdatedRef', ref, `has fallen back to ${oid}, an earlier value in its reflog`);
    const isAhead = unlessObjectsFail(() => !createMergedTest(scan.objects, [oid])(logged));
    if (!isAhead || newestEntry(worktree!, HEAD)?.newOid !== logged || store.inUse.isBeingWritten(name)) return;
    this.report('refBehindReflog', name, `is at ${oid}, but its reflog and that of HEAD end with ${logged}`, {
      kind: 'undecidable',
      advice: 'git reads it, so it stays; if its newest commits are missing, the cure brings them back',
      cure: refstoreCommand(scan.repository, 'update-ref', name, logged, oid),
    });
  }

  /** Returns whether `name` has a reflog. */
  private passReflogsUpTo(name: Bytes): boolean {
    while (this.nextReflog !== undefined && this.nextReflog <= name) {
      const logged = this.nextReflog;
      this.nextReflog = this.reflogNames.next().value;
      if (logged === name) return true;
      if (logged.startsWith('refs/')) this.checkReflogWithoutRef(logged);
    }
    return false;
  }

  private checkReflogWithoutRef(name: Bytes): void {
    const { inUse } = this.store;
    // Git writes the reflog of a new ref first, and the ref a moment later.
    if (inUse.isBeingWritten(name)) return;
    const oid = newestEntry(this.reader, name)?.newOid;
    // A table holds a ref and its reflog together, so only known damage can have parted them.
    const isCheckedOut = this.seen.checkedOut.has(name) && (inUse.keepsFilePerRef || this.losses.length > 0);
    const isLost = isCheckedOut || this.losses.some((loss) => isWithin(name, loss));
    if (isLost && oid !== undefined && oid !== this.scan.hash.nullId) {
      this.report('missingRef', name, 'is gone, but its reflog is there', {
        kind: 'lost-value',
        name,
        found: undefined,
      });
    } else if (!isCheckedOut) this.orphanReflogs.push(detach(name));
  }
}

export function* checkRefs(scan: RepositoryScan, store: WorktreeStore, seen: SeenRefs): Generator<Damage> {
  const reader = store.reader;
  if (reader === undefined) return;
  const check = new RefCheck(scan, store, reader, seen);
  const wellFormed = new WellFormedRefCheck(scan, store, reader);
  try {
    for (const ref of reader.refs()) {
      if (check.add(ref) && ref.kind !== 'broken') wellFormed.add(ref);
      if (check.found.length > 0) yield* check.found.splice(0);
    }
    check.finish();
    yield* check.found;
    yield* wellFormed.finish();
    yield* checkOrphanReflogs(scan, store, reader, check.orphanReflogs);
  } finally {
    check.close();
  }
}
