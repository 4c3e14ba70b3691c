import type { Bytes } from '../base/bytes';
import { REF_FORMATS } from '../formats';
import type { BackendOptions, RefBackend } from '../refs/backend';
import type { FrozenStore } from '../refs/migration/frozen-store';
import type { SourceStore, StoreFolders, TargetStore } from '../refs/migration/migrator';
import type { Plan } from './journal';
import type { Progress } from './progress';
import { Translation, type Warn } from './translation';
import type { Workspace } from './workspace';

/** How long to wait for git processes from before the switch. Where one is undefined, the situation decides. */
export interface CleanupOptions {
  readonly waitMs?: number;
  /** Keep the old stores for processes that cannot be seen, and leave their removal to a later run. */
  readonly defersCleanup?: boolean;
  /** The repository's git directory, if the command was given in its superproject. */
  readonly submodule?: Bytes;
}

/** What all steps of one run of a migration share. */
export interface MigrationRun {
  readonly workspace: Workspace;
  readonly plan: Plan;
  readonly cleanup: CleanupOptions;
  readonly progress: Progress;
  readonly warn: Warn;
}

/** The old and the new store of one worktree, or the common ones. */
export interface StorePair {
  readonly folders: StoreFolders;
  readonly source: SourceStore;
  readonly target: TargetStore;
  readonly translation: Translation;
  freezeSource(): FrozenStore;
  openTarget(options: BackendOptions): RefBackend;
}

export function pairOf(
  { workspace, plan, warn }: Pick<MigrationRun, 'workspace' | 'plan' | 'warn'>,
  folders: StoreFolders,
): StorePair {
  const { worktreeId, options } = folders;
  const [from, to] = [workspace.migrators[plan.from], workspace.migrators[plan.to]];
  return {
    folders,
    source: from.asSource(folders),
    target: to.asTarget(folders),
    translation: new Translation(to.rules(options), { worktreeId, objects: options.objects }, warn),
    freezeSource: () => from.freeze(options, plan.withReflogs),
    openTarget: (targetOptions) => REF_FORMATS[plan.to].open(targetOptions),
  };
}

/** The file whose lock keeps all writers out of the installed new store, if its format has one. */
export function globalLockOf({ folders, target }: StorePair): Bytes | undefined {
  return target.globalLock && `${folders.options.directory}/${target.globalLock}`;
}
