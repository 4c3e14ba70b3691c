import { openStore } from '../formats/open-store';
import type { Bytes } from '../base/bytes';
import type { Environment } from '../os/environment';
import { RefstoreError, type Reporter } from '../base/errors';
import * as fs from '../os/fs';
import type { HashAlgorithm } from '../base/object-id';
import type { RefStore } from '../refs/ref-store';
import { resolvePath } from '../repository/paths';
import type { Message } from './api';

export interface StoreRequest {
  readonly cwd: Bytes;
  readonly env: Environment;
  readonly tell: (kind: Message['kind'], text: Bytes) => void;
}

function hasMigrated({ repository }: RefStore): boolean {
  try {
    repository.assertFormatUnchanged();
    return false;
  } catch (error) {
    if (error instanceof RefstoreError && error.code === 'LOCKED') return true;
    throw error;
  }
}

/** The result of `read`, unless a migration took the store away meanwhile, which can look like missing refs or damage. */
export function unlessMigrated<T>(store: RefStore, read: () => T): { readonly value: T } | undefined {
  let value: T;
  try {
    value = read();
  } catch (error) {
    if (hasMigrated(store)) return undefined;
    throw error;
  }
  return hasMigrated(store) ? undefined : { value };
}

/**
 * Opens one repository anew for every call, as a command does.
 * So nothing that it remembers can go stale, and it holds no descriptor between calls.
 */
export class StoreSource {
  readonly gitDir: Bytes;
  readonly commonDir: Bytes;
  readonly workTree: Bytes | undefined;
  readonly hash: HashAlgorithm;
  /** Warnings about the settings are told once, not with every call. */
  private isReopening = false;
  readonly reporter: Reporter = {
    error: (message) => this.tell('error', message),
    warning: (message) => this.tell('warning', message),
    hint: (message) => this.tell('hint', message),
    hookOutput: (output) => this.tell('hook-output', output),
  };

  constructor(private readonly location: StoreRequest) {
    // A damaged repository opens, so that it can be verified.
    const store = openStore({ ...location, reporter: this.reporter, tolerateDamage: true });
    store.close();
    const { gitDir, commonDir, workTree, hash } = store.repository;
    this.gitDir = fs.realPath(gitDir);
    this.commonDir = fs.realPath(commonDir);
    this.workTree = workTree && resolvePath(workTree);
    this.hash = hash;
  }

  /** The caller closes it. */
  open(tolerateDamage = false): RefStore {
    this.isReopening = true;
    try {
      const store = openStore({ ...this.location, reporter: this.reporter, tolerateDamage });
      // Where the repository is gone or damaged, the search goes on to one that encloses it.
      if (fs.realPath(store.repository.gitDir) === this.gitDir) return store;
      throw new RefstoreError('NOT_A_REPOSITORY', `not a git repository: '${this.gitDir}'`);
    } finally {
      this.isReopening = false;
    }
  }

  /** `work` runs again if a migration came between. */
  read<T>(work: (store: RefStore) => T): T {
    for (;;) {
      const store = this.open();
      try {
        const result = unlessMigrated(store, () => work(store));
        if (result !== undefined) return result.value;
      } finally {
        store.close();
      }
    }
  }

  /** As `read`, for work that has to wait. */
  async readAsync<T>(work: (store: RefStore) => Promise<T>, tolerateDamage = false): Promise<T> {
    for (;;) {
      const store = this.open(tolerateDamage);
      try {
        const outcome = work(store);
        await Promise.allSettled([outcome]);
        if (!hasMigrated(store)) return await outcome;
      } finally {
        store.close();
      }
    }
  }

  async write<T>(work: (store: RefStore) => Promise<T>): Promise<T> {
    const store = this.open();
    try {
      return await work(store);
    } finally {
      store.close();
    }
  }

  private tell(kind: Message['kind'], text: Bytes): void {
    if (!this.isReopening) this.location.tell(kind, text);
  }
}
