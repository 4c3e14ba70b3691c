import { type Bytes, detach } from '../base/bytes';
import type { ObjectId } from '../base/object-id';
import * as fs from '../os/fs';
import { unlessObjectsFail } from '../refs/damage/object-failures';
import { directRef } from '../refs/damage/remedy';
import { type TolerantReader, newestEntry, reflogMentions, refsUnder } from '../refs/damage/tolerant-reader';
import type { ReflogEntry, SoundRef, StoredRef } from '../refs/ref';
import { HEAD, isBranch } from '../refs/ref-name';
import { createMergedTest } from '../revisions/history/reachability';
import type { RepositoryScan, WorktreeStore } from '../verify/repository-scan';

/** A value, and what speaks for it. */
export interface RecoveredValue {
  readonly value: SoundRef;
  readonly evidence: Bytes;
}

interface Candidate {
  readonly oid: ObjectId;
  readonly evidence: Bytes;
}

const BRANCHES = 'refs/heads/';
/** The entries by which HEAD's reflog follows its branch. */
const MOVES_BRANCH = /^(?:commit|merge|pull|reset|cherry-pick|revert|am)\b(?!.*\((?:start|pick|finish)\))/;
const NAMES_BRANCH =
  /^checkout: moving from \S+ to (\S+)$|^[^:]*: returning to refs\/heads\/(\S+)$|^Branch: renamed \S+ to refs\/heads\/(\S+)$/;
const REMOTE_HEAD = /^(refs\/remotes\/.+\/)HEAD$/;

function symbolic(name: Bytes, target: Bytes, evidence: Bytes): RecoveredValue {
  return { value: { kind: 'symbolic', name, target }, evidence };
}

/** Finds what a ref without a usable value held last. It guesses nothing: where two answers fit, it gives none. */
export class Evidence {
  private readonly refsByPrefix = new Map<Bytes, Map<Bytes, StoredRef>>();
  private readonly heads = new Map<WorktreeStore, StoredRef | undefined>();

  constructor(private readonly scan: RepositoryScan) {}

  about(store: WorktreeStore, name: Bytes, found: StoredRef | undefined): RecoveredValue | undefined {
    const wasDirect = found?.kind === 'direct' && found.oid !== this.scan.hash.nullId;
    if (!wasDirect && name === HEAD) return this.aboutHead(store);
    // Git never packs a symbolic ref.
    const isRemoteHead = REMOTE_HEAD.test(name) && this.readerOf(store).hiddenValue(name) === undefined;
    if (!wasDirect && isRemoteHead) return this.aboutRemoteHead(name);
    const best = this.newestValue(store, name);
    return best && { value: directRef(name, best.oid), evidence: best.evidence };
  }

  hasBranch(name: Bytes): boolean {
    return this.sharedRefsUnder(BRANCHES).has(name) || newestEntry(this.shared, name) !== undefined;
  }

  private get shared(): TolerantReader {
    return this.readerOf(this.scan.shared);
  }

  private readerOf(store: WorktreeStore): TolerantReader {
    return store.reader!;
  }

  private sharedRefsUnder(prefix: Bytes): Map<Bytes, StoredRef> {
    if (!this.refsByPrefix.has(prefix)) this.refsByPrefix.set(prefix, refsUnder(this.shared, prefix));
    return this.refsByPrefix.get(prefix)!;
  }

  private worktreesOn(branch: Bytes): WorktreeStore[] {
    return this.scan.stores.filter((store) => {
      const reader = store.reader;
      if (!this.heads.has(store)) this.heads.set(store, reader && refsUnder(reader, HEAD).get(HEAD));
      const head = this.heads.get(store);
      return head?.kind === 'symbolic' && head.target === branch;
    });
  }

  private fits(name: Bytes, oid: ObjectId): boolean {
    const type = unlessObjectsFail(() => this.scan.objects.typeOf(oid));
    return isBranch(name) ? type === 'commit' : type !== undefined;
  }

  private fromReflog(store: WorktreeStore, name: Bytes): Candidate | undefined {
    let age = 0;
    for (const { newOid, oldOid } of this.readerOf(store).reflog(name)) {
      const oid = [newOid, oldOid].find((value) => this.fits(name, value));
      if (oid !== undefined) {
        const position = oid === newOid ? age : age + 1;
        const which = position === 0 ? 'the newest entry' : `the newest value that exists, ${name}@{${position}},`;
        return { oid: detach(oid), evidence: `${which} of its reflog` };
      }
      age++;
    }
    return undefined;
  }

  private fromHeadReflog(store: WorktreeStore, branch: Bytes): Candidate[] {
    for (const { newOid, message } of this.readerOf(store).reflog(HEAD)) {
      const [, checkedOut] = NAMES_BRANCH.exec(message) ?? [];
      if (!MOVES_BRANCH.test(message) && BRANCHES + checkedOut !== branch) break;
      const evidence = `the reflog of ${store.nameOf(HEAD)}, which is on this branch`;
      if (this.fits(branch, newOid)) return [{ oid: detach(newOid), evidence }];
      if (checkedOut !== undefined) break;
    }
    return [];
  }

