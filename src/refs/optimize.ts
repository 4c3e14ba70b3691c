import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { compileWildmatch } from '../text/wildmatch';
import type { OptimizeOptions, PackingStep, RefBackend } from './backend';
import type { DirectRef } from './ref';
import { isBranch } from './ref-name';
import type { RefStore } from './ref-store';
import { checkNotQuarantined, checkObject } from './transaction/update-checks';
import { TransactionHook } from './transaction/hook';
import { ABSENT, type RefUpdate, TransactionError } from './transaction/update';

export interface OptimizeRequest {
  /** Do only what the format's thresholds call for. */
  readonly auto?: boolean;
  /** Remove loose refs once they are packed; true by default. */
  readonly prune?: boolean;
  /** Pack every loose ref, not only tags. */
  readonly all?: boolean;
  /** Patterns of loose refs to pack in place of tags. */
  readonly include?: readonly Bytes[];
  readonly exclude?: readonly Bytes[];
}

function matcherOf(patterns: readonly Bytes[]): (name: Bytes) => boolean {
  const matchers = patterns.map((pattern) => compileWildmatch(pattern, {}));
  return (name) => matchers.some((matches) => matches(name));
}

function optimizeOptions({
  auto = false,
  prune = true,
  all,
  include = [],
  exclude = [],
}: OptimizeRequest): OptimizeOptions {
  const isIncluded = all ? () => true : matcherOf(include.length > 0 ? include : ['refs/tags/*']);
  const isExcluded = matcherOf(exclude);
  return { auto, prune, selects: (name) => isIncluded(name) && !isExcluded(name) };
}

/** To git, packing is a transaction that writes each ref again, under the same rules. */
function approvePacking({ objects, repository }: RefStore, refs: readonly DirectRef[], destination: Bytes): void {
  for (const { name, oid } of refs) {
    if (isBranch(name))
      rejectAs(`failure preparing to create packed reference ${name}`, () => checkObject(objects, name, oid));
  }
  rejectAs(`unable to write new ${destination}`, () => checkNotQuarantined(repository));
}

function rejectAs(prefix: Bytes, check: () => void): void {
  try {
    check();
  } catch (error) {
    throw error instanceof TransactionError ? new RefstoreError('REJECTED', `${prefix}: ${error.message}`) : error;
  }
}

async function runWithHook(
  hook: TransactionHook,
  { kind, refs, prepare, commit, release }: PackingStep,
): Promise<void> {
  const updates = (): RefUpdate[] =>
    refs.map(({ name, oid }) => {
      const value = { kind: 'direct', oid } as const;
      return kind === 'pack' ? { name, newValue: value } : { name, expected: value, newValue: ABSENT };
    });
  await hook.ask('preparing', updates, release);
  await prepare();
  await hook.ask('prepared', updates, release);
  await commit();
  await hook.tell('committed', updates);
}

/** Packs loose refs, or compacts tables. */
export function optimizeRefs(store: RefStore, request: OptimizeRequest): Promise<void> {
  const hook = new TransactionHook(store.repository);
  return backendToOptimize(store).optimize({
    supervise: hook.exists ? (step) => runWithHook(hook, step) : undefined,
    ...optimizeOptions(request),
    approve: (refs, destination) => approvePacking(store, refs, destination),
  });
}

/** Whether `optimizeRefs` with `auto` would have anything to do. */
export function isOptimizingDue(store: RefStore, request: OptimizeRequest = {}): boolean {
  return backendToOptimize(store).needsOptimizing(optimizeOptions({ ...request, auto: true }));
}

function backendToOptimize(store: RefStore): RefBackend {
  return store.format.quirks.optimizesOwnWorktree ? store.ownBackend : store.backendOf(undefined);
}
