// The order of `version:` keys: that of strverscmp(3), with the suffixes of `versionsort.suffix`.
import type { Bytes } from '../base/bytes';
import type { Repository } from '../repository/repository';
import type { TextSpan } from './text-list';

const ZERO = 0x30;

function isDigitAt(text: TextSpan, index: number): boolean {
  const code = text.at(index);
  return code >= ZERO && code <= ZERO + 9;
}

function endOfDigits(text: TextSpan, start: number): number {
  let end = start;
  while (isDigitAt(text, end)) end++;
  return end;
}

/** `a` and `b` first differ at `at`. */
function compareNumerically(a: TextSpan, b: TextSpan, at: number): number {
  let start = at;
  while (isDigitAt(a, start - 1)) start--;
  const byBytes = a.at(at) - b.at(at);
  if (!isDigitAt(a, start) || !isDigitAt(b, start)) return byBytes;
  if (a.at(start) !== ZERO && b.at(start) !== ZERO) return endOfDigits(a, at) - endOfDigits(b, at) || byBytes;
  // Digits with a leading zero are a fraction, and more digits after nothing but zeros make it smaller.
  let endOfZeros = start;
  while (endOfZeros < at && a.at(endOfZeros) === ZERO) endOfZeros++;
  const isAfterZeros = at > start && endOfZeros === at;
  return (isAfterZeros && Number(isDigitAt(b, at)) - Number(isDigitAt(a, at))) || byBytes;
}

function hasAt(text: TextSpan, start: number, part: Bytes): boolean {
  for (let index = 0; index < part.length; index++) if (text.at(start + index) !== part.charCodeAt(index)) return false;
  return true;
}

/** The index of the suffix that touches position `at`: the one that starts first, then the longest. Else their count. */
function suffixAround(text: TextSpan, at: number, suffixes: readonly Bytes[]): number {
  let best = suffixes.length;
  let bestStart = at;
  for (let index = 0; index < suffixes.length; index++) {
    const suffix = suffixes[index];
    let start = Math.max(at - suffix.length, 0);
    while (start <= bestStart && !hasAt(text, start, suffix)) start++;
    if (start > bestStart) continue;
    if (start === bestStart && best < suffixes.length && suffix.length <= suffixes[best].length) continue;
    best = index;
    bestStart = start;
  }
  return best;
}

function configuredSuffixes({ config, reporter }: Repository): Bytes[] {
  const suffixes = config.getAll('versionsort.suffix');
  const formerSetting = config.getAll('versionsort.prereleasesuffix');
  if (suffixes.length === 0) return formerSetting;
  if (formerSetting.length > 0) {
    reporter.warning('ignoring versionsort.prereleasesuffix because versionsort.suffix is set');
  }
  return suffixes;
}

export function createVersionOrder(repository: Repository): (a: TextSpan, b: TextSpan) => number {
  let suffixes: readonly Bytes[] | undefined;
  return (a, b) => {
    const at = a.sharedLength(b);
    if (at === a.length && at === b.length) return 0;
    suffixes ??= configuredSuffixes(repository);
    return suffixAround(a, at, suffixes) - suffixAround(b, at, suffixes) || compareNumerically(a, b, at);
  };
}