  /** A value that the reflog has never seen is the newer one if it builds on the reflog's. */
  private newestValue(store: WorktreeStore, name: Bytes): Candidate | undefined {
    const reader = this.readerOf(store);
    const packed = reader.hiddenValue(name);
    const others = [
      ...(isBranch(name) ? this.worktreesOn(name).flatMap((worktree) => this.fromHeadReflog(worktree, name)) : []),
      ...(packed !== undefined && this.fits(name, packed)
        ? [{ oid: packed, evidence: 'its line in packed-refs' }]
        : []),
    ];
    let best = this.fromReflog(store, name);
    for (const other of others) {
      if (best === undefined || (!reflogMentions(reader, name, other.oid) && this.buildsOn(other, best))) best = other;
    }
    return best;
  }

  private buildsOn(later: Candidate, earlier: Candidate): boolean {
    const { objects } = this.scan;
    const areCommits = [later, earlier].every(({ oid }) => objects.typeOf(oid) === 'commit');
    const test = (): boolean => createMergedTest(objects, [later.oid])(earlier.oid);
    return later.oid !== earlier.oid && areCommits && unlessObjectsFail(test) === true;
  }

  private hasHeld(name: Bytes, oid: ObjectId, refs: ReadonlyMap<Bytes, StoredRef>): boolean {
    const ref = refs.get(name);
    return (ref?.kind === 'direct' && ref.oid === oid) || reflogMentions(this.shared, name, oid);
  }

  private aboutHead(store: WorktreeStore): RecoveredValue | undefined {
    const newest = newestEntry(this.readerOf(store), HEAD);
    if (newest === undefined) return this.fromOnlyBranch(store);
    const isRebasing = ['rebase-merge', 'rebase-apply/rebasing'].some((name) => fs.lstat(`${store.gitDir}/${name}`));
    const named = isRebasing ? undefined : this.lastNamedBranch(store);
    if (named !== undefined && this.hasHeld(named, newest.newOid, this.sharedRefsUnder(BRANCHES))) {
      return symbolic(HEAD, named, 'its reflog, in which that is the last branch checked out');
    }
    const moved = isRebasing ? [] : this.branchesMovedBy(newest, named === undefined);
    if (moved.length === 1) return symbolic(HEAD, moved[0], 'its reflog, whose newest entry fits that branch alone');
    const detached = moved.length === 0 ? this.fromReflog(store, HEAD) : undefined;
    return detached && { value: directRef(HEAD, detached.oid), evidence: `${detached.evidence}, which fits no branch` };
  }

  /** It need not be a branch at all: a checkout of a tag or a commit is logged in the same words. */
  private lastNamedBranch(store: WorktreeStore): Bytes | undefined {
    for (const { message } of this.readerOf(store).reflog(HEAD)) {
      const name = NAMES_BRANCH.exec(message)?.slice(1).find(Boolean);
      if (name !== undefined) return BRANCHES + detach(name);
      // A change by `symbolic-ref` has no message, and names no branch.
      if (message === '') break;
    }
    return undefined;
  }

  /** Git writes an update through HEAD into both reflogs alike. Failing that, with `byValue` the value must do. */
  private branchesMovedBy(entry: ReflogEntry, byValue: boolean): Bytes[] {
    const branches = this.sharedRefsUnder(BRANCHES);
    const logged = [...this.shared.reflogNames()].filter((name) => name.startsWith(BRANCHES));
    const free = [...new Set([...branches.keys(), ...logged])].filter((name) => this.worktreesOn(name).length === 0);
    const isSame = (other: ReflogEntry | undefined): boolean =>
      other?.newOid === entry.newOid && other.time === entry.time && other.message === entry.message;
    const alike = free.filter((name) => isSame(newestEntry(this.shared, name)));
    if (alike.length > 0 || !byValue) return alike;
    return free.filter((name) => {
      const ref = branches.get(name);
      return (ref?.kind === 'direct' ? ref.oid : newestEntry(this.shared, name)?.newOid) === entry.newOid;
    });
  }

  private fromOnlyBranch(store: WorktreeStore): RecoveredValue | undefined {
    const names = [...this.sharedRefsUnder(BRANCHES).keys()];
    if (store.worktreeId !== undefined || names.length !== 1) return undefined;
    return symbolic(HEAD, names[0], 'it is the only branch');
  }

  private aboutRemoteHead(name: Bytes): RecoveredValue | undefined {
    const [, prefix] = REMOTE_HEAD.exec(name)!;
    const siblings = this.sharedRefsUnder(prefix);
    const logged = newestEntry(this.shared, name)?.newOid;
    const all = [...siblings.keys()].filter((other) => other !== name);
    const fitting = logged === undefined ? all : all.filter((other) => this.hasHeld(other, logged, siblings));
    if (fitting.length === 1) {
      const evidence =
        logged === undefined ? "it is the remote's only branch" : 'its reflog, which fits that branch alone';
      return symbolic(name, fitting[0], evidence);
    }
    const cloned = fitting.filter((other) => this.wasCloned(BRANCHES + other.slice(prefix.length)));
    return cloned.length === 1
      ? symbolic(name, cloned[0], 'the reflogs, by which the clone checked out that branch')
      : undefined;
  }

  private wasCloned(branch: Bytes): boolean {
    for (const { message } of this.shared.reflog(branch)) if (message.startsWith('clone: ')) return true;
    return false;
  }
}
