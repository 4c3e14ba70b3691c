import type { Bytes } from '../src/base/bytes';
import { RefstoreError } from '../src/base/errors';
import { REF_FORMATS } from '../src/formats';
import { checkMigration, type MigrateOptions, migrateRefs } from '../src/migrate/migrate';
import type { Phase, ProgressListener } from '../src/migrate/progress';
import { describeReader, findReaders, type ReaderSign } from '../src/migrate/readers';
import type { MigrationReport } from '../src/migrate/report';
import { checkSubmodules, migrateSubmodules, submodulesInOtherFormat } from '../src/migrate/submodules';
import { MigrationBlockedError, type Obstacle, obstacle } from '../src/refs/migration/obstacle';
import type { RefStore } from '../src/refs/ref-store';
import { tryResolvePath } from '../src/repository/paths';
import type { RefFormatName } from '../src/repository/repository';
import { jsonReport } from '../src/text/json';
import { defineCommand } from './cli/command';
import type { Context } from './cli/context';
import { UsageError } from './cli/failures';
import { printableOnTerminal } from './cli/messages';
import { ProgressLine } from './cli/output';
import { reportHints } from './cli/report-failure';
import { formatNamed, MIGRATE_OPTIONS, type MigrateInvocation, readRequest, whatToType } from './migration/request';

/** Git's status for a migration that fails. */
const MIGRATION_FAILED = 255;
const CHECK_FAILED = 1;

const PHASE_TITLES: Readonly<Record<Phase, string>> = {
  copying: 'Copying refs and reflog entries',
  proving: 'Comparing the new store with the old one',
  'catching-up': 'Catching up with other writers',
  switching: 'Switching',
  waiting: 'Waiting for git processes from before the switch',
  removing: 'Removing the old store',
  done: 'Done',
};

/** What an admin should know beforehand, though it never stops a migration. */
interface Notices {
  readonly readers: readonly ReaderSign[];
  /** Their git directories. */
  readonly submodulesLeftOut: readonly Bytes[];
}

const NO_NOTICES: Notices = { readers: [], submodulesLeftOut: [] };

/** An obstacle like the others in a report, but printed as git's one line. */
class SameFormatError extends RefstoreError {
  readonly obstacles: readonly Obstacle[];

  constructor(format: RefFormatName) {
    super('REJECTED', `repository already uses '${format}' format`);
    this.obstacles = [obstacle('same-format', this.message)];
  }
}

/** One call of the command. It keeps what a report needs, so that a failure at any point can give one. */
class MigrateCommand {
  private readonly options: MigrateInvocation['options'];
  private store: RefStore | undefined;
  private notices = NO_NOTICES;

  constructor(
    private readonly invocation: MigrateInvocation,
    private readonly context: Context,
  ) {
    this.options = invocation.options;
  }

  async run(): Promise<number> {
    const { context, options } = this;
    let hasStarted = false;
    try {
      const store = (this.store = context.store());
      const request = readRequest(this.invocation, context.cwd);
      hasStarted = true;
      const to = formatNamed(options.format);
      if (to === undefined) {
        throw new RefstoreError('INVALID_INPUT', `unknown ref storage format '${options.format}'`, {
          hint: whatToType(options.format),
        });
      }
      this.giveNotices(store, to);
      return await (options.check ? this.check(store, { ...request, to }) : this.migrate(store, { ...request, to }));
    } catch (error) {
      if (options.json) this.printFailure(error);
      if (!(error instanceof RefstoreError) || !hasStarted) throw error;
      // Git dies on damage that it meets while reading.
      if (error.code === 'DAMAGED_STORE' && !options.check) throw error;
      if (error instanceof MigrationBlockedError)
        for (const { problem } of error.obstacles) context.reporter.error(problem);
      context.reporter.error(error.message);
      reportHints(error, context);
      return options.check ? CHECK_FAILED : MIGRATION_FAILED;
    }
  }

  private giveNotices({ repository }: RefStore, to: RefFormatName): void {
    const { options, context } = this;
    const isWatched = options.check === true || context.err.isTerminal;
    const mayLoseReaders = repository.refStorage.format !== to && REF_FORMATS[to].usesStubs;
    const readers = mayLoseReaders ? findReaders(repository) : [];
    const submodulesLeftOut = options.recurse ? [] : submodulesInOtherFormat(repository, to);
    this.notices = { readers, submodulesLeftOut };
    for (const sign of readers) context.reporter.hint(describeReader(sign));
    if (submodulesLeftOut.length === 0 || (repository.refStorage.format === to && !isWatched)) return;
    const names = submodulesLeftOut.map((gitDir) => `\n  ${gitDir}`).join('');
    context.reporter.hint(`These submodules are left out; --recurse-submodules migrates them too:${names}`);
  }

