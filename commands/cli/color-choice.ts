// The `<when>` of git's `--color` options.
import { type Bytes, asciiLowerCase } from '../../src/base/bytes';
import { type Config, booleanOf } from '../../src/repository/config';
import type { GivenOption } from './command';
import type { Context } from './context';
import { optionError } from './failures';

export function colorChoice({ value = 'always', negated }: GivenOption): Bytes {
  if (/^(always|auto|never)$/i.test(value)) return negated ? 'never' : asciiLowerCase(value);
  throw optionError('option `color\' expects "always", "auto", or "never"');
}

/** From the first of `keys` that is set. True means on a terminal. */
export function configuredColorChoice(config: Config, ...keys: Bytes[]): Bytes {
  const entry = keys.map((key) => config.find(key)).find((found) => found !== undefined);
  const word = asciiLowerCase(entry?.value ?? 'auto');
  if (entry === undefined || /^(always|never|auto)$/.test(word)) return word;
  return booleanOf(entry) ? 'auto' : 'never';
}

export function wantsColor(when: Bytes, { out, env }: Pick<Context, 'out' | 'env'>): boolean {
  return when === 'auto' ? out.isTerminal && (env.TERM ?? 'dumb') !== 'dumb' : when === 'always';
}
