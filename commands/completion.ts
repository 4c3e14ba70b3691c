import type { Bytes } from '../src/base/bytes';
import { defineCommand } from './cli/command';
import { quoteForBash, splitBashLine } from './cli/completion/bash-line';
import { SHELL_SCRIPTS } from './cli/completion/shell-scripts';
import { type Suggestion, type Suggestions, suggest } from './cli/completion/suggestions';
import type { Context } from './cli/context';
import { UsageError } from './cli/failures';
import { printable } from './cli/messages';

/** The reply to a shell's script. A name with control characters is left out, as it could act on the terminal. */
function answer(suggestions: Suggestions, spell: (suggestion: Suggestion) => Bytes): Bytes {
  if (typeof suggestions === 'string') return `${suggestions}\n`;
  const harmless = suggestions.filter(({ word }) => printable(word, { isTerminal: true }) === word);
  return ['words', ...harmless.map(spell), ''].join('\n');
}

/** Bash replaces only `piece`: the word being typed, or its end after a `=` or a quote. */
async function answerBash([line = '', piece = '']: readonly Bytes[], context: Context): Promise<Bytes> {
  const { words, quote } = splitBashLine(line);
  const typedLength = words[words.length - 1].length;
  const kept = piece.replace(/\\$/, '');
  return answer(
    await suggest(words.slice(1), context),
    ({ word }) => kept + quoteForBash(word.slice(typedLength), quote),
  );
}

async function answerWithDescriptions(words: readonly Bytes[], context: Context): Promise<Bytes> {
  return answer(await suggest(words, context), ({ word, description }) =>
    description ? `${word}\t${description}` : word,
  );
}

export default defineCommand({
  name: 'completion',
  summary: "print the script for a shell's completion of commands, options and refs",
  usage: ['(bash | zsh | fish)'],
  options: {
    suggest: { long: 'suggest', kind: 'flag', hidden: true, help: 'answer the script: what may follow these words?' },
  },
  operands: [...SHELL_SCRIPTS.keys()],
  worksOutsideRepository: true,
  async run({ options, operands: [shell, ...words] }, context) {
    if (shell === undefined || (words.length > 0 && !options.suggest)) throw new UsageError('name one shell');
    const script = SHELL_SCRIPTS.get(shell);
    if (script === undefined) throw new UsageError(`unknown shell '${shell}'`);
    const answerShell = shell === 'bash' ? answerBash : answerWithDescriptions;
    context.out.write(options.suggest ? await answerShell(words, context) : script);
    return 0;
  },
});
