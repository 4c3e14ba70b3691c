import type { Bytes } from '../../base/bytes';
import type { Repository } from '../../repository/repository';
import { parseColor } from '../../text/color';

export const RESET = '\x1b[m';

/** Each part of the output with the setting for its colour, and the colour without that. */
const SLOTS = {
  commit: ['color.diff.commit', 'yellow'],
  head: ['color.decorate.head', 'bold cyan'],
  branch: ['color.decorate.branch', 'bold green'],
  remoteBranch: ['color.decorate.remotebranch', 'bold red'],
  tag: ['color.decorate.tag', 'bold yellow'],
  stash: ['color.decorate.stash', 'bold magenta'],
  grafted: ['color.decorate.grafted', 'bold blue'],
  match: ['color.grep.matchselected', 'bold red'],
  otherRef: [undefined, 'reset'],
} as const;

export type ColorSlot = keyof typeof SLOTS;

/** The colours of `git log`, as the settings have them. */
export class LogColors {
  private readonly sequences = new Map<string, Bytes>();

  constructor({ config }: Repository) {
    for (const [slot, [key, usual]] of Object.entries(SLOTS)) {
      const keys = slot === 'match' ? [key, 'color.grep.match'] : [key];
      const entry = config.entries.findLast((setting) => keys.includes(setting.key));
      const sequence = parseColor(entry ? config.textOf(entry) : usual);
      if (sequence !== undefined) this.sequences.set(slot, sequence);
      else if (entry) throw config.rejection(entry, `invalid color value: ${entry.value}`);
    }
  }

  paint(slot: ColorSlot, text: Bytes, usesColor: boolean): Bytes {
    return usesColor ? this.sequences.get(slot) + text + RESET : text;
  }
}
