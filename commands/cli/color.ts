// Whether output gets colours, and the colours of the tool's own reports and help.
import { asciiLowerCase, type Bytes } from '../../src/base/bytes';
import { unlessFailing } from '../../src/base/errors';
import type { Environment } from '../../src/os/environment';
import { IS_WINDOWS } from '../../src/os/system';
import { booleanOf, Config } from '../../src/repository/config';
import type { GivenOption } from './command';
import { optionError } from './failures';
import type { Output } from './output';

/** The `<when>` of git's `--color` options. */
export type ColorChoice = 'always' | 'auto' | 'never';

export type Palette = Readonly<Record<'error' | 'warning' | 'good' | 'strong' | 'faint', (text: Bytes) => Bytes>>;

const CHOICES: readonly ColorChoice[] = ['always', 'auto', 'never'];

const plain = (text: Bytes): Bytes => text;

function choiceNamed(word: Bytes): ColorChoice | undefined {
  return CHOICES.find((choice) => choice === asciiLowerCase(word));
}

export function colorChoice({ value = 'always', negated }: GivenOption): ColorChoice {
  const choice = negated ? 'never' : choiceNamed(value);
  if (choice === undefined) throw optionError('option `color\' expects "always", "auto", or "never"');
  return choice;
}

/** From the first of `keys` that is set. A setting of true means on a terminal. */
export function configuredColorChoice(config: Config, ...keys: Bytes[]): ColorChoice {
  const entry = keys.map((key) => config.find(key)).find((found) => found !== undefined);
  if (entry === undefined) return 'auto';
  return choiceNamed(entry.value ?? '') ?? (booleanOf(entry) ? 'auto' : 'never');
}

export function wantsColor(choice: ColorChoice, destination: Output, { TERM }: Environment): boolean {
  if (choice !== 'auto') return choice === 'always';
  // The consoles of Windows show colours, but set no TERM.
  return destination.isTerminal && (TERM === undefined ? IS_WINDOWS : TERM !== 'dumb');
}

/**
 * Unlike git's output, ours heeds NO_COLOR, and a bad `color.ui` does not stop it: a damaged repository must still get
 * its report. The help has no repository, and so passes no `config`.
 */
export async function paletteFor(
  { config, env }: { readonly config?: Config; readonly env: Environment },
  destination: Output,
): Promise<Palette> {
  const choice = (config && unlessFailing(() => configuredColorChoice(config, 'color.ui'))) ?? 'auto';
  if (env.NO_COLOR || !wantsColor(choice, destination, env)) {
    return { error: plain, warning: plain, good: plain, strong: plain, faint: plain };
  }
  const { Chalk } = await import('chalk');
  const { red, yellow, green, bold, dim } = new Chalk({ level: 1 });
  return { error: red.bold, warning: yellow.bold, good: green, strong: bold, faint: dim };
}
