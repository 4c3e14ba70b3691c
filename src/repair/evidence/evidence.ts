import { type Bytes, detach } from '../../base/bytes';
import type { GapSearch } from '../../base/gap-search';
import type { ObjectId } from '../../base/object-id';
import { newestEntry, reflogMentions } from '../../refs/damage/tolerant-reader';
import { directRef, type StoredRef } from '../../refs/ref';
import { BRANCHES, HEAD, isBranch, keepsObjects } from '../../refs/ref-name';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';
import { createReachTest } from '../gate/orphans';
import { KnownRefs, type RecoveredValue } from './known-refs';
import { type SavedRefs, savedValueOf } from './saved-refs';
import { branchNamedBy, branchOfHead, branchOfRemoteHead, REMOTE_HEAD } from './symbolic-targets';

/** The entries by which HEAD's reflog follows its branch. */
const MOVES_BRANCH = /^(?:commit|merge|pull|reset|cherry-pick|revert|am)\b(?!.*\((?:start|pick|finish)\))/;

interface Candidate {
  readonly oid: ObjectId;
  readonly evidence: Bytes;
}

export interface Recovery {
  /** Undefined where the evidence shows no value that can be used. */
  readonly best: RecoveredValue | undefined;
  /** The unreadable objects for whose sake a newer value was passed over. */
  readonly lacking: readonly ObjectId[];
}

/** Finds what a ref without a usable value held last. It guesses nothing: where two answers fit, it gives none. */
export class Evidence {
  readonly known: KnownRefs;
  private readonly findGap: GapSearch<ObjectId>;

  constructor(
    private readonly scan: RepositoryScan,
    private readonly saved: SavedRefs | undefined,
  ) {
    this.known = new KnownRefs(scan);
    this.findGap = scan.objectIntegrity.createThoroughSearch(createReachTest(scan, () => this.soundValues()));
  }

  /** `found` is what the store has in the place of a usable value. */
  about(store: WorktreeStore, name: Bytes, found: StoredRef | undefined): Recovery {
    const recovery = this.fromRepository(store, name, found);
    const value = recovery.best === undefined ? this.saved && savedValueOf(this.saved, store, name) : undefined;
    return value?.kind === 'symbolic' ? { ...recovery, best: { value, evidence: this.savedEvidence } } : recovery;
  }

  hasBranch(name: Bytes): boolean {
    return this.known.under(BRANCHES).has(name) || newestEntry(this.known.shared, name) !== undefined;
  }

  private get savedEvidence(): Bytes {
    return `its value in '${this.saved?.label}'`;
  }

  private fromRepository(store: WorktreeStore, name: Bytes, found: StoredRef | undefined): Recovery {
    const held = found?.kind === 'direct' && found.oid !== this.scan.hash.nullId ? found.oid : undefined;
    if (held === undefined && name === HEAD) {
      const best = branchOfHead(this.known, store);
      if (best !== 'detached') return { best, lacking: [] };
    }
    // A ref with an id hidden under it was no symbolic ref.
    if (held === undefined && REMOTE_HEAD.test(name) && store.reader!.hiddenValue(name) === undefined) {
      return { best: branchOfRemoteHead(this.known, name), lacking: [] };
    }
    return this.newestValue(store, name, held);
  }

  private *soundValues(): Generator<ObjectId> {
    for (const ref of this.known.shared.refs()) {
      if (ref.kind === 'direct' && keepsObjects(ref.name) && this.scan.objectIntegrity.isComplete(ref.oid))
        yield ref.oid;
    }
  }

  /** The ref's last value only has to be usable. To go back to an older one is worth it only if that is complete. */
  private newestValue(store: WorktreeStore, name: Bytes, held: ObjectId | undefined): Recovery {
    const { objects, objectIntegrity, hash } = this.scan;
    const lacking = new Set<ObjectId>();
    const fits = ({ oid }: Candidate): boolean => {
      if (oid === hash.nullId) return false;
      const isLast = held === undefined && lacking.size === 0 && objectIntegrity.isUsable(oid);
      const gap = isLast ? undefined : this.findGap(oid);
      if (gap !== undefined) lacking.add(gap);
      return gap === undefined && (!isBranch(name) || objects.typeOf(oid) === 'commit');
    };
    let best: Candidate | undefined;
    if (held !== undefined) fits({ oid: held, evidence: '' });
    for (const source of this.sources(store, name, held)) {
      for (const candidate of source) {
        if (!fits(candidate)) continue;
        if (best === undefined || this.isNewer(store, name, candidate, best)) best = candidate;
        break;
      }
    }
    return {
      best: best && { value: directRef(name, detach(best.oid)), evidence: best.evidence },
      lacking: [...lacking],
    };
  }

  /** Each gives a ref's values, newest first. The most trusted comes first. */
  private sources(store: WorktreeStore, name: Bytes, held: ObjectId | undefined): Iterable<Candidate>[] {
    const hidden = store.reader!.hiddenValue(name);
    const saved = this.saved && savedValueOf(this.saved, store, name);
    const worktrees = isBranch(name) ? this.known.worktreesOn(name) : [];
    return [
      this.ownReflog(store, name),
      ...worktrees.map((worktree) => this.headReflog(worktree, name)),
      hidden === undefined ? [] : [hidden],
      saved?.kind === 'direct' ? [{ oid: saved.oid, evidence: this.savedEvidence }] : [],
      held !== undefined && isBranch(name) ? this.firstParents(held) : [],
    ];
  }

  private *ownReflog({ reader }: WorktreeStore, name: Bytes): Generator<Candidate> {
    const older = (age: number): Bytes => `the newest complete value in its reflog, ${name}@{${age}}`;
    let age = 0;
    for (const { newOid, oldOid } of reader!.reflog(name)) {
      yield { oid: newOid, evidence: age === 0 ? 'the newest entry of its reflog' : older(age) };
      yield { oid: oldOid, evidence: older(++age) };
    }
  }

  private *headReflog(store: WorktreeStore, branch: Bytes): Generator<Candidate> {
    const evidence = `the reflog of ${store.nameOf(HEAD)}, which is on this branch`;
    for (const entry of store.reader!.reflog(HEAD)) {
      const isCheckout = entry.message.startsWith('checkout: ') && branchNamedBy(entry) === branch;
      if (isCheckout || MOVES_BRANCH.test(entry.message)) yield { oid: entry.newOid, evidence };
      if (!MOVES_BRANCH.test(entry.message)) return;
    }
  }

  private *firstParents(commit: ObjectId): Generator<Candidate> {
    const parentOf = (oid: ObjectId): ObjectId | undefined => this.scan.objectIntegrity.parentsOf(oid).at(0);
    for (let oid = parentOf(commit); oid !== undefined; oid = parentOf(oid)) {
      yield { oid, evidence: 'the newest complete commit in its history' };
    }
  }

  /** A value that the reflog has never seen is the newer one if it builds on the reflog's. */
  private isNewer({ reader }: WorktreeStore, name: Bytes, candidate: Candidate, best: Candidate): boolean {
    if (candidate.oid === best.oid || reflogMentions(reader!, name, candidate.oid)) return false;
    return createReachTest(this.scan, () => [candidate.oid])(best.oid);
  }
}
