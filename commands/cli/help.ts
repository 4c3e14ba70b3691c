// Help texts and suggestions, which commander makes from the declarations of the commands.
import { Command as Commander, type HelpConfiguration, Option } from 'commander';
import { suggestSimilar } from 'commander-suggestions';
import { type Bytes, bytesFromText, textFromBytes } from '../../src/base/bytes';
import type { Environment } from '../../src/os/environment';
import type { OptionDeclaration } from './command';
import { GROUPS, commandNames, isCommand, loadCommand, loadCommands } from './command-table';
import { type CommandTree, commandTree, lastWord } from './command-tree';
import type { Context } from './context';
import { NO_COMMAND_STATUS } from './failures';
import { GLOBAL_OPTIONS } from './global-options';
import { spellOption, visibleOptions } from './option-spelling';
import type { Output } from './output';
import { type Palette, paletteFor } from './palette';

const WIDTH = 100;

function treeForHelp(): CommandTree<Commander> {
  return commandTree((words) => new Commander(lastWord(words)));
}

/** The commands of a group, or all of them, in the table's order. So the program's help lists `refs list`, not `refs`. */
function commandsIn(group: string, { nodeFor }: CommandTree<Commander>): Commander[] {
  return commandNames(group).map((words) => nodeFor(words));
}

function wordsOf(node: Commander): string {
  return node.parent === null ? '' : `${wordsOf(node.parent)} ${node.name()}`.trim();
}

function addOptions(node: Commander, options: readonly OptionDeclaration[]): void {
  for (const declaration of visibleOptions(options)) {
    const { long, short, help } = declaration;
    const option = new Option(long === undefined ? `-${short}` : `--${long}`, help);
    // Commander has no notation of its own for `--[no-]hash[=<n>]`.
    option.flags = spellOption(declaration);
    node.addOption(option);
  }
}

/** Gives `topic`'s node what its help shows, and returns its forms of usage. */
async function describe(topic: string, { nodeFor }: CommandTree<Commander>): Promise<readonly string[]> {
  const node = nodeFor(topic);
  if (isCommand(topic)) {
    const { usage, summary, options } = await loadCommand(topic);
    addOptions(node.description(summary), Object.values(options));
    return usage.length > 0 ? usage : [''];
  }
  for (const { name, summary } of await loadCommands(topic)) nodeFor(name).summary(summary);
  const group = GROUPS.get(topic);
  if (group !== undefined) {
    node.description(group.summary);
    return [group.fallback === undefined ? '<command> [<args>]' : '[<command>] [<args>]'];
  }
  const effective = GLOBAL_OPTIONS.filter(({ isPassThrough }) => !isPassThrough);
  addOptions(node, effective.map((option) => ({ ...option, negatable: false })));
  return ['[<options>] <command> [<args>]'];
}

/** Git's `usage:` and `or:` lines head commander's layout. */
function layout(topic: string, forms: readonly string[], commands: Commander[], { strong }: Palette): HelpConfiguration {
  return {
    helpWidth: WIDTH,
    styleTitle: (title) => strong(title === 'Usage:' ? 'usage:' : title),
    commandUsage: () => forms.map((form) => ['refstore', topic, form].filter(Boolean).join(' ')).join('\n   or: '),
    visibleCommands: () => commands,
    subcommandTerm: wordsOf,
  };
}

/** `topic` is a command, a group, or empty for the whole program. */
export async function writeUsage(topic: string, destination: Output, env: Environment): Promise<void> {
  const tree = treeForHelp();
  const forms = await describe(topic, tree);
  const palette = await paletteFor({ env }, destination);
  const node = tree.nodeFor(topic).configureHelp(layout(topic, forms, commandsIn(topic, tree), palette));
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
  const tree = treeForHelp();
  const lackingGroup = commandsIn(group, tree).filter((command) => command.name() === word);
  if (lackingGroup.length > 0) return `(Did you mean ${lackingGroup.map(wordsOf).join(' or ')}?)`;
  const names = tree.nodeFor(group).commands.map((command) => command.name());
  return suggestSimilar(textFromBytes(word), names).trim() || undefined;
}

export function refuseUnknownCommand(word: Bytes, { reporter }: Context): number {
  reporter.plain(`refstore: '${word}' is not a refstore command. See 'refstore --help'.`);
  const suggestion = suggestCommand(word, '');
  if (suggestion !== undefined) reporter.plain(suggestion);
  return NO_COMMAND_STATUS;
}
