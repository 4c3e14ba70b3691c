// From the arguments to one command's exit status.
import type { Bytes } from '../../src/base/bytes';
import { GROUPS, type CommandGroup, isCommand, loadCommand } from './command-table';
import type { Context } from './context';
import { UsageError } from './failures';
import { applyGlobalOptions } from './global-options';
import { asksForUsage, parseOptions } from './option-parser';

const NO_COMMAND_STATUS = 1;

export async function showHelp(topic: string, context: Context): Promise<number> {
  const { helpText } = await import('./help');
  context.out.write(await helpText(topic));
  return 0;
}

export async function refuseUnknownCommand(word: Bytes, context: Context): Promise<number> {
  const { similarCommands } = await import('./help');
  const similar = similarCommands(word);
  context.reporter.plain(`refstore: '${word}' is not a refstore command. See 'refstore --help'.`);
  if (similar.length > 0) {
    context.reporter.plain(`\nThe most similar ${similar.length === 1 ? 'command is' : 'commands are'}`);
    for (const name of similar) context.reporter.plain(`\t${name}`);
  }
  return NO_COMMAND_STATUS;
}

/** Git looks for the repository before it reads the options, so its absence is the first complaint. */
function requireRepository(args: readonly Bytes[], context: Context): void {
  if (!asksForUsage(args)) context.store({ tolerateDamage: true });
}

async function runCommand(name: string, args: readonly Bytes[], context: Context): Promise<number> {
  context.commandName = name;
  if (args[0] === '--help') return showHelp(name, context);
  const command = await loadCommand(name);
  try {
    return await command.run(parseOptions(command, args), context);
  } catch (error) {
    if (error instanceof UsageError && !command.worksOutsideRepository) requireRepository(args, context);
    throw error;
  }
}

async function runGroup(name: string, group: CommandGroup, args: readonly Bytes[], context: Context): Promise<number> {
  context.commandName = name;
  const [word] = args;
  if (word === '--help') return showHelp(name, context);
  if (isCommand(`${name} ${word}`)) return runCommand(`${name} ${word}`, args.slice(1), context);
  if (group.fallback !== undefined && word !== '-h' && word !== '--help-all') {
    return runCommand(`${name} ${group.fallback}`, args, context);
  }
  requireRepository(args, context);
  parseOptions({ options: {}, stopAtOperand: true }, args);
  if (word === undefined || word.startsWith('--')) throw new UsageError('need a subcommand');
  const similar = (await import('./help')).similarCommands(word, name);
  const hint = similar.length > 0 ? `did you mean '${similar.join("' or '")}'?` : undefined;
  throw new UsageError(`unknown subcommand: \`${word}'`, { hint });
}

export async function dispatch(allArgs: readonly Bytes[], context: Context): Promise<number> {
  const [word, ...args] = applyGlobalOptions(allArgs, context);
  if (word === undefined) {
    await showHelp('', context);
    return NO_COMMAND_STATUS;
  }
  const group = GROUPS.get(word);
  if (group !== undefined) return runGroup(word, group, args, context);
  return isCommand(word) && !word.includes(' ') ? runCommand(word, args, context) : refuseUnknownCommand(word, context);
}
