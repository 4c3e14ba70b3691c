import { availableParallelism } from 'node:os';
import type { Bytes } from '../src/base/bytes';
import { distinctMembers, type Member, withoutSubmodules } from '../src/fleet/members';
import { REPOSITORY_VARIABLES, withoutVariables } from '../src/repository/repository-variables';
import { defineCommand, type OptionDeclarations, type OptionValues } from './cli/command';
import type { Context } from './cli/context';
import { fatal, optionError, UsageError } from './cli/failures';
import { ProgressLine } from './cli/output';
import { dieBySignal } from './cli/signals';
import { CommandLine } from './fleet/command-line';
import { runInWorkers } from './fleet/pool';
import { labelOf, printJson, printLabelled } from './fleet/report';
import { configuredMembers, listedMembers, membersUnder, readAllInput } from './fleet/selection';
import { Totals } from './fleet/totals';
import { serveJobs } from './fleet/worker';

const SOME_FAILED = 1;
const BAR_WIDTH = 30;

const OPTIONS = {
  config: { long: 'config', kind: 'string', valueName: 'key', help: 'take the repositories from this setting' },
  keepGoing: { long: 'keep-going', kind: 'flag', help: 'go on after a repository has failed' },
  under: {
    long: 'under',
    kind: 'list',
    valueName: 'dir',
    values: 'directories',
    isOwnAddition: true,
    help: 'take all repositories in and below this folder; may be repeated',
  },
  stdin: { long: 'stdin', kind: 'flag', isOwnAddition: true, help: 'read the repositories, one path a line' },
  nul: { short: 'z', kind: 'flag', isOwnAddition: true, help: 'with --stdin: each path ends with a NUL byte' },
  jobs: {
    long: 'jobs',
    short: 'j',
    kind: 'integer',
    valueName: 'n',
    isOwnAddition: true,
    help: 'work in this many repositories at once (default: 1; 0: one for each core)',
  },
  json: { long: 'json', kind: 'flag', isOwnAddition: true, help: 'print one JSON object for each repository' },
  progress: { long: 'progress', kind: 'flag', isOwnAddition: true, help: 'show progress (default: on a terminal)' },
  worker: { long: 'worker', kind: 'flag', hidden: true, isOwnAddition: true, help: 'serve another for-each-repo' },
} as const satisfies OptionDeclarations;

type Options = OptionValues<typeof OPTIONS>;

/** With git's options alone, the commands run as git runs them: in turn, unlabelled, on our own standard streams. */
function usesAdditions({ under, stdin, jobs, json, progress }: Options): boolean {
  return under.length > 0 || jobs !== undefined || [stdin, json, progress].includes(true);
}

function checkOptions(options: Options, operands: readonly Bytes[]): void {
  if (options.config === undefined && options.under.length === 0 && !options.stdin) {
    fatal('missing --config=<config>', '--under=<dir> and --stdin name repositories too.');
  }
  if (options.nul && !options.stdin) fatal("the option '-z' requires '--stdin'");
  if (options.under.includes('')) fatal('--under needs the name of a directory');
  if ((options.jobs ?? 0) < 0) throw optionError("option `jobs' expects a number that is not negative");
  if (operands.length === 0 && usesAdditions(options)) throw new UsageError('need a command to run');
}

function progressBar({ expected, finished, failed }: Totals): string {
  const bar = '#'.repeat(Math.floor((BAR_WIDTH * finished) / expected)).padEnd(BAR_WIDTH, '-');
  const percentage = Math.floor((100 * finished) / expected);
  return `[${bar}] ${percentage}% (${finished}/${expected})${failed > 0 ? `, ${failed} failed` : ''}`;
}

/** Reads standard input when the first command asks for it, and gives every command the same. */
function sharedInputOf(options: Options, context: Context): () => Promise<Bytes> {
  let content: Promise<Bytes> | undefined;
  return async () =>
    options.stdin ? fatal('standard input holds the list of repositories') : (content ??= readAllInput(context));
}

export default defineCommand({
  name: 'for-each-repo',
  summary: 'run a command in many repositories',
  usage: [
    '--config=<key> [--keep-going] [<options>] [--] <command> [<args>]',
    '(--under=<dir>... | --stdin [-z]) [<options>] [--] <command> [<args>]',
  ],
  options: OPTIONS,
  operands: 'command-line',
  stopAtOperand: true,
  worksOutsideRepository: true,
  async run({ options, operands }, context) {
    if (options.worker) return serveJobs();
    checkOptions(options, operands);
    const { cwd, err, reporter } = context;
    const isLikeGit = !usesAdditions(options);
    const keepsGoing = options.keepGoing || options.stdin || options.under.length > 0;
    const parsed = await CommandLine.parse(operands, cwd);
    const commandLine = options.json ? parsed.askingForJson() : parsed;

    const configured = new Set(options.config === undefined ? [] : configuredMembers(options.config, context));
    let members: Member[] = [
      ...configured,
      ...membersUnder(options.under, context),
      ...(options.stdin ? await listedMembers(options.nul ?? false, context) : []),
    ];
    if (isLikeGit) members = members.map(({ path, location }) => ({ path, location }));
    else members = distinctMembers(commandLine.reachesSubmodules ? withoutSubmodules(members) : members);
    commandLine.refuseSharedDestination(members);

    const env = withoutVariables(context.env, REPOSITORY_VARIABLES);
    const totals = new Totals(members.length, commandLine.verdicts);
    const progress = !isLikeGit && (options.progress ?? err.isTerminal) ? new ProgressLine(err) : undefined;
    let lastStatus = 0;
    if (members.length > 0) progress?.show(progressBar(totals));
    const signal = await runInWorkers(members, {
      size: options.jobs === 0 ? availableParallelism() : (options.jobs ?? 1),
      sharedInput: isLikeGit ? undefined : sharedInputOf(options, context),
      jobFor: (member) => ({
        cwd,
        env,
        args: ['-C', member.path, ...commandLine.argumentsFor(member)],
        // As in git, a configured path may also be a folder inside a repository.
        isCwdRepository: member.location !== undefined || !(isLikeGit || configured.has(member)),
        inheritsInput: isLikeGit,
      }),
      onResult({ path }, result) {
        progress?.clear();
        (options.json ? printJson : printLabelled)(path, result, context);
        totals.add(labelOf(path), result);
        progress?.show(progressBar(totals));
        lastStatus = result.status;
        return result.status === 0 || keepsGoing;
      },
    });
    progress?.clear();
    if (!isLikeGit || err.isTerminal) for (const line of totals.lines()) reporter.plain(line);
    if (signal !== undefined) dieBySignal(signal);
    if (totals.failed === 0) return 0;
    return isLikeGit && !keepsGoing ? lastStatus : SOME_FAILED;
  },
});
