// The order of `version:` keys: that of strverscmp(3), with the suffixes of `versionsort.suffix`.
import type { Bytes } from '../base/bytes';
import type { Repository } from '../repository/repository';

function isDigitAt(text: Bytes, index: number): boolean {
  const code = text.charCodeAt(index);
  return code >= 0x30 && code <= 0x39;
}

function endOfDigits(text: Bytes, start: number): number {
  let end = start;
  while (isDigitAt(text, end)) end++;
  return end;
}

/** `a` and `b` first differ at `at`. */
function compareNumerically(a: Bytes, b: Bytes, at: number): number {
  let start = at;
  while (isDigitAt(a, start - 1)) start--;
  const byBytes = a.charAt(at) < b.charAt(at) ? -1 : 1;
  if (!isDigitAt(a, start) || !isDigitAt(b, start)) return byBytes;
  if (a[start] !== '0' && b[start] !== '0') return endOfDigits(a, at) - endOfDigits(b, at) || byBytes;
  // Digits with a leading zero are a fraction, and more digits after nothing but zeros make it smaller.
  const isAfterZeros = /^0+$/.test(a.slice(start, at));
  return (isAfterZeros && Number(isDigitAt(b, at)) - Number(isDigitAt(a, at))) || byBytes;
}

/** Which of the suffixes touches position `at`: the one that starts first, then the longest. -1 if none does. */
function suffixAround(text: Bytes, at: number, suffixes: readonly Bytes[]): number {
  let best = -1;
  let bestStart = at;
  suffixes.forEach((suffix, index) => {
    const start = text.indexOf(suffix, at - suffix.length);
    if (start < 0 || start > bestStart) return;
    if (start === bestStart && best >= 0 && suffix.length <= suffixes[best].length) return;
    best = index;
    bestStart = start;
  });
  return best;
}

function compareSuffixes(a: Bytes, b: Bytes, at: number, suffixes: readonly Bytes[]): number {
  const rank = (text: Bytes): number => {
    const index = suffixAround(text, at, suffixes);
    return index < 0 ? suffixes.length : index;
  };
  return rank(a) - rank(b);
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

export function createVersionOrder(repository: Repository): (a: Bytes, b: Bytes) => number {
  let suffixes: readonly Bytes[] | undefined;
  return (a, b) => {
    if (a === b) return 0;
    let at = 0;
    while (a.charCodeAt(at) === b.charCodeAt(at)) at++;
    suffixes ??= configuredSuffixes(repository);
    return (suffixes.length > 0 && compareSuffixes(a, b, at, suffixes)) || compareNumerically(a, b, at);
  };
}
