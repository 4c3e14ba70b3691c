import type { Bytes } from '../base/bytes';
import { unlessFailing } from '../base/errors';
import { ObjectStore } from '../objects/object-store';
import type { BackendOptions, RefBackend } from '../refs/backend';
import { HEAD } from '../refs/ref-name';
import { RefStore } from '../refs/ref-store';
import { readReplacements } from '../refs/replace-refs';
import { environmentFlag } from '../repository/config';
import { type LoadOptions, loadRepository } from '../repository/open';
import type { Repository } from '../repository/repository';
import { REF_FORMATS } from '.';

export type OpenStoreOptions = Omit<LoadOptions, 'readHeadTarget' | 'refFormats'>;

export function openStore(options: OpenStoreOptions): RefStore {
  return storeOf(
    loadRepository({
      ...options,
      refFormats: Object.values(REF_FORMATS),
      readHeadTarget: options.tolerateDamage ? (found) => unlessFailing(() => readHeadTarget(found)) : readHeadTarget,
    }),
  );
}

/** The refs that `repository.refStorage` names. */
export function storeOf(repository: Repository): RefStore {
  const { refStorage } = repository;
  const replacements = (): ReturnType<typeof readReplacements> => readReplacements(store);
  const doubtsCommitGraph = (): boolean => environmentFlag(repository.env, 'GIT_COMMIT_GRAPH_PARANOIA', false);
  const objects = new ObjectStore({ ...repository, replacements, doubtsCommitGraph });
  const format = REF_FORMATS[refStorage.format];
  const openBackend = (worktreeId: Bytes | undefined): RefBackend => format.open(backendOptions(store, worktreeId));
  const store: RefStore = new RefStore(repository, objects, format, openBackend, repository.worktreeId);
  return store;
}

/** What opens a linked worktree's store, or else the shared one, in its place. */
export function backendOptions({ repository, objects }: RefStore, worktreeId: Bytes | undefined): BackendOptions {
  const directory = storeDirectory(repository, worktreeId);
  return { repository, directory, isLinkedWorktree: worktreeId !== undefined, policy: repository.writePolicy, objects };
}

/** The folder with the refs of a linked worktree, or else the shared ones. */
export function storeDirectory(repository: Repository, worktreeId: Bytes | undefined): Bytes {
  const { directory, uriPath } = repository.refStorage;
  if (worktreeId === undefined) return directory;
  const isOwnGitDir = worktreeId === repository.worktreeId && uriPath === undefined;
  return isOwnGitDir ? repository.gitDir : `${directory}/worktrees/${worktreeId}`;
}

function readHeadTarget(repository: Repository): Bytes | undefined {
  const store = storeOf(repository);
  try {
    const head = store.resolve(HEAD);
    return head.isSymbolic && head.kind !== 'broken' ? head.name : undefined;
  } finally {
    store.close();
  }
}
