// Which names a listing's patterns select, and which parts of the store can hold them.
import { type Bytes, asciiLowerCase } from '../base/bytes';
import { compileWildmatch } from '../text/wildmatch';
import type { NameHint } from '../refs/cursors';
import { ALL_NAMES, type NameRange, prefixRange, subtractRanges, uniteRanges } from '../refs/name-range';

export interface NameSelection {
  /** None selects every name. */
  readonly patterns: readonly Bytes[];
  readonly exclusions: readonly Bytes[];
  readonly startAfter: Bytes | undefined;
  readonly ignoreCase: boolean;
}

export type NameTest = (name: Bytes) => boolean;

const SLASH = 0x2f;
const GLOB_SYNTAX = /[*?[\\]/;

function isGlob(pattern: Bytes): boolean {
  return GLOB_SYNTAX.test(pattern);
}

function literalStart(pattern: Bytes): Bytes {
  const end = pattern.search(GLOB_SYNTAX);
  return end < 0 ? pattern : pattern.slice(0, end);
}

function isFolder(pattern: Bytes): boolean {
  return pattern.endsWith('/') && !isGlob(pattern);
}

/** Names that all match the pattern: for a literal one, every name that does. */
function rangesMatching(pattern: Bytes): NameRange[] {
  const folder = pattern.replace(/\/\*\*$/, '/');
  if (isFolder(folder)) return [prefixRange(folder)];
  return isGlob(pattern) ? [] : [{ start: pattern, end: `${pattern}\0` }, prefixRange(`${pattern}/`)];
}

/** The names to read. Like git, it takes in all that start as a pattern does, and so warns of the same broken refs. */
export function rangesToRead({ patterns, exclusions, startAfter, ignoreCase }: NameSelection): NameRange[] {
  const canSeek = patterns.length > 0 && !ignoreCase;
  const ranges = canSeek ? uniteRanges(patterns.map((pattern) => prefixRange(literalStart(pattern)))) : ALL_NAMES;
  const holes = exclusions.flatMap(rangesMatching);
  if (startAfter !== undefined) holes.push({ start: '', end: `${startAfter}\x01` });
  return subtractRanges(ranges, uniteRanges(holes));
}

/** Takes time by the number of lengths, not of patterns: standard input can bring a million. */
function matchLiterals(literals: readonly Bytes[]): NameTest {
  const known = new Set(literals);
  const lengths = [...new Set(literals.map(({ length }) => length))];
  return (name) => {
    for (const length of lengths) {
      if (length > name.length) continue;
      const isAtBoundary =
        length === name.length || name.charCodeAt(length) === SLASH || name.charCodeAt(length - 1) === SLASH;
      if (isAtBoundary && known.has(name.slice(0, length))) return true;
    }
    return false;
  };
}

/** Tests for the globs and, with `ignoreCase`, for whole names. Git never ignores the case of a leading folder. */
function inexactTests(patterns: readonly Bytes[], ignoreCase: boolean): NameTest[] {
  const tests = patterns.filter(isGlob).map((glob) => compileWildmatch(glob, { pathname: true, ignoreCase }));
  if (!ignoreCase || tests.length === patterns.length) return tests;
  const wholeNames = new Set(patterns.filter((pattern) => !isGlob(pattern)).map(asciiLowerCase));
  return [(name) => wholeNames.has(asciiLowerCase(name)), ...tests];
}

function anyOf(tests: readonly NameTest[]): NameTest {
  return tests.length === 1 ? tests[0] : (name) => tests.some((test) => test(name));
}

/** What is left to check of a name in `rangesToRead`; undefined if nothing is. */
export function compileNameTest({ patterns, exclusions, ignoreCase }: NameSelection): NameTest | undefined {
  const isSettledByRanges = patterns.length === 0 || (!ignoreCase && patterns.every(isFolder));
  const includes = isSettledByRanges
    ? undefined
    : anyOf([matchLiterals(patterns.filter((pattern) => !isGlob(pattern))), ...inexactTests(patterns, ignoreCase)]);
  const exclusionTests = inexactTests(exclusions, ignoreCase);
  if (exclusionTests.length === 0) return includes;
  const excludes = anyOf(exclusionTests);
  return (name) => (includes === undefined || includes(name)) && !excludes(name);
}

/**
 * A test on bytes that every selected name passes, which spares making a string of most others.
 * There is one if all patterns are globs that end in plain text.
 */
export function compileEndingTest({ patterns, ignoreCase }: NameSelection): NameHint | undefined {
  if (patterns.length === 0 || ignoreCase || !patterns.every(isGlob)) return undefined;
  // A slash after two stars may match nothing.
  const endings = patterns.map((glob) => /[^*?\]\\]*$/.exec(glob)?.[0].replace(/^\//, '') ?? '');
  return endings.includes('') ? undefined : endsWithAny(endings, () => true);
}

/** The patterns of `show-ref`: each is the last components of a name. */
export function compileTailTest(patterns: readonly Bytes[]): NameHint {
  return endsWithAny(patterns, (byteBefore) => byteBefore === SLASH);
}

function endsWithAny(texts: readonly Bytes[], mayPrecede: (byte: number) => boolean): NameHint {
  const endings = texts.map((text) => Buffer.from(text, 'latin1'));
  return (bytes, start, end) => {
    for (let index = 0; index < endings.length; index++) {
      const ending = endings[index];
      const from = end - ending.length;
      let at = end - 1;
      while (at >= from && at >= start && bytes[at] === ending[at - from]) at--;
      if (at < from && (from === start || mayPrecede(bytes[at]))) return true;
    }
    return false;
  };
}
