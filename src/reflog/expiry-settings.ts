import type { Bytes } from '../base/bytes';
import { SECONDS_PER_DAY } from '../text/dates/calendar';
import { parseExpiry } from '../text/dates/parse';
import { compileWildmatch } from '../text/wildmatch';
import { type Config, splitKey } from '../repository/config';

/** Entries from before these times go: any entry, and one whose commits the ref no longer reaches. */
export interface Cutoffs {
  readonly all: number;
  readonly unreachable: number;
}

const NEVER: Cutoffs = { all: 0, unreachable: 0 };
const DEFAULT_DAYS: Cutoffs = { all: 90, unreachable: 30 };
const CUTOFF_BY_SETTING: ReadonlyMap<Bytes, keyof Cutoffs> = new Map([
  ['reflogexpire', 'all'],
  ['reflogexpireunreachable', 'unreachable'],
]);

/** Each ref's cutoffs by the `gc.*` settings. The first pattern that matches decides alone. */
export function configuredCutoffs(config: Config, now: number): (name: Bytes) => Cutoffs {
  let general: Cutoffs = {
    all: now - DEFAULT_DAYS.all * SECONDS_PER_DAY,
    unreachable: now - DEFAULT_DAYS.unreachable * SECONDS_PER_DAY,
  };
  const byPattern = new Map<Bytes, Cutoffs>();
  for (const entry of config.entries) {
    const { section, subsection: pattern, name } = splitKey(entry.key);
    const cutoff = CUTOFF_BY_SETTING.get(name);
    if (section !== 'gc' || cutoff === undefined) continue;
    const time = parseExpiry(config.textOf(entry), now);
    if (time === undefined)
      throw config.rejection(entry, `'${entry.value}' for '${entry.key}' is not a valid timestamp`);
    if (pattern === undefined) general = { ...general, [cutoff]: time };
    else byPattern.set(pattern, { ...(byPattern.get(pattern) ?? NEVER), [cutoff]: time });
  }
  const rules = [...byPattern].map(([pattern, cutoffs]) => ({ matches: compileWildmatch(pattern), cutoffs }));
  // The stash's reflog is the stash itself.
  return (name) => rules.find(({ matches }) => matches(name))?.cutoffs ?? (name === 'refs/stash' ? NEVER : general);
}
