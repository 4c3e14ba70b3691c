// The patterns that git takes, turned into JavaScript's. POSIX's two kinds have the GNU escapes, and fail in the
// words of the GNU C library's regcomp(3).
import type * as V8 from 'node:v8';
import { type Bytes, isAscii, textFromBytes } from '../base/bytes';
import type { Environment } from '../os/environment';
import { type Alphabet, BYTE_ALPHABET, Utf8Alphabet } from './regex-alphabet';

export type RegexSyntax = 'basic' | 'extended' | 'fixed' | 'perl';

export interface RegexOptions {
  readonly syntax: RegexSyntax;
  readonly ignoreCase: boolean;
  /** Whether the pattern works on characters of any script, and not on bytes. */
  readonly isUtf8: boolean;
}

export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export interface Regex {
  readonly matches: (text: Bytes) => boolean;
  /** The first match that starts at the byte `from` or later. */
  readonly find: (text: Bytes, from: number) => ByteRange | undefined;
}

/** An expression, and how to turn bytes into the characters that it works on. */
interface Search {
  readonly expression: RegExp;
  readonly decode: (bytes: Bytes) => string;
}

class PatternError extends Error {}

const MAX_REPEAT = 0x7fff;
const BASIC_TOKEN = /\[\^?\]?(?:\[([:.=]).*?\1\]|[^\]])*\]|\[.*|\\\{.*?\\\}|\\?./gs;

const ANCHORS: ReadonlyMap<string, string> = new Map([
  ['^', '^'],
  ['$', '$'],
  ['\\`', '^'],
  ["\\'", '$'],
]);

const BAD_BOUNDS = 'Invalid content of \\{\\}';
const BAD_REPEAT = 'Invalid preceding regular expression';
const OPEN_GROUP = 'Unmatched ( or \\(';
const OPEN_BRACKET = 'Unmatched [, [^, [:, [., or [=';
const TOO_BIG = 'Regular expression too big';
const REPEAT = /^(?:[*+?]|\{(\d*)(,?)(\d*)\})/;
const BRACKET_ITEM = /^(?:\[:(\w*):\]|\[([.=])(.)\2\]|(?!\[[:.=])(.))/s;

function literal(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Reads a pattern once. Throws PatternError where regcomp(3) would fail. */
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
    const token = this.take(/^\\?./s, 'Trailing backslash')[0];
    const anchor = /^\\[bB<>]$/.test(token) ? this.wordAnchor(token[1]) : ANCHORS.get(token);
    if (anchor !== undefined) return anchor;
    let source = this.atom(token);
    // Repeats stack: `a+?` is `(a+)?`, not a lazy `a+`.
    while (/^[*+?{]/.test(this.rest)) source = `(?:${source})${this.repeat()}`;
    return source;
  }

  private atom(token: string): string {
    if (token === '\\') throw new PatternError('Trailing backslash');
    if (/^[*+?{]$/.test(token)) throw new PatternError(BAD_REPEAT);
    if (token === '(') return this.group();
    if (token === '[') return this.bracket();
    if (!/^\\[1-9]$/.test(token)) return this.set(token) ?? literal(token.slice(-1));
    if (!this.closedGroups.includes(Number(token[1]))) throw new PatternError('Invalid back reference');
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
    this.take(/^\)/, OPEN_GROUP);
    this.closedGroups.push(number);
    return `(${source})`;
  }

  private repeat(): string {
    const [token, least, comma, most] = this.take(REPEAT, /^\{[\d,]*$/.test(this.rest) ? 'Unmatched \\{' : BAD_BOUNDS);
    if (token.length === 1) return token;
    if (token === '{}' || (most !== '' && Number(least) > Number(most))) throw new PatternError(BAD_BOUNDS);
    if (Math.max(Number(least), Number(most)) > MAX_REPEAT) throw new PatternError(TOO_BIG);
    return `{${Number(least)}${comma}${most}}`;
  }

  private bracket(): string {
    let source = this.skip('^') ? '^' : '';
    if (this.rest === '') throw new PatternError('Invalid regular expression');
    do source += this.bracketPart();
    while (!this.skip(']'));
    return `[${source}]`;
  }

  private bracketPart(): string {
    const startsRange = (): boolean => /^-[^\]]/.test(this.rest);
    const [, className, , named, plain] = this.take(BRACKET_ITEM, OPEN_BRACKET);
    let source = className === undefined ? literal(named ?? plain) : this.alphabet.members(className);
    if (source === undefined) throw new PatternError('Invalid character class name');
    if (className === undefined && startsRange()) {
      const end = this.skip('-') ? this.take(BRACKET_ITEM, OPEN_BRACKET) : [];
      const last = end[3] ?? end[4];
      source = last !== undefined && last >= (named ?? plain) ? `${source}-${literal(last)}` : undefined;
    }
    if (source === undefined || startsRange()) throw new PatternError('Invalid range end');
    return source;
  }

  private skip(character: string): boolean {
    if (!this.rest.startsWith(character)) return false;
    this.rest = this.rest.slice(1);
    return true;
  }

  private take(pattern: RegExp, fault: string): RegExpExecArray {
    const match = pattern.exec(this.rest);
    if (match === null) throw new PatternError(fault);
    this.rest = this.rest.slice(match[0].length);
    return match;
  }
}

/** Lets V8 finish a pattern such as `(a*)*b` in linear time, as regexec(3) does. No match changes by it. */
function avoidEndlessBacktracking(): void {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- slow to load, and revisions resolve synchronously
  (require('node:v8') as typeof V8).setFlagsFromString('--enable-experimental-regexp-engine-on-excessive-backtracks');
}

/** In a basic pattern, `(`, `{`, `|`, `+` and `?` are special with a backslash, and `*`, `^` and `$` only in some places. */
function extendedFromBasic(pattern: string): string {
  const tokens = Array.from(pattern.matchAll(BASIC_TOKEN), ([token]) => token);
  let depth = 0;
  let isAtStart = true;
  let canRepeat = false;
  let followsRepeat = false;
  const converted = tokens.map((token, index) => {
    const isAnchor = token === '^' ? isAtStart : token === '$' && /^(\\[|)])?$/.test(tokens[index + 1] ?? '');
    const isLiteral = /^(\*|\\[+?])$/.test(token) ? !canRepeat : !isAnchor && /^[(){}|+?^$]$/.test(token);
    if (/^(\*|\\\{)/.test(token) && followsRepeat) throw new PatternError(BAD_REPEAT);
    followsRepeat = !isLiteral && /^(\*|\\[{+?])/.test(token);
    isAtStart = /^\\[(|]$/.test(token);
    canRepeat = !isAtStart && !isAnchor && !/^\\[bB<>`']$/.test(token);
    if (token === '\\(') depth++;
    if (token === '\\)' && --depth < 0) throw new PatternError(OPEN_GROUP);
    if (isLiteral) return `\\${token.slice(-1)}`;
    return /^\\[(){|+?]/.test(token) ? token.slice(1).replace(/\\\}$/, '}') : token;
  });
  return converted.join('');
}

function compilePosix(pattern: Bytes, { syntax, ignoreCase, isUtf8 }: RegexOptions): (text: Bytes) => Search {
  const alphabet = isUtf8 ? new Utf8Alphabet() : BYTE_ALPHABET;
  const written = alphabet.decode(syntax === 'fixed' ? pattern.replace(/[\\.[*^$]/g, '\\$&') : pattern);
  const extended = syntax === 'extended' ? written : extendedFromBasic(written);
  const compileFor = (characters: Alphabet): Search => {
    const expression = new RegExp(new Translator(extended, characters).alternatives(false), ignoreCase ? 'i' : '');
    // V8 compiles on first use, for narrow and wide text apart, and only then finds a pattern too large.
    expression.test(characters === BYTE_ALPHABET ? '' : '\u0100');
    return { expression, decode: (bytes) => characters.decode(bytes) };
  };
  const forAscii = compileFor(BYTE_ALPHABET);
  const forOthers = isUtf8 ? compileFor(alphabet) : forAscii;
  return (text) => (isAscii(text) ? forAscii : forOthers);
}

/** JavaScript's syntax is most of Perl's. With the flag `u` it refuses the rest, where it would otherwise misread it. */
function compilePerl(pattern: Bytes, { ignoreCase, isUtf8 }: RegexOptions): () => Search {
  const decode = isUtf8 ? textFromBytes : (bytes: Bytes) => bytes;
  const rest = pattern.replace(/^\(\?i\)/, '');
  const source = decode(rest).replace(/\\([^\w\u0080-\uffff])/g, (_, character: string) => literal(character));
  const expression = new RegExp(source, ignoreCase || rest !== pattern ? 'sui' : 'su');
  return () => ({ expression, decode });
}

function findBytes({ expression, decode }: Search, text: Bytes, from: number): ByteRange | undefined {
  // For each code unit of the decoded text, and for its end, the position in `text`.
  const positions = [...text.matchAll(/[\xc0-\xff][\x80-\xbf]*|[^]/g)].flatMap(({ 0: bytes, index }) =>
    Array.from({ length: decode(bytes).length }, (_, unit) => index + unit),
  );
  positions.push(text.length);
  const onward = new RegExp(expression, `${expression.flags}g`);
  onward.lastIndex = positions.findIndex((position) => position >= from);
  const match = onward.exec(decode(text));
  return match === null ? undefined : { start: positions[match.index], end: positions[onward.lastIndex] };
}

export function hasUtf8Locale(env: Environment): boolean {
  return /\.utf-?8/i.test(env.LC_ALL || env.LC_CTYPE || env.LANG || '');
}

export function compileRegex(pattern: Bytes, options: RegexOptions): Regex | { fault: Bytes } {
  avoidEndlessBacktracking();
  try {
    const searchFor = (options.syntax === 'perl' ? compilePerl : compilePosix)(pattern, options);
    return {
      matches(text) {
        const { expression, decode } = searchFor(text);
        return expression.test(decode(text));
      },
      find: (text, from) => findBytes(searchFor(text), text, from),
    };
  } catch (error) {
    if (error instanceof PatternError) return { fault: error.message };
    // A RangeError is the stack running out in thousands of nested groups.
    if (!(error instanceof SyntaxError || error instanceof RangeError)) throw error;
    return { fault: options.syntax === 'perl' ? 'malformed, or beyond what JavaScript has of this syntax' : TOO_BIG };
  }
}
