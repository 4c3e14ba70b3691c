// Which entries `--since`, `--grep` and their neighbours let through.
import type { Bytes } from '../../base/bytes';
import type { Regex, RegexOptions } from '../../revisions/regex';
import type { EntryText, EntryFormatter } from './entry-formatter';
import type { PatternsByPart } from './patterns';
import type { ShownEntry } from './shown-entry';

type EntryTest = (entry: ShownEntry) => boolean;

export interface EntrySelection extends Pick<RegexOptions, 'syntax' | 'ignoreCase'> {
  /** Bounds on the time of the entry, not of its commit. */
  readonly since: number;
  readonly until: number;
  readonly keepsMerges: boolean;
  readonly keepsOthers: boolean;
  /** Each part that has patterns must match one of them. */
  readonly patterns: PatternsByPart<Bytes>;
  /** How many of the patterns for the commit's message must match a line of it. */
  readonly messageRule: 'some' | 'every' | 'none';
}

export function compileEntryFilter(
  { since, until, keepsMerges, keepsOthers, messageRule }: EntrySelection,
  patterns: PatternsByPart<Regex>,
  formatter: EntryFormatter,
): EntryTest {
  const tests: EntryTest[] = [({ step: { entry } }) => entry.time >= since && entry.time <= until];
  if (!keepsMerges || !keepsOthers) tests.push(({ parents }) => (parents.length > 1 ? keepsMerges : keepsOthers));
  for (const part of ['author', 'committer', 'reflog'] as const) {
    if (patterns[part].length === 0) continue;
    const textOf: EntryText = part === 'reflog' ? ({ step }) => step.entry.message : formatter.person(part);
    tests.push((entry) => patterns[part].some(({ matches }) => matches(textOf(entry))));
  }
  const matchers = patterns.message;
  if (matchers.length > 0) {
    tests.push(({ commit }) => {
      // To git, the blank line after the headers is the first line of the message.
      const lines = `\n${commit.message}`.replace(/\n$/, '').split('\n');
      const isFound = ({ matches }: Regex): boolean => lines.some((line) => matches(line));
      return messageRule === 'every' ? matchers.every(isFound) : matchers.some(isFound) === (messageRule === 'some');
    });
  }
  return (entry) => tests.every((accepts) => accepts(entry));
}
