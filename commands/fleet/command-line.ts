// The command line that `for-each-repo` runs, fitted to each repository.
import type { Bytes } from '../../src/base/bytes';
import { folderNameFor } from '../../src/fleet/folder-name';
import type { Member } from '../../src/fleet/members';
import { normalizePath, pathFrom } from '../../src/os/paths';
import type { Command, Invocation } from '../cli/command';
import { isCommand, loadCommand } from '../cli/command-table';
import { fatal, UsageError } from '../cli/failures';
import { globalOptionsEnd } from '../cli/global-options';
import { parseOptions } from '../cli/option-parser';

const PLACEHOLDER = '{repo}';
/** These choose another form of output, and exclude `--json`. */
const RIVALS_OF_JSON = ['format', 'pretty', 'oneline', 'shell', 'perl', 'python', 'tcl', 'quiet'];

interface KnownCommand {
  readonly command: Command;
  readonly invocation: Invocation;
  /** Where the command's own arguments start. */
  readonly start: number;
}

/** Undefined for a line that will not run. It then fails in each repository, with the usual message. */
async function recognise(args: readonly Bytes[]): Promise<KnownCommand | undefined> {
  const at = globalOptionsEnd(args);
  const words = [args.slice(at, at + 2), args.slice(at, at + 1)].find((some) => isCommand(some.join(' ')));
  if (words === undefined) return undefined;
  const command = await loadCommand(words.join(' '));
  const start = at + words.length;
  try {
    return { command, invocation: parseOptions(command, args.slice(start)), start };
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

export class CommandLine {
  private constructor(
    private readonly args: readonly Bytes[],
    private readonly known: KnownCommand | undefined,
    private readonly cwd: Bytes,
  ) {}

  static async parse(args: readonly Bytes[], cwd: Bytes): Promise<CommandLine> {
    return new CommandLine(args, await recognise(args), cwd);
  }

  get reachesSubmodules(): boolean {
    return this.givenOptions.includes('recurse-submodules');
  }

  get verdicts(): Command['verdicts'] {
    return this.known?.command.verdicts;
  }

  /** With `--json` added, if the command has that option and no other form of output was asked for. */
  askingForJson(): CommandLine {
    const { args, known } = this;
    if (known === undefined || !Object.values(known.command.options).some(({ long }) => long === 'json')) return this;
    if (this.givenOptions.some((long) => RIVALS_OF_JSON.includes(long))) return this;
    return new CommandLine(args.toSpliced(known.start, 0, '--json'), known, this.cwd);
  }

  argumentsFor(member: Member): Bytes[] {
    return this.args.map((arg) => this.filledIn(arg, member));
  }

  /** Two repositories must never save their refs into one folder. */
  refuseSharedDestination(members: readonly Member[]): void {
    const destination = this.known?.command.destination?.(this.known.invocation);
    if (!destination) return;
    const writers = new Map<Bytes, Member>();
    for (const member of members.filter(({ location }) => location !== undefined)) {
      const path = normalizePath(pathFrom(pathFrom(this.cwd, member.path), this.filledIn(destination, member)));
      const other = writers.get(path);
      if (other !== undefined && other.location?.commonDir !== member.location?.commonDir) {
        fatal(
          `'${other.path}' and '${member.path}' would both write to '${path}'`,
          `Put ${PLACEHOLDER} in the path, as in '${pathFrom(destination, PLACEHOLDER)}'. It becomes a name of each repository's own.`,
        );
      }
      writers.set(path, member);
    }
  }

  /** The long names of the options that are switched on. */
  private get givenOptions(): string[] {
    const { known } = this;
    if (known === undefined) return [];
    return known.invocation.given.flatMap(
      ({ key }) => (known.invocation.options[key] && known.command.options[key].long) || [],
    );
  }

  /** Only in commands that take a folder: in a format or a reflog message, the placeholder is plain text. */
  private filledIn(arg: Bytes, { path, location }: Member): Bytes {
    const { operands, options = {} } = this.known?.command ?? {};
    if (![operands, ...Object.values(options).map(({ values }) => values)].includes('directories')) return arg;
    return arg.replaceAll(PLACEHOLDER, () => folderNameFor(location?.commonDir ?? pathFrom(this.cwd, path)));
  }
}
