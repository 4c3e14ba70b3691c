// Paths of the store that this user cannot write, as after one git command under sudo.
import type { Bytes } from '../../base/bytes';
import { canChange, ownerOf } from '../../os/access';
import * as fs from '../../os/fs';
import { pathBelow } from '../../os/paths';
import type { Problem } from '../../refs/damage/finding';
import { resolvePath } from '../../repository/paths';
import { shellCommand } from '../../text/shell-words';
import { type Damage, undecidable } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';

function cureFor(path: Bytes): Bytes | undefined {
  const user = process.geteuid?.();
  if (user === undefined) return undefined;
  const permit = shellCommand('chmod', '-R', 'u+rwX', path);
  return fs.stat(path)?.uid === user ? permit : `${shellCommand('sudo', 'chown', '-R', `${user}`, path)} && ${permit}`;
}

/** A folder that cannot be written stands for all that is in it. */
export function* checkAccess(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  const reported: Bytes[] = [];
  for (const name of ['', ...store.inUse.writtenNames()]) {
    const path = `${resolvePath(store.directory)}/${name}`.replace(/\/$/, '');
    if (reported.some((folder) => pathBelow(folder, path) !== undefined)) continue;
    if (canChange(path) || fs.stat(path) === undefined) continue;
    reported.push(path);
    const owner = ownerOf(path);
    const message = `cannot be written by this user${owner === undefined ? '' : `; its owner is ${owner}`}`;
    const problem: Problem = { id: 'unwritablePath', subject: scan.shown(`${store.directory}/${name}`), message };
    yield undecidable(store, problem, 'git fails when it has to write there', cureFor(path));
  }
}
