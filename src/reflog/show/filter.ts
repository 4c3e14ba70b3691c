// Which entries `--since`, `--grep` and their neighbours let through.
import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import { type RegexOptions, compileRegex, hasUtf8Locale } from '../../revisions/regex';
import type { EntryText, EntryFormatter } from './entry-formatter';
import type { ShownEntry } from './shown-entry';

type EntryTest = (entry: ShownEntry) => boolean;

export interface EntrySelection extends Pick<RegexOptions, 'syntax' | 'ignoreCase'> {
  /** Bounds on the time of the entry, not of its commit. */
  readonly since: number;
  readonly until: number;
  readonly keepsMerges: boolean;
  readonly keepsOthers: boolean;
  /** Each part that has patterns must match one of them. */
  readonly patterns: Readonly<Record<'reflog' | 'author' | 'committer' | 'message', readonly Bytes[]>>;
  /** How many of the patterns for the commit's message must match a line of it. */
  readonly messageRule: 'some' | 'every' | 'none';
}

export function compileEntryFilter(selection: EntrySelection, formatter: EntryFormatter): EntryTest {
  const { since, until, keepsMerges, keepsOthers, patterns, messageRule, syntax, ignoreCase } = selection;
  const isUtf8 = hasUtf8Locale(formatter.store.repository.env);
  // Git takes each line of a pattern for a pattern, and says in these words where a bad one came from.
  const compileAll = (sources: readonly Bytes[], origin: string): ((text: Bytes) => boolean)[] =>
    sources
      .flatMap((source) => source.split('\n'))
      .map((source) => {
        const result = compileRegex(source, { syntax, ignoreCase, isUtf8 });
        if ('matches' in result) return result.matches;
        throw new RefstoreError('INVALID_INPUT', `${origin}, '${source}': ${result.fault}`);
      });

  const tests: EntryTest[] = [({ step: { entry } }) => entry.time >= since && entry.time <= until];
  if (!keepsMerges || !keepsOthers) tests.push(({ parents }) => (parents.length > 1 ? keepsMerges : keepsOthers));
  for (const part of ['author', 'committer', 'reflog'] as const) {
    const matchers = compileAll(patterns[part], 'header');
    if (matchers.length === 0) continue;
    const textOf: EntryText = part === 'reflog' ? ({ step }) => step.entry.message : formatter.person(part);
    tests.push((entry) => matchers.some((matches) => matches(textOf(entry))));
  }
  const matchers = compileAll(patterns.message, 'command line');
  if (matchers.length > 0) {
    tests.push(({ commit }) => {
      // To git, the blank line after the headers is the first line of the message.
      const lines = `\n${commit.message}`.replace(/\n$/, '').split('\n');
      const isFound = (matches: (text: Bytes) => boolean): boolean => lines.some((line) => matches(line));
      return messageRule === 'every' ? matchers.every(isFound) : matchers.some(isFound) === (messageRule === 'some');
    });
  }
  return (entry) => tests.every((accepts) => accepts(entry));
}
