import type { Bytes } from '../base/bytes';
import { unlessFailing } from '../base/errors';
import { ObjectStore } from '../objects/object-store';
import type { RefBackend } from '../refs/backend';
import { HEAD } from '../refs/ref-name';
import { RefStore } from '../refs/ref-store';
import { readReplacements } from '../refs/replace-refs';
import { environmentFlag } from '../repository/config';
import { openRepository } from '../repository/open';
import type { Repository } from '../repository/repository';
import { REF_FORMATS, REF_FORMAT_NAMES } from '.';

export type OpenStoreOptions = Omit<Parameters<typeof openRepository>[0], 'readHeadTarget' | 'refFormatNames'>;

export function openStore(options: OpenStoreOptions): RefStore {
  return storeOf(
    openRepository({
      ...options,
      refFormatNames: REF_FORMAT_NAMES,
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
  const openBackend = (worktreeId: Bytes | undefined): RefBackend =>
    format.open({
      repository,
      directory: storeDirectory(repository, worktreeId),
      isLinkedWorktree: worktreeId !== undefined,
      policy: repository.writePolicy,
      objects,
    });
  const store: RefStore = new RefStore(repository, objects, format, openBackend, repository.worktreeId);
  return store;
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
