// Git's glob patterns. Matching goes back only to the latest star, so no pattern takes exponential time.
import { type Bytes, asciiLowerCase } from '../base/bytes';

export interface WildmatchOptions {
  /** Only `**` between slashes matches a slash. */
  readonly pathname?: boolean;
  readonly ignoreCase?: boolean;
}

type Token =
  | { readonly kind: 'literal'; readonly text: Bytes }
  /** One byte, out of those marked in `members`. */
  | { readonly kind: 'set'; readonly members: Uint8Array }
  /** `name` matches any bytes but slashes, `anything` any bytes, and `directories` none or any that end in a slash. */
  | { readonly kind: 'name' | 'anything' | 'directories' };

interface Scanned {
  readonly token: Token;
  readonly end: number;
}

const SLASH = 0x2f;
const CASE_DISTANCE = 0x20;

const CHARACTER_CLASSES: ReadonlyMap<string, RegExp> = new Map([
  ['alnum', /[0-9A-Za-z]/],
  ['alpha', /[A-Za-z]/],
  ['blank', /[ \t]/],
  ['cntrl', /[\x00-\x1f\x7f]/],
  ['digit', /[0-9]/],
  ['graph', /[!-~]/],
  ['lower', /[a-z]/],
  ['print', /[ -~]/],
  ['punct', /[!-/:-@[-`{-~]/],
  ['space', /[ \t\n\r]/],
  ['upper', /[A-Z]/],
  ['xdigit', /[0-9A-Fa-f]/],
]);

function addMembers(members: Uint8Array, includes: (code: number) => boolean, options: WildmatchOptions): void {
  for (let code = 0; code < members.length; code++) {
    if (!includes(code)) continue;
    members[code] = 1;
    if (options.ignoreCase && code >= 0x41 && code <= 0x5a) members[code + CASE_DISTANCE] = 1;
  }
}

function setOf(members: Uint8Array, options: WildmatchOptions): Token {
  if (options.pathname) members[SLASH] = 0;
  return { kind: 'set', members };
}

/** The name in a `[:name:]` that starts at `at`. */
function classNameAt(pattern: Bytes, at: number): Bytes | undefined {
  if (!pattern.startsWith('[:', at)) return undefined;
  const close = pattern.indexOf(']', at + 2);
  return close > at + 2 && pattern[close - 1] === ':' ? pattern.slice(at + 2, close - 1) : undefined;
}

function scanBracket(pattern: Bytes, start: number, options: WildmatchOptions): Scanned | undefined {
  const isNegated = pattern[start + 1] === '!' || pattern[start + 1] === '^';
  const members = new Uint8Array(256);
  let at = start + (isNegated ? 2 : 1);
  const takeByte = (): number => {
    if (pattern[at] === '\\') at++;
    return pattern.charCodeAt(at++);
  };
  do {
    if (at >= pattern.length) return undefined;
    const className = classNameAt(pattern, at);
    if (className !== undefined) {
      const characters = CHARACTER_CLASSES.get(className);
      if (characters === undefined) return undefined;
      addMembers(members, (code) => characters.test(String.fromCharCode(code)), options);
      at += `[:${className}:]`.length;
      continue;
    }
    const low = takeByte();
    members[low] = 1;
    if (pattern[at] === '-' && pattern[at + 1] !== ']') {
      at++;
      const high = takeByte();
      addMembers(members, (code) => code >= low && code <= high, options);
    }
  } while (pattern[at] !== ']');
  return { token: setOf(isNegated ? members.map((member) => 1 - member) : members, options), end: at + 1 };
}

function scanStars(pattern: Bytes, start: number, options: WildmatchOptions): Scanned {
  let end = start;
  while (pattern[end] === '*') end++;
  if (!options.pathname) return { token: { kind: 'anything' }, end };
  if (end - start > 1 && (start === 0 || pattern[start - 1] === '/')) {
    if (pattern[end] === '/') return { token: { kind: 'directories' }, end: end + 1 };
    if (end === pattern.length || pattern.startsWith('\\/', end)) return { token: { kind: 'anything' }, end };
  }
  return { token: { kind: 'name' }, end };
}

/** Gives undefined if the pattern is malformed. */
function scanToken(pattern: Bytes, start: number, options: WildmatchOptions): Scanned | undefined {
  const first = pattern[start];
  if (first === '*') return scanStars(pattern, start, options);
  if (first === '[') return scanBracket(pattern, start, options);
  if (first === '?') return { token: setOf(new Uint8Array(256).fill(1), options), end: start + 1 };
  if (first === '\\') {
    const end = start + 2;
    return end > pattern.length ? undefined : { token: { kind: 'literal', text: pattern[start + 1] }, end };
  }
  let end = start + 1;
  while (end < pattern.length && !'*[?\\'.includes(pattern[end])) end++;
  const text = pattern.slice(start, end);
  return { token: { kind: 'literal', text: options.ignoreCase ? asciiLowerCase(text) : text }, end };
}

function matchTokens(tokens: readonly Token[], text: Bytes): boolean {
  // The latest star within a name and the latest that crosses slashes: its token, and where its match ends.
  let nameStar = -1;
  let nameStarEnd = 0;
  let wideStar = -1;
  let wideStarEnd = 0;
  for (let index = 0, at = 0; ; index++) {
    if (index === tokens.length) {
      if (at === text.length) return true;
    } else {
      const token = tokens[index];
      if (token.kind === 'literal') {
        if (at < text.length && text.charCodeAt(at) === token.text.charCodeAt(0) && text.startsWith(token.text, at)) {
          at += token.text.length;
          continue;
        }
      } else if (token.kind === 'set') {
        if (at < text.length && token.members[text.charCodeAt(at++)] === 1) continue;
      } else if (token.kind === 'name') {
        nameStar = index;
        nameStarEnd = at;
        continue;
      } else {
        if (token.kind === 'anything' && index === tokens.length - 1) return true;
        nameStar = -1;
        wideStar = index;
        wideStarEnd = at;
        continue;
      }
    }
    if (nameStar >= 0 && nameStarEnd < text.length && text.charCodeAt(nameStarEnd) !== SLASH) {
      index = nameStar;
      at = ++nameStarEnd;
      continue;
    }
    if (wideStar < 0 || wideStarEnd === text.length) return false;
    wideStarEnd = tokens[wideStar].kind === 'anything' ? wideStarEnd + 1 : text.indexOf('/', wideStarEnd) + 1;
    if (wideStarEnd === 0) return false;
    nameStar = -1;
    index = wideStar;
    at = wideStarEnd;
  }
}

/** A malformed pattern matches nothing. */
export function compileWildmatch(pattern: Bytes, options: WildmatchOptions = {}): (text: Bytes) => boolean {
  const tokens: Token[] = [];
  for (let at = 0; at < pattern.length;) {
    const scanned = scanToken(pattern, at, options);
    if (scanned === undefined) return () => false;
    tokens.push(scanned.token);
    at = scanned.end;
  }
  // Most texts that do not match show it by their end, which spares trying the stars at every place.
  const last = tokens.at(-1);
  const ending = last?.kind === 'literal' ? last.text : '';
  const matches = (text: Bytes): boolean => text.endsWith(ending) && matchTokens(tokens, text);
  return options.ignoreCase ? (text) => matches(asciiLowerCase(text)) : matches;
}
