// Paths that git writes and this user cannot write, as after one git command under sudo.
import type { Bytes } from '../../base/bytes';
import { canChange, ownerOf } from '../../os/access';
import { isLooseFolder } from '../../objects/loose';
import { baseNameOf, parentOf } from '../../os/directories';
import * as fs from '../../os/fs';
import { pathBelow } from '../../os/paths';
import type { Problem } from '../../refs/damage/finding';
import { moveAsideCommand } from '../../refs/damage/remedy';
import { resolvePath } from '../../repository/paths';
import { shellCommand } from '../../text/shell-words';
import { type Damage, undecidable } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';

/** Git writes these in place, in every format. */
const OTHER_FILES = ['FETCH_HEAD', 'COMMIT_EDITMSG'];

function objectFolders({ repository: { objectDir } }: RepositoryScan): Bytes[] {
  const names = canChange(objectDir) ? fs.readNames(objectDir) : [];
  return [
    objectDir,
    ...names.flatMap((name) => (name === 'pack' || isLooseFolder(name) ? `${objectDir}/${name}` : [])),
  ];
}

function cureFor(path: Bytes): Bytes | undefined {
  const user = process.geteuid?.();
  if (user === undefined) return undefined;
  const permit = shellCommand('chmod', '-R', 'u+rwX', path);
  return fs.stat(path)?.uid === user ? permit : `${shellCommand('sudo', 'chown', '-R', `${user}`, path)} && ${permit}`;
}

/** A folder that cannot be written stands for all that is in it. */
export function* checkAccess(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  const paths = [
    store.directory,
    ...store.inUse.writtenNames().map((name) => `${store.directory}/${name}`),
    ...OTHER_FILES.map((name) => `${store.gitDir}/${name}`),
    ...(store === scan.shared ? objectFolders(scan) : []),
  ];
  const reported: Bytes[] = [];
  for (const path of paths) {
    if (canChange(path) || reported.some((folder) => pathBelow(folder, path) !== undefined)) continue;
    if (fs.stat(path) === undefined) continue;
    reported.push(path);
    const owner = ownerOf(path);
    const message = `cannot be written by this user${owner === undefined ? '' : `; its owner is ${owner}`}`;
    const problem: Problem = { id: 'unwritablePath', subject: scan.shown(path), message };
    const absolute = `${resolvePath(parentOf(path))}/${baseNameOf(path)}`;
    yield undecidable(store, problem, 'git fails when it has to write there', cureFor(absolute));
  }
  for (const path of [...OTHER_FILES, 'ORIG_HEAD'].map((name) => `${store.gitDir}/${name}`)) {
    if (reported.length > 0 || !fs.isDirectory(path)) continue;
    const problem: Problem = { id: 'unwritablePath', subject: scan.shown(path), message: 'is a folder' };
    yield undecidable(store, problem, 'git fails when it has to write a file there', moveAsideCommand(path));
  }
}
