import type { Bytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import type { Problem } from '../../refs/damage/finding';
import { HEAD } from '../../refs/ref-name';
import { STUB_FILES, stubsIn } from '../../refs/stubs';
import { hasSoundHead } from '../../repository/git-directory';
import { type Damage, damageAt } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';

function lacksStub({ format, repository }: RepositoryScan, store: WorktreeStore, name: Bytes): boolean {
  const { gitDir, worktreeId, directory, unused } = store;
  // Git needs no more of a linked worktree than its HEAD.
  if (worktreeId !== undefined && name !== HEAD) return false;
  // Where the refs are kept elsewhere, anything will do by which git knows a repository.
  if (repository.refStorage.uriPath !== undefined) {
    return name === HEAD ? !hasSoundHead(gitDir) : !fs.isDirectory(`${gitDir}/refs`);
  }
  if (!format.usesStubs || stubsIn(directory).includes(name)) return false;
  // A HEAD with a value is a stranded ref, and the stub follows when that is adopted.
  return name !== HEAD || !unused.some(({ isPresent }) => isPresent);
}

export function* checkStubs(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  // The old store has the stubs' places, and the migration writes them when it removes that.
  if (scan.keepsOldStores) return;
  for (const { path: name, content } of STUB_FILES) {
    if (!lacksStub(scan, store, name)) continue;
    const path = `${store.gitDir}/${name}`;
    const hasRefsFolder = name === HEAD || fs.isDirectory(`${store.gitDir}/refs`);
    const problem: Problem = hasRefsFolder
      ? { id: 'badReftableStub', subject: scan.shown(path), message: 'is not the stub that git keeps beside tables' }
      : { id: 'missingRefsDirectory', subject: scan.shown(`${store.gitDir}/refs`), message: 'is missing' };
    yield damageAt(store, problem, { kind: 'bad-stub', path, content });
  }
}
