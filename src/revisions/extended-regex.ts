// POSIX extended regular expressions with the GNU escapes, as regcomp(3) reads them, turned into JavaScript's.
import type * as V8 from 'node:v8';
import { type Bytes, isAscii } from '../base/bytes';
import { type Alphabet, BYTE_ALPHABET, Utf8Alphabet } from './regex-alphabet';

const MAX_REPEAT = 0x7fff;

const ANCHORS: ReadonlyMap<string, string> = new Map([
  ['^', '^'],
  ['$', '$'],
  ['\\`', '^'],
  ["\\'", '$'],
]);

const REPEAT = /^(?:[*+?]|\{(\d*)(,?)(\d*)\})/;
const BRACKET_ITEM = /^(?:\[:(\w*):\]|\[([.=])(.)\2\]|(?!\[[:.=])(.))/s;

function literal(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Reads a pattern once. Throws SyntaxError where regcomp(3) would fail. */
class Translator {
  private groupCount = 0;
  /** The groups that a back-reference may name here: closed ones, outside the other alternatives. */
  private readonly closedGroups: number[] = [];

  constructor(
    private rest: string,
    private readonly alphabet: Alphabet,
  ) {}

  /** Up to the end or, inside a group, its `)`. Outside, a `)` is an ordinary character. */
  alternatives(isInGroup: boolean): string {
    const closedBefore = this.closedGroups.length;
    const closedWithin: number[] = [];
    const sources: string[] = [];
    do {
      let source = '';
      while (!(isInGroup ? /^($|[|)])/ : /^($|\|)/).test(this.rest)) source += this.piece();
      sources.push(source);
      closedWithin.push(...this.closedGroups.splice(closedBefore));
    } while (this.skip('|'));
    this.closedGroups.push(...closedWithin);
    return sources.join('|');
  }

  private piece(): string {
    const token = this.take(/^\\?./s)[0];
    const anchor = /^\\[bB<>]$/.test(token) ? this.wordAnchor(token[1]) : ANCHORS.get(token);
    if (anchor !== undefined) return anchor;
    let source = this.atom(token);
    // Repeats stack: `a+?` is `(a+)?`, not a lazy `a+`.
    while (/^[*+?{]/.test(this.rest)) source = `(?:${source})${this.repeat()}`;
    return source;
  }

  private atom(token: string): string {
    if (/^[*+?{\\]$/.test(token)) throw new SyntaxError('nothing to repeat or escape');
    if (token === '(') return this.group();
    if (token === '[') return this.bracket();
    if (!/^\\[1-9]$/.test(token)) return this.set(token) ?? literal(token.slice(-1));
    if (!this.closedGroups.includes(Number(token[1]))) throw new SyntaxError('no such group');
    return token;
  }

  private set(token: string): string | undefined {
    if (token === '.') return '[^]';
    if (!/^\\[wWsS]$/.test(token)) return undefined;
    const members = /w/i.test(token) ? `_${this.alphabet.members('alnum')}` : this.alphabet.members('space');
    return /[WS]/.test(token) ? `[^${members}]` : `[${members}]`;
  }

  private wordAnchor(kind: string): string {
    // JavaScript's own know only ASCII words, but unlike a lookaround they allow matching in linear time.
    if (this.alphabet === BYTE_ALPHABET && /b/i.test(kind)) return `\\${kind}`;
    const word = this.set('\\w');
    const start = `(?<!${word})(?=${word})`;
    const end = `(?<=${word})(?!${word})`;
    if (kind === '<') return start;
    if (kind === '>') return end;
    return kind === 'b' ? `(?:${start}|${end})` : `(?!${start}|${end})`;
  }

  private group(): string {
    const number = ++this.groupCount;
    const source = this.alternatives(true);
    this.take(/^\)/);
    this.closedGroups.push(number);
    return `(${source})`;
  }

  private repeat(): string {
    const [token, least, comma, most] = this.take(REPEAT);
    if (token.length === 1) return token;
    if (token === '{}' || Math.max(Number(least), Number(most)) > MAX_REPEAT) throw new SyntaxError('bad bounds');
    return `{${Number(least)}${comma}${most}}`;
  }

  private bracket(): string {
    let source = this.skip('^') ? '^' : '';
    do source += this.bracketPart();
    while (!this.skip(']'));
    return `[${source}]`;
  }

  private bracketPart(): string {
    const startsRange = (): boolean => /^-[^\]]/.test(this.rest);
    const [, className, , named, plain] = this.take(BRACKET_ITEM);
    let source = className === undefined ? literal(named ?? plain) : this.alphabet.members(className);
    if (className === undefined && startsRange()) {
      const end = this.skip('-') ? this.take(BRACKET_ITEM) : [];
      source = end[1] === undefined ? `${source}-${literal(end[3] ?? end[4])}` : undefined;
    }
    if (source === undefined || startsRange()) throw new SyntaxError('bad class or range');
    return source;
  }

  private skip(character: string): boolean {
    if (!this.rest.startsWith(character)) return false;
    this.rest = this.rest.slice(1);
    return true;
  }

  private take(pattern: RegExp): RegExpExecArray {
    const match = pattern.exec(this.rest);
    if (match === null) throw new SyntaxError('unfinished pattern');
    this.rest = this.rest.slice(match[0].length);
    return match;
  }
}

/** Lets V8 finish a pattern such as `(a*)*b` in linear time, as regexec(3) does. No match changes by it. */
function avoidEndlessBacktracking(): void {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- slow to load, and revisions resolve synchronously
  (require('node:v8') as typeof V8).setFlagsFromString('--enable-experimental-regexp-engine-on-excessive-backtracks');
}

function compile(pattern: string, alphabet: Alphabet): RegExp {
  const expression = new RegExp(new Translator(pattern, alphabet).alternatives(false));
  // V8 compiles on first use, for narrow and wide text apart, and only then finds a pattern too large.
  expression.test(alphabet === BYTE_ALPHABET ? '' : '\u0100');
  return expression;
}

/** Undefined if the pattern is malformed. With `isUtf8`, it works on characters of any script, not on bytes. */
export function compileExtendedRegex(pattern: Bytes, isUtf8: boolean): ((text: Bytes) => boolean) | undefined {
  const alphabet = isUtf8 ? new Utf8Alphabet() : BYTE_ALPHABET;
  avoidEndlessBacktracking();
  try {
    const characters = alphabet.decode(pattern);
    const forAscii = compile(characters, BYTE_ALPHABET);
    const forOthers = isUtf8 ? compile(characters, alphabet) : forAscii;
    return (text) => (isAscii(text) ? forAscii.test(text) : forOthers.test(alphabet.decode(text)));
  } catch (error) {
    // A RangeError is the stack running out in thousands of nested groups.
    if (error instanceof SyntaxError || error instanceof RangeError) return undefined;
    throw error;
  }
}
