// Usage texts and suggestions. Loaded only when one is needed, because commander is slow to load.
import { Command as Program, CommanderError, Help } from 'commander';
import { type Bytes, bytesFromText, textFromBytes } from '../../src/base/bytes';
import type { Command, OptionDeclaration } from './command';
import { GROUPS, commandNames, isCommand, loadCommand, loadCommands } from './command-table';
import { GLOBAL_OPTIONS } from './global-options';
import { spellOption, visibleOptions } from './option-spelling';

const WIDTH = 100;

type Row = readonly [term: string, description: string];

function table(title: string, rows: readonly Row[]): string[] {
  if (rows.length === 0) return [];
  const help = new Help();
  help.helpWidth = WIDTH;
  const termWidth = Math.max(...rows.map(([term]) => term.length));
  return [[title, ...rows.map(([term, text]) => help.formatItem(term, termWidth, text, help))].join('\n')];
}

function optionTable(options: readonly OptionDeclaration[]): string[] {
  return table(
    'Options:',
    visibleOptions(options).map((option) => [spellOption(option), option.help]),
  );
}

function commandTable(commands: readonly Command[]): string[] {
  return table(
    'Commands:',
    commands.map(({ name, summary }) => [name, summary]),
  );
}

function usageLines(name: string, forms: readonly string[]): string {
  const lines = forms.length === 0 ? [''] : forms;
  return lines
    .map((form, index) => `${index === 0 ? 'usage' : '   or'}: refstore ${name} ${form}`.trimEnd())
    .join('\n');
}

async function sectionsFor(topic: string): Promise<string[]> {
  if (isCommand(topic)) {
    const { usage, summary, options } = await loadCommand(topic);
    return [usageLines(topic, usage), summary, ...optionTable(Object.values(options))];
  }
  const group = GROUPS.get(topic);
  if (group !== undefined) {
    const form = group.fallback === undefined ? '<command> [<args>]' : '[<command>] [<args>]';
    return [usageLines(topic, [form]), group.summary, ...commandTable(await loadCommands(topic))];
  }
  const globalOptions = GLOBAL_OPTIONS.map((option) => ({ ...option, negatable: false }));
  return [
    'usage: refstore [<options>] <command> [<args>]',
    ...commandTable(await loadCommands()),
    ...optionTable(globalOptions),
  ];
}

/** `topic` is a command, a group, or empty for the whole program. */
export async function usageText(topic: string): Promise<Bytes> {
  return bytesFromText(`${(await sectionsFor(topic)).join('\n\n')}\n`);
}

export async function helpText(topic: string): Promise<Bytes> {
  const page = `refstore ${topic}`.trim().replaceAll(' ', '-');
  return `${await usageText(topic)}\nThe manual has examples, exit codes and settings: man ${page}\n`;
}

/** Commander tells its suggestions only as part of an error message. */
function similarWords(word: Bytes, known: Iterable<string>): string[] {
  const program = new Program().exitOverride().helpCommand(false).helpOption(false);
  program.configureOutput({ writeErr: () => {} });
  for (const name of known) program.command(name);
  try {
    program.parse(['--', textFromBytes(word)], { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return /\(Did you mean (?:one of )?([^?]*)\?\)$/.exec(error.message)?.[1].split(', ') ?? [];
  }
  return [];
}

/** The commands that `word` may have meant: within a group, or else at the top or in any group. */
export function similarCommands(word: Bytes, group?: string): string[] {
  const paths = commandNames().map((name) => name.split(' '));
  if (group !== undefined) {
    const members = paths.filter(([first]) => first === group).map(([, second]) => second);
    return similarWords(word, members).map((member) => `${group} ${member}`);
  }
  const withoutGroup = paths.filter(([, second]) => second === word).map((path) => path.join(' '));
  return withoutGroup.length > 0 ? withoutGroup : similarWords(word, new Set(paths.map(([first]) => first)));
}
