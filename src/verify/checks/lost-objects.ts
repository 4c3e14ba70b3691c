// Objects that a crash or a restore has taken, where they make git fail although every ref is sound.
import { type Bytes, detach } from '../../base/bytes';
import { unlessUnreadable } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import * as fs from '../../os/fs';
import type { Problem } from '../../refs/damage/finding';
import { moveAsideCommand } from '../../refs/damage/remedy';
import type { ReflogEntry } from '../../refs/ref';
import { isValidRefName } from '../../refs/ref-name';
import { resolvePath } from '../../repository/paths';
import { shellCommand } from '../../text/shell-words';
import { endsWithOwnHash, isSoundPack } from '../checksums';
import { type Damage, damageAt, undecidable } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';

/** A larger file is not read to see whether it is all zeroes. */
const MAX_ZEROED_SIZE = 16 << 20;

function isZeroed(path: Bytes, size: number): boolean {
  const content = size <= MAX_ZEROED_SIZE ? unlessUnreadable(() => fs.readFile(path, MAX_ZEROED_SIZE)) : undefined;
  return content !== undefined && !/[^\0]/.test(content);
}

export function* checkObjectFiles(scan: RepositoryScan): Generator<Damage> {
  const { objectIntegrity, shared } = scan;
  for (const oid of objectIntegrity.looseIds) {
    const path = objectIntegrity.loosePath(oid);
    const isReadable = objectIntegrity.isReadable(oid);
    // A file that is gone by now was packed or pruned by a running git.
    const size = fs.stat(path)?.size;
    if (size === undefined || (isReadable && size > 0)) continue;
    const isBlank = size === 0 || isZeroed(path, size);
    const message = size === 0 ? 'is empty' : isBlank ? 'is filled with NUL bytes' : 'cannot be read as an object';
    const problem: Problem = { id: isBlank ? 'emptyObjectFile' : 'badObjectFile', subject: scan.shown(path), message };
    yield damageAt(shared, problem, { kind: 'damaged-object', oid, isBlank });
  }
}

/** `git gc` fails on a pack that is zeroed or cut, even once its objects have been fetched again. */
export function* checkPacks(scan: RepositoryScan): Generator<Damage> {
  const folder = `${scan.repository.objectDir}/pack`;
  for (const name of fs.readNames(folder).filter((file) => /^[^.].*\.pack$/.test(file))) {
    const stem = `${folder}/${name.slice(0, -'.pack'.length)}`;
    // A pack without an index is still being written, or is being removed.
    if (fs.unlessMissing(() => isSoundPack(stem, scan.hash)) !== false) continue;
    const problem: Problem = {
      id: 'badPackFile',
      subject: scan.shown(`${stem}.pack`),
      message: 'or its index is damaged',
    };
    const advice =
      "no ref lacks a commit; the cure moves both aside, and 'git fsck' then shows whether an object was only there";
    const cure = [
      moveAsideCommand(`${stem}.idx`),
      moveAsideCommand(`${stem}.pack`),
      shellCommand('rm', '-f', `${resolvePath(folder)}/multi-pack-index`),
    ];
    yield undecidable(scan.shared, problem, advice, cure.join(' && '));
  }
}

function firstLostGraphCommit({ objects, objectIntegrity }: RepositoryScan): ObjectId | undefined {
  for (const oid of objectIntegrity.graphCommits()) if (!objects.has(oid)) return oid;
  return undefined;
}

/** `git fsck` fails on a commit-graph that still lists a commit which a branch has had to give up. */
export function* checkCommitGraph(scan: RepositoryScan): Generator<Damage> {
  const folder = `${scan.repository.objectDir}/info`;
  const layers = fs.readNames(`${folder}/commit-graphs`).filter((name) => name.endsWith('.graph'));
  const files = ['commit-graph', ...layers.map((name) => `commit-graphs/${name}`)];
  const isCut = files.some((name) => fs.unlessMissing(() => !endsWithOwnHash(`${folder}/${name}`, scan.hash)));
  const lost = isCut ? undefined : firstLostGraphCommit(scan);
  if (!isCut && lost === undefined) return;
  const message = isCut ? 'does not match its checksum' : `lists ${lost}, which is missing`;
  const problem: Problem = { id: 'badCommitGraph', subject: scan.shown(`${folder}/commit-graph`), message };
  const cure = shellCommand('rm', '-rf', ...['', 's'].map((end) => `${resolvePath(folder)}/commit-graph${end}`));
  yield undecidable(scan.shared, problem, "it is only a cache, which the next 'git gc' writes again", cure);
}

/**
 * `git fsck` and `git gc` fail on an entry whose commit is not complete. `neededGaps` are objects that a ref lacks
 * too. The user is asked to bring those back, which would make the entries whole again.
 */
export function* checkReflogObjects(
  { objectIntegrity, hash }: RepositoryScan,
  store: WorktreeStore,
  neededGaps: ReadonlySet<ObjectId>,
): Generator<Damage> {
  const gapIn = (oid: ObjectId): ObjectId | undefined => {
    const gap = oid === hash.nullId ? undefined : objectIntegrity.gapIn(oid);
    return gap !== undefined && neededGaps.has(gap) ? undefined : gap;
  };
  const hasGaps = (entries: Iterable<ReflogEntry>): boolean => {
    for (const { oldOid, newOid } of entries) if (gapIn(newOid) ?? gapIn(oldOid)) return true;
    return false;
  };
  for (const name of store.reader?.reflogNames() ?? []) {
    if (!isValidRefName(name) || !hasGaps(store.reader!.reflog(name))) continue;
    const message = 'has reflog entries that name missing or incomplete objects';
    const problem: Problem = { id: 'missingReflogObject', subject: store.nameOf(detach(name)), message };
    yield damageAt(store, problem, { kind: 'stale-entries', name: detach(name), gapIn });
  }
}