  private async check(store: RefStore, request: MigrateOptions): Promise<number> {
    const { options, context } = this;
    const report = await checkMigration(store, request);
    const submodules = options.recurse
      ? await checkSubmodules(store.repository, request)
      : { reports: [], obstacles: [] };
    const obstacles = [...report.obstacles, ...submodules.obstacles];
    const isNeeded = [report, ...submodules.reports].some(({ outcome }) => outcome !== 'not-needed');
    if (!isNeeded && !options.ifNeeded) obstacles.push(...new SameFormatError(request.to).obstacles);
    this.printWithCures(obstacles);
    const outcome = obstacles.length > 0 ? 'blocked' : isNeeded ? 'ready' : 'not-needed';
    if (options.json) this.printReport({ ...report, outcome, obstacles, submodules: submodules.reports });
    else if (outcome === 'ready') context.out.write(`Nothing stands in the way of a migration to ${request.to}.\n`);
    else if (outcome === 'not-needed') context.out.write(`The repository uses ${request.to} already.\n`);
    return obstacles.length > 0 ? CHECK_FAILED : 0;
  }

  private async migrate(store: RefStore, asked: MigrateOptions): Promise<number> {
    const { options, context } = this;
    const line = (options.progress ?? context.err.isTerminal) ? new ProgressLine(context.err) : undefined;
    context.reporter.beforeMessage = () => line?.clear();
    const showProgress: ProgressListener = (phase, percent, count) =>
      line?.show(`${PHASE_TITLES[phase]}: ${percent}%${phase === 'copying' ? ` (${count})` : ''}`);
    const request = { ...asked, onProgress: line && showProgress };
    const reports: MigrationReport[] = [];
    try {
      if (options.recurse) await this.refuseBlockedSubmodules(store, request);
      reports.push(await migrateRefs(store, request));
      if (options.recurse) reports.push(...(await migrateSubmodules(store.repository, request)));
    } finally {
      line?.clear();
    }
    if (!options.ifNeeded && reports.every(({ outcome }) => outcome === 'not-needed')) {
      throw new SameFormatError(request.to);
    }
    const [report, ...submodules] = reports;
    if (options.json) this.printReport({ ...report, submodules });
    else this.printDryRuns(store, reports);
    const hasSwitched = reports.some(({ outcome }) => outcome === 'migrated' || outcome === 'resumed');
    if (hasSwitched && context.err.isTerminal && REF_FORMATS[request.to].usesStubs) {
      context.reporter.hint(
        'Git older than 2.45 cannot open this repository now.\nTo go back: refstore refs migrate --ref-format=files',
      );
    }
    return 0;
  }

  /** So that the superproject is not switched when a submodule cannot follow. The real run gives the warnings. */
  private async refuseBlockedSubmodules(store: RefStore, request: MigrateOptions): Promise<void> {
    const quiet = { ...request, isQuiet: true };
    const { obstacles } = await checkSubmodules(store.repository, quiet);
    if (obstacles.length > 0)
      throw new MigrationBlockedError([...(await checkMigration(store, quiet)).obstacles, ...obstacles]);
  }

  private printWithCures(obstacles: readonly Obstacle[]): void {
    const { reporter } = this.context;
    for (const cure of new Set(obstacles.map((each) => each.cure))) {
      for (const each of obstacles) if (each.cure === cure) reporter.error(each.problem);
      reporter.hint(cure);
    }
  }

  private printDryRuns({ repository }: RefStore, reports: readonly MigrationReport[]): void {
    const { out } = this.context;
    for (const path of reports.flatMap(({ resultPath }) => resultPath ?? [])) {
      const place = printableOnTerminal(repository.displayPath(path), out);
      out.write(`Finished dry-run migration of refs, the result can be found at '${place}'\n`);
    }
  }

  private printReport(report: object): void {
    this.context.out.write(jsonReport({ ...report, ...this.notices }));
  }

  /** Where no repository could be opened, `gitDir` is the folder in which the search began. */
  private printFailure(error: unknown): void {
    const { commonDir = this.context.cwd, refStorage } = this.store?.repository ?? {};
    const isBlocked = error instanceof MigrationBlockedError || error instanceof SameFormatError;
    const code =
      error instanceof RefstoreError ? error.code : error instanceof UsageError ? 'INVALID_INPUT' : 'INTERNAL';
    const message = error instanceof Error ? error.message : String(error);
    this.printReport({
      gitDir: tryResolvePath(commonDir) ?? commonDir,
      from: refStorage?.format ?? null,
      to: formatNamed(this.options.format) ?? null,
      outcome: isBlocked ? 'blocked' : 'failed',
      error: { code, message, hint: error instanceof RefstoreError ? error.hint : undefined },
      obstacles: isBlocked ? error.obstacles : [],
    });
  }
}

export default defineCommand({
  name: 'refs migrate',
  summary: 'move a repository to another ref format, while it is in use',
  usage: ['--ref-format=<format> [--no-reflog] [--dry-run | --check] [<options>]'],
  options: MIGRATE_OPTIONS,
  destination: ({ options }) => options.backup,
  run: (invocation, context) => new MigrateCommand(invocation, context).run(),
});
