// Help texts and suggestions, which commander makes from the declarations of the commands.
import { Command as Commander, Option } from 'commander';
import { suggestSimilar } from 'commander-suggestions';
import { type Bytes, bytesFromText, textFromBytes } from '../../src/base/bytes';
import type { Environment } from '../../src/os/environment';
import { paletteFor } from './color';
import { type OptionDeclaration, spellOption, visibleOptions } from './command';
import {
  commandNames,
  COMMANDS_BY_PURPOSE,
  declaredName,
  GROUPS,
  isCommand,
  loadCommand,
  subcommandNames,
} from './command-table';
import type { Context } from './context';
import { NO_COMMAND_STATUS } from './failures';
import { GLOBAL_OPTIONS } from './global-options';
import type { Output } from './output';

const WIDTH = 100;

function addOptions(node: Commander, options: readonly OptionDeclaration[]): void {
  for (const declaration of visibleOptions(options)) {
    const { long, short, help } = declaration;
    const option = new Option(long === undefined ? `-${short}` : `--${long}`, help);
    // Commander has no notation of its own for `--[no-]hash[=<n>]`.
    option.flags = spellOption(declaration);
    node.addOption(option);
  }
}

/** Lists the commands of a group, or all of them, under their purposes and with their whole names. */
async function addCommands(node: Commander, group: string): Promise<void> {
  const shown = commandNames(group);
  for (const [purpose, commands] of Object.entries(COMMANDS_BY_PURPOSE)) {
    for (const name of Object.keys(commands).filter((candidate) => shown.includes(candidate))) {
      const declared = await declaredName(name);
      const summary = declared === name ? (await loadCommand(name)).summary : `the same as '${declared}'`;
      node.addCommand(new Commander(name).summary(summary).helpGroup(`${purpose}:`));
    }
  }
}

/** Gives `node` what the help on `topic` shows, and returns its forms of usage. */
async function describe(node: Commander, topic: string): Promise<readonly string[]> {
  if (isCommand(topic)) {
    const { usage, summary, options } = await loadCommand(topic);
    addOptions(node.description(summary), Object.values(options));
    return usage.length > 0 ? usage : [''];
  }
  await addCommands(node, topic);
  const group = GROUPS.get(topic);
  if (group !== undefined) {
    node.description(group.summary);
    return [group.fallback === undefined ? '<command> [<args>]' : '[<command>] [<args>]'];
  }
  const effective = GLOBAL_OPTIONS.filter(({ isPassThrough }) => !isPassThrough);
  addOptions(
    node,
    effective.map((option) => ({ ...option, negatable: false })),
  );
  return ['[<options>] <command> [<args>]'];
}

/** `topic` is a command, a group, or empty for the whole program. */
export async function writeUsage(topic: string, destination: Output, env: Environment): Promise<void> {
  const node = new Commander(`refstore ${topic}`.trim()).helpOption(false).helpCommand(false);
  const forms = await describe(node, topic);
  const { strong } = await paletteFor({ env }, destination);
  // Git's `usage:` and `or:` lines head commander's layout.
  node.configureHelp({
    styleTitle: (title) => strong(title === 'Usage:' ? 'usage:' : title),
    commandUsage: () => forms.map((form) => `${node.name()} ${form}`.trim()).join('\n   or: '),
  });
  // The palette has decided on colour, and commander is kept from asking `process.stdout`, which is slow to set up.
  node.configureOutput({ getOutHasColors: () => true, getOutHelpWidth: () => WIDTH });
  destination.write(bytesFromText(node.helpInformation()));
}

export async function showHelp(topic: string, { out, env }: Context): Promise<number> {
  await writeUsage(topic, out, env);
  const page = `refstore ${topic}`.trim().replaceAll(' ', '-');
  const more = topic === '' ? "the rest of git's options, settings and examples" : 'examples, exit codes and settings';
  out.write(`\nThe manual has ${more}: man ${page}\n`);
  return 0;
}

/** A question such as `(Did you mean show-ref?)`, if `word` resembles a command of `group`, or of the program for ''. */
export function suggestCommand(word: Bytes, group: string): Bytes | undefined {
  const lackingGroup = commandNames(group).filter((name) => name.endsWith(` ${word}`));
  if (lackingGroup.length > 0) return `(Did you mean ${lackingGroup.join(' or ')}?)`;
  return suggestSimilar(textFromBytes(word), subcommandNames(group)).trim() || undefined;
}

export function refuseUnknownCommand(word: Bytes, { reporter }: Context): number {
  reporter.plain(`refstore: '${word}' is not a refstore command. See 'refstore --help'.`);
  const suggestion = suggestCommand(word, '');
  if (suggestion !== undefined) reporter.plain(suggestion);
  return NO_COMMAND_STATUS;
}
