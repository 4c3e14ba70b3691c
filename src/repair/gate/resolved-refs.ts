// What git could read before a proposal was carried out, to compare with what it can read afterwards.
import type { Bytes } from '../../base/bytes';
import { drain } from '../../base/cursor';
import { RefstoreError, SILENT_REPORTER, unlessFailing } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import { openStore } from '../../formats/open-store';
import { foldName } from '../../os/file-system';
import { PendingFile } from '../../os/pending-file';
import type { FormerName, RefEdit } from '../../refs/damage/remedy';
import { pairByName } from '../../refs/damage/tolerant-reader';
import { ALL_NAMES } from '../../refs/name-range';
import type { ReflogEntry, StoredRef } from '../../refs/ref';
import { HEAD, STASH, isValidRefName, keepsObjects } from '../../refs/ref-name';
import type { RefStore } from '../../refs/ref-store';
import type { Repository } from '../../repository/repository';
import { SavedLines } from '../../text/saved-lines';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';
import type { Proposal } from './proposal';

/** Stands for the value of a symbolic ref, which is judged only by whether it still resolves. */
const SYMBOLIC = 'symbolic';

interface Resolved {
  readonly name: Bytes;
  readonly value: ObjectId | typeof SYMBOLIC;
}

/** A ref that has changed although no edit names it. Without `now` it no longer resolves. */
interface Drift {
  readonly before: Resolved;
  readonly now: Resolved['value'] | undefined;
}

/** One store as one kind of reader gives it. */
interface Reading {
  readonly refs: Iterable<StoredRef>;
  readonly stash: Iterable<ReflogEntry>;
  readonly headResolves: boolean;
}

export interface Comparison {
  /** The ways in which the store is worse than before. */
  readonly harms: readonly Bytes[];
  /** The values that refs and the stash have lost without an edit saying so. That is harm if it orphans them. */
  readonly displaced: readonly FormerName[];
}

/** Undefined where git would refuse the repository. */
function tryOpening({ baseDir, env }: Repository, { gitDir }: WorktreeStore): RefStore | undefined {
  return unlessFailing(() => openStore({ cwd: baseDir, env: { ...env, GIT_DIR: gitDir }, reporter: SILENT_REPORTER }));
}

function opens(repository: Repository, store: WorktreeStore): boolean {
  const opened = tryOpening(repository, store);
  opened?.close();
  return opened !== undefined;
}

/** Undefined where git cannot open the store or read it to its end. */
function readAsGit<T>(repository: Repository, store: WorktreeStore, use: (reading: Reading) => T): T | undefined {
  const opened = tryOpening(repository, store);
  if (opened === undefined) return undefined;
  const backend = opened.backendOf(store.worktreeId);
  try {
    return use({
      headResolves: opened.seenFrom(store.worktreeId).resolve(HEAD).kind === 'resolved',
      refs: { [Symbol.iterator]: () => drain(backend.refs(ALL_NAMES)) },
      stash: { [Symbol.iterator]: () => drain(backend.reflog(STASH, 'newest-first')) },
    });
  } catch (error) {
    if (error instanceof RefstoreError && error.code !== 'IO') return undefined;
    throw error;
  } finally {
    opened.close();
  }
}

function readTolerantly<T>({ reader }: WorktreeStore, use: (reading: Reading) => T): T | undefined {
  return reader && use({ refs: reader.refs(), stash: reader.reflog(STASH), headResolves: true });
}

/** Of a `packed-refs` that is out of order or repeats names, git lists more than it can look up. Those are left out. */
function* resolvedIn({ refs, headResolves }: Reading, { hash }: Repository): Generator<Resolved> {
  let last = '';
  for (const ref of refs) {
    const { name } = ref;
    if (name <= last) continue;
    last = name;
    if (ref.kind === 'broken' || !isValidRefName(name) || !keepsObjects(name) || (name === HEAD && !headResolves))
      continue;
    if (ref.kind === 'direct' ? ref.oid === hash.nullId : !isValidRefName(ref.target)) continue;
    yield { name, value: ref.kind === 'direct' ? ref.oid : SYMBOLIC };
  }
}

/**
 * A transaction changes a ref that it does not name only if two names are one file, through a symlinked folder or on a
 * disk that ignores case. The two then end alike and get the same value, which is what this key holds.
 */
function aliasKey(name: Bytes, value: Resolved['value'] | undefined): Bytes {
  const lastPart = name.slice(name.lastIndexOf('/') + 1);
  return `${value ?? ''} ${foldName(lastPart, { ignoresCase: true, ignoresUnicodeForm: true })}`;
}

/** The drifts that transactions with these edits can have caused. HEAD stops resolving if they take its branch. */
function causedBy(edits: Iterable<RefEdit>, drifts: readonly Drift[]): Drift[] {
  if (drifts.length === 0) return [];
  const keyOf = ({ before, now }: Drift): Bytes => aliasKey(before.name, now);
  const unexplained = new Set(drifts.map(keyOf));
  for (const { name, value } of edits) {
    if (value === undefined) continue;
    unexplained.delete(
      aliasKey(name, value === 'deleted' ? undefined : value.kind === 'direct' ? value.oid : SYMBOLIC),
    );
  }
  return drifts.filter((drift) => drift.before.name === HEAD || !unexplained.has(keyOf(drift)));
}

