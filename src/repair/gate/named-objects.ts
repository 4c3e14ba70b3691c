// The objects that a proposal takes a name from: the old values of the refs that it edits, and the ids in the files
// that it removes or replaces. Files are searched for ids, not parsed, since most of them are damaged or foreign.
import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import * as fs from '../../os/fs';
import { pathBelow } from '../../os/paths';
import type { FileChange } from '../../refs/damage/file-change';
import type { FormerName, RefEdit } from '../../refs/damage/remedy';
import { STASH, keepsObjects } from '../../refs/ref-name';
import { SavedLines } from '../../text/saved-lines';
import type { RepositoryScan } from '../../verify/repository-scan';
import { type FormerFile, type Proposal, refsWithEdits } from './proposal';
import { valuesAsGitReadsThem } from './resolved-refs';

/** The part of a proposal that takes the name away. */
export type Source = RefEdit | FileChange | FormerFile | FormerName;

export interface DroppedName extends FormerName {
  readonly source: Source;
}

/** As `keepsObjects`, for the path of a ref's file, its lock or its copy. */
function isPathOfValue(path: Bytes): boolean {
  return /(?:^|\/)(?:refs[^/]*\/|HEAD\b)/.test(path);
}

function* namedInText(
  { hash, shared }: RepositoryScan,
  path: Bytes,
  copy: Bytes,
  isRemoved: boolean,
): Generator<FormerName> {
  const id = `[0-9a-fA-F]{${hash.hexSize}}`;
  const entry = new RegExp(`(${id}) (${id})?`);
  const value = new RegExp(`(${id})(?![0-9a-fA-F])(?=[ \\t]+(refs/\\S*)|)`, 'g');
  const place = (pathBelow(shared.directory, path) ?? path).replace(/^ref_migration\.\w+\//, '');
  const name = place.replace(/^(worktrees\/[^/]+\/)?logs[^/]*\//, '$1');
  const named = (origin: Bytes, digits: Bytes, isValue: boolean): FormerName => ({
    name: origin,
    oid: digits.toLowerCase() as ObjectId,
    isValue,
  });
  let newest: Bytes | undefined;
  for (const line of SavedLines.ofFile(copy)) {
    if (name === place) {
      for (const [, digits, packedName] of line.matchAll(value)) {
        yield named(packedName ?? name, digits, packedName !== undefined || isPathOfValue(name));
      }
      continue;
    }
    const [, oldDigits, newDigits] = entry.exec(line) ?? [];
    if (oldDigits !== undefined) yield named(name, oldDigits, false);
    if (newDigits !== undefined) yield named(name, (newest = newDigits), name.startsWith(STASH));
  }
  // A reflog that has outlived its ref is the only record of that ref's value.
  if (newest !== undefined && isRemoved) yield named(name, newest, true);
}

/** What the file that is or was at `path` names. Its content is read from `copy`. */
function* namedInFile(scan: RepositoryScan, path: Bytes, copy: Bytes, isRemoved = false): Generator<FormerName> {
  if (!fs.lstat(copy)?.isFile()) return;
  const records = scan.namedObjects(copy);
  if (records === undefined) return yield* namedInText(scan, path, copy, isRemoved);
  for (const { name, oid, isReflogEntry } of records) {
    yield { name, oid, isValue: isReflogEntry ? name === STASH : keepsObjects(name) };
  }
}

function* namedByEditedRefs(scan: RepositoryScan, proposal: Proposal): Generator<DroppedName> {
  for (const store of scan.stores) {
    const [firstEdit] = proposal.editsOf(store.worktreeId);
    if (firstEdit === undefined) continue;
    for (const [ref, source] of refsWithEdits(store, proposal)) {
      if (source === undefined) continue;
      const name = store.nameOf(source.name);
      if (source.value !== undefined && ref?.kind === 'direct') {
        yield { name, oid: ref.oid, isValue: keepsObjects(ref.name), source };
      }
      if (source.reflog === undefined && !(source.name === STASH && source.value === 'deleted')) continue;
      for (const { oldOid, newOid } of store.reader?.reflog(source.name) ?? []) {
        yield { name, oid: newOid, isValue: source.name === STASH, source };
        yield { name, oid: oldOid, isValue: false, source };
      }
    }
  }
}

/** Most of these objects have other names too, or keep this one in a file that is only rewritten. */
export function* droppedNames(scan: RepositoryScan, proposal: Proposal): Generator<DroppedName> {
  yield* namedByEditedRefs(scan, proposal);
  for (const source of proposal.leavesBehind ?? []) yield { ...source, source };
  // Of several names of one object the first counts, and a file that is rewritten may keep its own.
  const isRemoval = ({ kind }: FileChange): number => Number(kind === 'remove');
  for (const source of proposal.changes?.toSorted((a, b) => isRemoval(b) - isRemoval(a)) ?? []) {
    for (const named of namedInFile(scan, source.path, source.path, source.kind === 'remove'))
      yield { ...named, source };
  }
  for (const source of proposal.formerFiles ?? []) {
    const { path, copy, successors } = source;
    for (const named of namedInFile(scan, path, copy, !successors.includes(path))) yield { ...named, source };
  }
  // What git sees now may be older than what the plan was made from, and is then about to be hidden.
  if (proposal.changesUnlistedRefs) for (const named of valuesAsGitReadsThem(scan)) yield { ...named, source: named };
}

/** Leaves out the ids that a rewritten file still has, such as that of MERGE_HEAD saved in git's form. */
export async function withoutRewritten(scan: RepositoryScan, names: readonly DroppedName[]): Promise<DroppedName[]> {
  const idsBySource = new Map<Source, Set<Bytes>>();
  for (const { source, oid } of names) idsBySource.set(source, (idsBySource.get(source) ?? new Set()).add(oid));
  const anyId = new RegExp(`[0-9a-f]{${scan.hash.hexSize}}`, 'g');
  for (const [source, ids] of idsBySource) {
    const write = (data: Bytes | Uint8Array): void => {
      const text = typeof data === 'string' ? data : Buffer.from(data).toString('latin1');
      for (const [oid] of text.matchAll(anyId)) ids.delete(oid);
    };
    if ('fill' in source) await source.fill({ write });
    if (!('copy' in source)) continue;
    for (const path of source.successors) {
      for (const { oid, isValue } of namedInFile(scan, source.path, path)) {
        if (isValue || path === source.path) ids.delete(oid);
      }
    }
  }
  return names.filter(({ source, oid }) => idsBySource.get(source)!.has(oid));
}
