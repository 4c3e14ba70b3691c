// `refs restore`: takes a restore's plan through the same gate as a repair's.
import type { Bytes } from '../base/bytes';
import { storeOf } from '../formats/open-store';
import * as fs from '../os/fs';
import { withLease } from '../os/lease';
import { sharingLike } from '../os/write-policy';
import type { RefEdit } from '../refs/damage/remedy';
import { HEAD } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import type { Repository } from '../repository/repository';
import { listWorktrees } from '../repository/worktrees';
import { RestorePlan, type RestoreRequest } from '../snapshots/restore-plan';
import { RestoreWriter } from '../snapshots/restore-writer';
import type { RepositoryScan } from '../verify/repository-scan';
import { withScan } from './current-state';
import { Gate } from './gate/gate';
import { RepairWorkspace } from './workspace';

export interface RestoreOptions extends RestoreRequest {
  /** Without this, nothing is changed. */
  readonly apply: boolean;
  /** The message of the reflog entries that the restore adds. */
  readonly message: Bytes;
  /** Gets each ref that is added under `refs/recovered/`. */
  onKept(edit: RefEdit): void;
}

export interface RestoreReport {
  readonly changes: number;
  readonly obstacles: number;
  readonly applied: boolean;
}

function* editsOf({ stores }: RestorePlan, worktreeId: Bytes | undefined): Generator<RefEdit, void> {
  for (const { name, saved } of stores.find((store) => store.worktreeId === worktreeId)?.steps() ?? []) {
    yield saved ? { worktreeId, name, value: saved } : { worktreeId, name, value: 'deleted', reflog: 'deleted' };
  }
}

/** The commit that each work tree has checked out, by the work tree's path. */
function checkedOutCommits(store: RefStore): Map<Bytes, Bytes | undefined> {
  return new Map(
    listWorktrees(store.repository).flatMap(({ id, path, isBare }) =>
      isBare || path === undefined ? [] : [[path, store.seenFrom(id).resolveOid(HEAD)]],
    ),
  );
}

async function carryOut(plan: RestorePlan, gate: Gate, message: Bytes): Promise<void> {
  const { store } = plan;
  const before = checkedOutCommits(store);
  const workspace = new RepairWorkspace(store.repository);
  const writer = new RestoreWriter(plan, message);
  const undo = (): Promise<void> => writer.undo();
  try {
    await gate.pass({ scratchPath: workspace.newPath(), apply: (kept) => writer.apply(kept), undo });
  } finally {
    writer.close();
    workspace.close();
  }
  for (const [path, oid] of checkedOutCommits(store)) {
    if (oid === before.get(path)) continue;
    store.repository.reporter.warning(`HEAD has moved in '${path}', whose index and files stay as they were`);
  }
}

async function restoreWith(plan: RestorePlan, scan: RepositoryScan, options: RestoreOptions): Promise<RestoreReport> {
  await plan.make();
  const report = { changes: plan.stepCount, obstacles: plan.obstacleCount, applied: false };
  if (report.changes === 0 || report.obstacles > 0) return report;
  const gate = await Gate.review(scan, { editsOf: (worktreeId) => editsOf(plan, worktreeId), isOrdinaryWrite: true });
  for (const edit of gate.kept) options.onKept(edit);
  for (const { text } of gate.objections) options.onObstacle(text);
  if (gate.objections.length > 0 || !options.apply) return { ...report, obstacles: gate.objections.length };
  await carryOut(plan, gate, options.message);
  return { ...report, applied: true };
}

/** Root gives its new files to the store's owner, who could otherwise no longer write the restored refs. */
function writingAsOwner(repository: Repository): Repository {
  const { directory } = repository.refStorage;
  if (process.geteuid?.() !== 0 || fs.stat(directory)?.uid === 0) return repository;
  return { ...repository, writePolicy: { ...repository.writePolicy, sharing: sharingLike(directory) } };
}

export function restoreRefs(
  { repository }: RefStore,
  saved: RefStore,
  options: RestoreOptions,
): Promise<RestoreReport> {
  const work = (): Promise<RestoreReport> =>
    withScan(repository, {}, (scan) => {
      const store = storeOf(writingAsOwner(repository));
      const plan = new RestorePlan(store, saved, options, (oid) => scan.objectIntegrity.gapIn(oid));
      return restoreWith(plan, scan, options).finally(() => {
        plan.close();
        store.close();
      });
    });
  return options.apply ? withLease(repository.commonDir, work) : work();
}
