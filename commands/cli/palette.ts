// Colour for the tool's own reports.
import type { Bytes } from '../../src/base/bytes';
import { parseBoolean } from '../../src/repository/config';
import type { Repository } from '../../src/repository/repository';
import type { Output } from './output';

export type Palette = Readonly<Record<'error' | 'warning' | 'good' | 'strong' | 'faint', (text: Bytes) => Bytes>>;

const plain = (text: Bytes): Bytes => text;

function wantsColor({ config, env }: Repository, destination: Output): boolean {
  const setting = config.entries.findLast(({ key }) => key === 'color.ui')?.value?.toLowerCase() ?? 'auto';
  if (env.NO_COLOR || setting === 'never' || parseBoolean(setting) === false) return false;
  return setting === 'always' || (destination.isTerminal && env.TERM !== 'dumb');
}

export async function paletteFor(repository: Repository, destination: Output): Promise<Palette> {
  if (!wantsColor(repository, destination))
    return { error: plain, warning: plain, good: plain, strong: plain, faint: plain };
  const { Chalk } = await import('chalk');
  const { red, yellow, green, bold, dim } = new Chalk({ level: 1 });
  return { error: red.bold, warning: yellow.bold, good: green, strong: bold, faint: dim };
}
