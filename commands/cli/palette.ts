// Colour for the tool's own reports and its help.
import type { Bytes } from '../../src/base/bytes';
import type { Environment } from '../../src/os/environment';
import { parseBoolean } from '../../src/repository/config';
import type { Repository } from '../../src/repository/repository';
import type { Output } from './output';

export type Palette = Readonly<Record<'error' | 'warning' | 'good' | 'strong' | 'faint', (text: Bytes) => Bytes>>;

const plain = (text: Bytes): Bytes => text;

/** `setting` is the value of `color.ui`. */
function colorsReports(setting: Bytes, env: Environment, destination: Output): boolean {
  if (env.NO_COLOR || setting === 'never' || parseBoolean(setting) === false) return false;
  return setting === 'always' || (destination.isTerminal && env.TERM !== 'dumb');
}

/** The help has no repository, and so passes no `config`. */
export async function paletteFor(
  { config, env }: { readonly config?: Repository['config']; readonly env: Environment },
  destination: Output,
): Promise<Palette> {
  const setting = config?.entries.findLast(({ key }) => key === 'color.ui')?.value?.toLowerCase() ?? 'auto';
  if (!colorsReports(setting, env, destination)) {
    return { error: plain, warning: plain, good: plain, strong: plain, faint: plain };
  }
  const { Chalk } = await import('chalk');
  const { red, yellow, green, bold, dim } = new Chalk({ level: 1 });
  return { error: red.bold, warning: yellow.bold, good: green, strong: bold, faint: dim };
}
