import type { Bytes } from '../src/base/bytes';
import { RefstoreError } from '../src/base/errors';
import { jsonLine } from '../src/text/json';
import { MigrationBlockedError } from '../src/migrate/inspection';
import { type MigrateOptions, migrateRefs } from '../src/migrate/migrate';
import type { MigrationReport, Phase } from '../src/migrate/report';
import { migrateSubmodules } from '../src/migrate/submodules';
import type { RefStore } from '../src/refs/ref-store';
import { pathFrom } from '../src/repository/paths';
import { defineCommand } from './cli/command';
import type { Context } from './cli/context';
import { UsageError, fatal } from './cli/failures';
import { printableOnTerminal } from './cli/messages';
import { ProgressLine } from './cli/progress';
import { reportHints } from './cli/report-failure';

/** Git's status for a migration that fails. */
const FAILED = 255;
const REPORT_VERSION = 1;
const FORMATS = ['files', 'reftable'] as const;

const PHASE_TITLES: Readonly<Record<Phase, string>> = {
  copying: 'Copying refs and reflog entries',
  proving: 'Comparing the new store with the old one',
  'catching-up': 'Catching up with other writers',
  switching: 'Switching',
  waiting: 'Waiting for git processes from before the switch',
  removing: 'Removing the old store',
};

function usageError(message: Bytes): UsageError {
  return new UsageError(`usage: ${message}`, { severity: 'plain', usage: 'omitted' });
}

function fail(context: Context, error: unknown): number {
  if (!(error instanceof RefstoreError)) throw error;
  // Git dies on damage that it meets while reading.
  if (error.code === 'DAMAGED_STORE') throw error;
  if (error instanceof MigrationBlockedError) for (const obstacle of error.obstacles) context.reporter.error(obstacle);
  context.reporter.error(error.message);
  reportHints(error, context);
  return FAILED;
}

function adviseOnTerminal({ reporter }: Context, reports: readonly MigrationReport[]): void {
  const lingering = reports.flatMap(({ lingeringProcesses }) => lingeringProcesses);
  if (lingering.length > 0) {
    reporter.hint(
      `Git processes from before the switch are still running (${lingering.join(', ')}). Once they have ended,\n` +
        "'refstore refs verify --deep' shows whether they wrote anything in the old format.",
    );
  }
  if (reports.some(({ outcome, to }) => to === 'reftable' && (outcome === 'migrated' || outcome === 'resumed'))) {
    reporter.hint(
      'Git older than 2.45 cannot open this repository now.\nTo go back: refstore refs migrate --ref-format=files',
    );
  }
}

function printDryRuns({ out }: Context, store: RefStore, reports: readonly MigrationReport[]): void {
  for (const { resultPath } of reports) {
    if (resultPath === undefined) continue;
    const place = printableOnTerminal(store.repository.displayPath(resultPath), out);
    out.write(`Finished dry-run migration of refs, the result can be found at '${place}'\n`);
  }
}

export default defineCommand({
  name: 'refs migrate',
  summary: 'move a repository and its worktrees to another ref format, while it is in use',
  usage: ['--ref-format=<format> [--no-reflog] [--dry-run] [<options>]'],
  options: {
    format: {
      long: 'ref-format',
      kind: 'string',
      valueName: 'format',
      negatable: false,
      values: FORMATS,
      help: 'the format to move to: files or reftable',
    },
    dryRun: { long: 'dry-run', kind: 'flag', help: 'build the new store beside the old one, and do not switch' },
    noReflog: { long: 'no-reflog', kind: 'flag', help: 'drop all reflogs' },
    ifNeeded: { long: 'if-needed', kind: 'flag', help: 'succeed if the format is right already' },
    recurse: { long: 'recurse-submodules', kind: 'flag', help: 'migrate all submodules too' },
    backup: {
      long: 'backup',
      kind: 'string',
      valueName: 'dir',
      values: 'directories',
      help: 'keep the old store in this new or empty directory',
    },
    json: { long: 'json', kind: 'flag', help: 'print a report as one line of JSON' },
    progress: { long: 'progress', kind: 'flag', help: 'show progress (default: on a terminal)' },
  },
  destination: ({ options }) => options.backup,
  async run({ options, operands }, context) {
    const store = context.store();
    if (operands.length > 0) throw usageError('too many arguments');
    if (options.format === undefined) throw usageError('missing --ref-format=<format>');
    if (options.backup === '') fatal('--backup needs the name of a directory');
    if (options.backup !== undefined && options.dryRun)
      fatal("options '--backup' and '--dry-run' cannot be used together");
    const to = FORMATS.find((format) => format === options.format);
    if (to === undefined)
      return fail(context, new RefstoreError('INVALID_INPUT', `unknown ref storage format '${options.format}'`));

    const progress = (options.progress ?? context.err.isTerminal) ? new ProgressLine(context.err) : undefined;
    context.reporter.beforeMessage = () => progress?.clear();
    const request: MigrateOptions = {
      to,
      withReflogs: !options.noReflog,
      isDryRun: options.dryRun ?? false,
      backupPath: options.backup && pathFrom(context.cwd, options.backup).replace(/(?<=.)\/+$/, ''),
      onProgress:
        progress &&
        ((phase, count) => progress.show(`${PHASE_TITLES[phase]}${phase === 'copying' ? `: ${count}` : ''}`)),
    };
    let reports: MigrationReport[];
    try {
      reports = [
        await migrateRefs(store, request),
        ...(options.recurse ? await migrateSubmodules(store.repository, request) : []),
      ];
      if (!options.ifNeeded && reports.every(({ outcome }) => outcome === 'not-needed')) {
        throw new RefstoreError('REJECTED', `repository already uses '${to}' format`);
      }
    } catch (error) {
      return fail(context, error);
    } finally {
      progress?.clear();
    }
    const [report, ...submodules] = reports;
    if (options.json) context.out.write(jsonLine({ version: REPORT_VERSION, ...report, submodules }));
    else printDryRuns(context, store, reports);
    if (context.err.isTerminal) adviseOnTerminal(context, reports);
    return 0;
  },
});
