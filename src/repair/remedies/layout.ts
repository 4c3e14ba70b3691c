// Files and folders that are missing, or that do not belong.
import type { Bytes } from '../../base/bytes';
import { parentOf } from '../../os/directories';
import * as fs from '../../os/fs';
import { removal, writing } from '../../refs/damage/file-change';
import type { Remedy } from '../../refs/damage/remedy';
import { hasForeignName } from '../../refs/damage/sync-copies';
import { blockedNames, newestEntry } from '../../refs/damage/tolerant-reader';
import { type DirectRef, directRef } from '../../refs/ref';
import { BRANCHES, foldersOf } from '../../refs/ref-name';
import type { RepositoryScan, WorktreeStore } from '../../verify/repository-scan';
import type { RemedyPlanner } from '../context';

/** Git logs a new branch before it writes it, and deletes a reflog before its ref. So this lock's holder was creating one. */
function branchBeingCreated(
  { objectIntegrity }: RepositoryScan,
  { reader, inUse }: WorktreeStore,
  name: Bytes,
): DirectRef | undefined {
  const isAbsent = name.startsWith(BRANCHES) && reader !== undefined && reader.read(name) === undefined;
  const oid = isAbsent ? newestEntry(reader, name)?.newOid : undefined;
  if (oid === undefined || !objectIntegrity.isComplete(oid) || inUse.obstacleTo(name) !== undefined) return undefined;
  return blockedNames([name], reader!).size === 0 ? directRef(name, oid) : undefined;
}

export const removeAbandonedFile: RemedyPlanner<'abandoned-file'> = ({ store, cause }, { scan }) => {
  const { path, stats, companion, ref } = cause;
  const remedy: Remedy = { stage: 'locks', action: 'remove it', changes: [{ kind: 'remove', path, seenAs: stats }] };
  if (companion !== undefined) {
    const notes = [`'${scan.shown(companion)}', which its holder never committed, goes with it`];
    return { ...remedy, notes, changes: [removal(companion), ...remedy.changes!] };
  }
  const value = ref === undefined ? undefined : branchBeingCreated(scan, store, ref);
  if (value === undefined) return remedy;
  const notes = [`'${value.name}', which its holder had logged but not yet written, is set to ${value.oid}`];
  return { ...remedy, notes, edits: [{ worktreeId: store.worktreeId, name: value.name, value }] };
};

export const rewriteSetting: RemedyPlanner<'resaved-setting'> = ({ cause: { path, content } }) => {
  const file = fs.lstat(path)?.isSymbolicLink() ? fs.realPath(path) : path;
  return { stage: 'layout', action: "rewrite it in git's form", changes: [writing(file, content, [file])] };
};

export const rewriteLink: RemedyPlanner<'worktree-link'> = ({ store, cause: { path, pointer, evidence } }) => {
  // A file is replaced by a rename from the git directory.
  if (fs.stat(parentOf(path))?.dev !== fs.stat(store.gitDir)?.dev) {
    return { advice: `it is on another file system; write '${pointer}' into it as plain UTF-8` };
  }
  return { stage: 'layout', action: `write '${pointer}' into it`, evidence, changes: [writing(path, `${pointer}\n`)] };
};

export const mendStub: RemedyPlanner<'bad-stub'> = ({ store, cause: { path, content } }) => {
  const locks = store.unused.flatMap((format) => format.transientFiles());
  if (locks.some(({ name }) => `${store.directory}/${name}`.startsWith(`${path}/`))) {
    return { advice: 'it can be replaced once the locks in it are gone' };
  }
  const inTheWay = fs.isDirectory(parentOf(path)) ? [] : [removal(parentOf(path))];
  return { stage: 'stubs', action: "write git's stub", changes: [...inTheWay, writing(path, content)] };
};

export const removeForeignFile: RemedyPlanner<'foreign-file'> = ({ store, cause: { name } }) => {
  const foreignFolders = foldersOf(name).filter(hasForeignName).reverse();
  return {
    stage: 'leftovers',
    action: 'move it to the backup',
    changes: [name, ...foreignFolders].map((entry) => removal(`${store.directory}/${entry}`)),
  };
};
