// From the arguments to one command's exit status. Commander walks the tree of commands; at each node, git's grammar
// reads the arguments in place of commander's own.
import { Command as Commander, type ParseOptionsResult } from 'commander';
import type { Bytes } from '../../src/base/bytes';
import type { Command } from './command';
import { GROUPS, type CommandGroup, isCommand, loadCommand, subcommandNames } from './command-table';
import type { Context } from './context';
import { NO_COMMAND_STATUS, UsageError } from './failures';
import { applyGlobalOptions } from './global-options';
import { asksForUsage, parseOptions } from './option-parser';
import { precomposedArguments } from './precomposed-arguments';

/** Does what the command line asks for, and returns the exit status. */
type Action = () => number | Promise<number>;

/** What a node makes of its arguments: something to do, or a subcommand and the arguments that are left for it. */
type Reading = Action | { readonly subcommand: string; readonly args: Bytes[] };

/** What the nodes have found out about one command line. */
interface Outcome {
  status: number;
  needsRepository: boolean;
}

/** One node of the tree: the program, a group such as `refs`, or a command. */
class CommandNode extends Commander {
  /** A command's declaration, which is loaded once commander has chosen it. */
  private declaration: Command | undefined;
  private chosenAction: Action | undefined;

  /** `words` call the node, as in `refs list`. Those of the program are empty. */
  constructor(
    private readonly words: string,
    private readonly context: Context,
    private readonly outcome: Outcome,
  ) {
    super(words.slice(words.indexOf(' ') + 1));
  }

  /** Completes the node. This waits until commander has chosen it, so that a run pays for no other branch. */
  async enter(): Promise<void> {
    const { words, context, outcome } = this;
    context.commandName = words;
    if (isCommand(words)) this.declaration = await loadCommand(words);
    for (const name of subcommandNames(words)) {
      this.addCommand(new CommandNode(`${words} ${name}`.trim(), context, outcome));
    }
    // Git's grammar has its own -h.
    this.helpOption(false);
    this.hook('preSubcommand', (_, subcommand) => (subcommand as CommandNode).enter());
    this.action(async () => {
      if (this.chosenAction !== undefined) outcome.status = await this.chosenAction();
    });
  }

  override parseOptions(args: Bytes[]): ParseOptionsResult {
    const { words, declaration, outcome } = this;
    outcome.needsRepository = words !== '' && !declaration?.worksOutsideRepository && !asksForUsage(args);
    const reading = this.read(args);
    if (typeof reading !== 'function') return { operands: [reading.subcommand], unknown: reading.args };
    this.chosenAction = reading;
    return { operands: [], unknown: [] };
  }

  private read(args: Bytes[]): Reading {
    const { words, declaration, context } = this;
    if (args[0] === '--help' && words !== '') return async () => (await import('./help')).showHelp(words, context);
    if (declaration !== undefined) {
      const invocation = parseOptions(declaration, args);
      return () => declaration.run(invocation, context);
    }
    const group = GROUPS.get(words);
    return group === undefined ? this.readProgram(args) : this.readGroup(group, args);
  }

  private readProgram(allArgs: Bytes[]): Reading {
    const [word, ...args] = applyGlobalOptions(allArgs, this.context);
    if (this.hasSubcommand(word)) return { subcommand: word, args: precomposedArguments(args, this.context) };
    return async () => {
      const { refuseUnknownCommand, showHelp } = await import('./help');
      if (word !== undefined) return refuseUnknownCommand(word, this.context);
      await showHelp('', this.context);
      return NO_COMMAND_STATUS;
    };
  }

  private readGroup({ fallback }: CommandGroup, args: Bytes[]): Reading {
    const [word] = args;
    if (this.hasSubcommand(word)) return { subcommand: word, args: args.slice(1) };
    if (fallback !== undefined && !asksForUsage([word])) return { subcommand: fallback, args };
    // A group has no options, so this refuses any, or answers -h.
    parseOptions({ options: {}, stopAtOperand: true }, args);
    if (word === undefined || word.startsWith('--')) throw new UsageError('need a subcommand');
    return async () => {
      const { suggestCommand } = await import('./help');
      throw new UsageError(`unknown subcommand: \`${word}'`, { hint: suggestCommand(word, this.words) });
    };
  }

  private hasSubcommand(word: Bytes | undefined): boolean {
    return this.commands.some((subcommand) => subcommand.name() === word);
  }
}

export async function dispatch(args: readonly Bytes[], context: Context): Promise<number> {
  const outcome: Outcome = { status: 0, needsRepository: false };
  const program = new CommandNode('', context, outcome);
  try {
    await program.enter();
    await program.parseAsync(args, { from: 'user' });
    return outcome.status;
  } catch (error) {
    // Git looks for the repository before it reads the options, so a missing one is the first complaint.
    if (error instanceof UsageError && outcome.needsRepository) context.store({ tolerateDamage: true });
    throw error;
  }
}
