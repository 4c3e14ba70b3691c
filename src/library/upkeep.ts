// Verifying and migrating, as a caller asks for them and gets their reports.
import { REF_FORMAT_NAMES } from '../formats';
import * as fs from '../os/fs';
import { pathFrom } from '../os/paths';
import { type MigrateOptions, checkMigration, migrateRefs } from '../migrate/migrate';
import type { RefStore } from '../refs/ref-store';
import { verifyDeep } from '../verify/verify-deep';
import type { Finding } from '../refs/damage/finding';
import { verifyRefs } from '../verify/verify';
import type * as Api from './api';
import { count, filledText, boolean, invalid, members } from './arguments';
import { decode, decodeMessage } from './text';

export async function verifyStore(store: RefStore, { deep, strict }: Api.VerifyOptions): Promise<Api.VerifyReport> {
  const findings: Api.Finding[] = [];
  const onFinding = ({ id, severity, subject, message }: Finding): void =>
    void findings.push({ id, severity, subject: decode(subject), message: decodeMessage(message) });
  return { ok: await (deep ? verifyDeep : verifyRefs)(store, { strict, onFinding }), findings };
}

export function readMigrateOptions(format: unknown, options: unknown): MigrateOptions {
  const to = REF_FORMAT_NAMES.find((name) => name === format);
  if (to === undefined) throw invalid('the format', `must be '${REF_FORMAT_NAMES.join("' or '")}'`);
  const readers = { reflogs: boolean, dryRun: boolean, backup: filledText, waitMs: count, deferCleanup: boolean };
  const { reflogs = true, dryRun = false, backup, waitMs, deferCleanup } = members(options, 'options', readers);
  if (dryRun && backup !== undefined) throw invalid('options.backup', 'cannot go with options.dryRun');
  const backupPath = backup && pathFrom(fs.realPath('.'), backup).replace(/(?<=.)\/+$/, '');
  return { to, withReflogs: reflogs, isDryRun: dryRun, backupPath, waitMs, defersCleanup: deferCleanup };
}

export async function findMigrationObstacles(
  store: RefStore,
  options: MigrateOptions,
): Promise<Api.MigrationObstacle[]> {
  const { obstacles } = await checkMigration(store, options);
  return obstacles.map(({ kind, problem, cure }) => ({ kind, problem: decodeMessage(problem), cure }));
}

export async function migrateStore(store: RefStore, options: MigrateOptions): Promise<Api.MigrationReport> {
  const report = await migrateRefs(store, options);
  const { outcome, from, to, refs, reflogEntries, pauseMs, resultPath, cleanupPending, lingeringProcesses } = report;
  const warnings = report.warnings.map(decodeMessage);
  const result = { outcome, from, to, refs, reflogEntries, pauseMs, warnings, cleanupPending, lingeringProcesses };
  return resultPath === undefined ? result : { ...result, resultPath: decode(fs.realPath(resultPath)) };
}
