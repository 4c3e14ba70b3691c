// What a `<store>` argument names: a snapshot, a migration's backup or another repository.
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { REF_FORMATS } from '../formats';
import { openStore, storeOf } from '../formats/open-store';
import * as fs from '../os/fs';
import type { RefFormat } from '../refs/format';
import { HEAD } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { stubsIn } from '../refs/stubs';
import type { Repository } from '../repository/repository';
import { REF_STORE_VARIABLES, REPOSITORY_VARIABLES, withoutVariables } from '../repository/repository-variables';
import { problemWithManifest } from './manifest';

function unusable(path: Bytes, problem: Bytes): RefstoreError {
  return new RefstoreError('INVALID_INPUT', `cannot read refs from '${path}': ${problem}`);
}

function openOtherRepository(path: Bytes, { env, reporter, hash }: Repository): RefStore {
  const ownEnv = withoutVariables(env, [...REPOSITORY_VARIABLES, ...REF_STORE_VARIABLES]);
  const store = openStore({ cwd: path, env: ownEnv, reporter, isCwdRepository: true });
  const other = store.repository.hash;
  if (other.name === hash.name) return store;
  store.close();
  throw unusable(path, `it has ${other.name} ids, and this repository ${hash.name}`);
}

/** Such a folder has no config to name its format. */
function formatOfFolder(directory: Bytes): RefFormat | undefined {
  const has = (name: Bytes): boolean => fs.lstat(`${directory}/${name}`) !== undefined;
  if (!has(HEAD)) return undefined;
  const isHeadStub = stubsIn(directory).includes(HEAD);
  return Object.values(REF_FORMATS).find((format) => format.usesStubs === isHeadStub && format.topLevelNames.some(has));
}

/** A snapshot or a backup is read as `GIT_REFERENCE_BACKEND` would have it read: with this repository's objects. */
function openRefsFolder(directory: Bytes, repository: Repository): RefStore {
  const problem = problemWithManifest(directory, repository);
  if (problem !== undefined) throw unusable(directory, problem);
  const format = formatOfFolder(directory);
  if (format === undefined) {
    throw unusable(directory, "it is not a snapshot, a migration's backup or a repository");
  }
  const refStorage = { format: format.name, directory, uriPath: directory, source: 'environment' } as const;
  return storeOf({ ...repository, refStorage });
}

/** `path` is absolute. The store is for reading only, and the caller closes it. */
export function openSavedStore(path: Bytes, repository: Repository): RefStore {
  if (!fs.isDirectory(path))
    throw unusable(path, fs.stat(path) ? 'it is not a directory' : 'there is no such directory');
  const directory = fs.realPath(path);
  const isRepository = ['.git', 'objects', 'commondir'].some((name) => fs.lstat(`${directory}/${name}`));
  return isRepository ? openOtherRepository(directory, repository) : openRefsFolder(directory, repository);
}

/** The ids of the linked worktrees that have refs in the store, in order. */
export function linkedWorktreesOf({ repository, format }: RefStore): Bytes[] {
  const folder = `${repository.refStorage.directory}/worktrees`;
  const hasStore = (id: Bytes): boolean =>
    [HEAD, format.refsFolder].some((name) => fs.lstat(`${folder}/${id}/${name}`));
  return fs.readNames(folder).filter(hasStore).sort();
}