/** The values that git reads and the tolerant reader does not have. */
export function valuesAsGitReadsThem({ stores, repository }: RepositoryScan): FormerName[] {
  return stores.flatMap((store) => {
    const differing = (reading: Reading): FormerName[] => {
      const names: FormerName[] = [];
      for (const [ref, other] of pairByName(resolvedIn(reading, repository), store.reader?.refs() ?? [])) {
        if (ref === undefined || ref.value === SYMBOLIC || (other?.kind === 'direct' && other.oid === ref.value))
          continue;
        names.push({ name: store.nameOf(ref.name), oid: ref.value, isValue: true });
      }
      return names;
    };
    return readAsGit(repository, store, differing) ?? [];
  });
}

/**
 * The refs of one store that a proposal does not edit. They are read as git reads them if it can, so that a mistake
 * of the tolerant reader, which the plan was made from, does not hide itself. They wait in a file, however many.
 */
export class ResolvedRefs {
  private readonly opened: boolean;
  private readonly reader: 'git' | 'tolerant' | undefined;
  private readonly file: PendingFile;
  private stash: ObjectId[] = [];

  constructor(
    private readonly scan: RepositoryScan,
    private readonly store: WorktreeStore,
    private readonly proposal: Proposal,
    scratchPath: Bytes,
  ) {
    this.opened = opens(scan.repository, store);
    this.file = new PendingFile(scratchPath, { sharing: { kind: 'umask' }, fsync: false });
    const record = (reading: Reading): boolean => this.record(reading);
    const isReadByGit = !proposal.changesUnlistedRefs && readAsGit(scan.repository, store, record);
    this.reader = isReadByGit ? 'git' : readTolerantly(store, record) ? 'tolerant' : undefined;
  }

  /** `after` is a new scan of the same repository. */
  compareWith(after: RepositoryScan): Comparison {
    const { scan, store, reader } = this;
    const subject = store.worktreeId === undefined ? 'the repository' : `the worktree '${store.worktreeId}'`;
    const later = after.stores.find(({ worktreeId }) => worktreeId === store.worktreeId);
    const [firstRef] = this.recorded();
    const wasEmpty = reader !== undefined && firstRef === undefined;
    // A worktree that never got a HEAD or any other ref may be removed, and no transaction removes one.
    if (later === undefined && (wasEmpty || this.proposal.isOrdinaryWrite)) return { harms: [], displaced: [] };
    if (this.opened && !opens(scan.repository, store))
      return { harms: [`git could no longer open ${subject}`], displaced: [] };
    // The files of a format that the config named by mistake were never the store.
    const isOtherStore = this.proposal.changesUnlistedRefs && after.format !== scan.format;
    if (reader === undefined || later === undefined || wasEmpty || isOtherStore) return { harms: [], displaced: [] };
    const compare = (reading: Reading): Comparison => this.compare(reading);
    const comparison = reader === 'git' ? readAsGit(scan.repository, store, compare) : readTolerantly(later, compare);
    return comparison ?? { harms: [`the refs of ${subject} could no longer be read`], displaced: [] };
  }

  close(): void {
    this.file.discard();
  }

  private record(reading: Reading): true {
    const { file } = this;
    file.clear();
    this.stash = this.proposal.isOrdinaryWrite ? [] : Array.from(reading.stash, ({ newOid }) => newOid);
    const edits = this.proposal.editsOf(this.store.worktreeId);
    for (const [ref, edit] of pairByName(resolvedIn(reading, this.scan.repository), edits)) {
      if (edit?.name === STASH) this.stash = [];
      if (ref !== undefined && edit?.value === undefined) file.write(`${ref.value} ${ref.name}\n`);
    }
    file.close();
    return true;
  }

  private *recorded(): Generator<Resolved> {
    for (const line of SavedLines.ofFile(this.file.path)) {
      const [value, name] = line.split(' ');
      yield { name, value: value as Resolved['value'] };
    }
  }

  private compare(reading: Reading): Comparison {
    const stash = new Set(Array.from(reading.stash, ({ newOid }) => newOid));
    const displaced = this.stash.flatMap((oid): FormerName[] =>
      stash.has(oid) ? [] : [{ name: STASH, oid, isValue: true }],
    );
    const drifts: Drift[] = [];
    for (const [before, now] of pairByName(this.recorded(), resolvedIn(reading, this.scan.repository))) {
      if (before !== undefined && before.value !== now?.value) drifts.push({ before, now: now?.value });
    }
    const { proposal, store } = this;
    const judged = proposal.isOrdinaryWrite ? causedBy(proposal.editsOf(store.worktreeId), drifts) : drifts;
    const harms: Bytes[] = [];
    for (const { before, now } of judged) {
      const name = store.nameOf(before.name);
      if (now === undefined) harms.push(`'${name}' would no longer resolve`);
      else if (before.value !== SYMBOLIC) displaced.push({ name, oid: before.value, isValue: true });
    }
    return { harms, displaced };
  }
}
