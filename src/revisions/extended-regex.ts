// POSIX extended regular expressions with the GNU escapes, as regcomp(3) reads them, turned into JavaScript's.
import type * as V8 from 'node:v8';
import { type Bytes, textFromBytes } from '../io/bytes';

const MAX_REPEAT = 0x7fff;

const CLASSES: ReadonlyMap<string, string> = new Map([
  ['alnum', '0-9A-Za-z'],
  ['alpha', 'A-Za-z'],
  ['blank', ' \\t'],
  ['cntrl', '\\x00-\\x1f\\x7f'],
  ['digit', '0-9'],
  ['graph', '!-~'],
  ['lower', 'a-z'],
  ['print', ' -~'],
  ['punct', '!-/:-@\\[-`{-~'],
  ['space', ' \\t-\\r'],
  ['upper', 'A-Z'],
  ['xdigit', '0-9A-Fa-f'],
]);

const ANCHORS: ReadonlyMap<string, string> = new Map([
  ['^', '^'],
  ['$', '$'],
  ['\\`', '^'],
  ["\\'", '$'],
  ['\\b', '\\b'],
  ['\\B', '\\B'],
  ['\\<', '\\b(?=\\w)'],
  ['\\>', '\\b(?<=\\w)'],
]);

const SETS: ReadonlyMap<string, string> = new Map([
  ['.', '[^]'],
  ['\\w', '\\w'],
  ['\\W', '\\W'],
  ['\\s', '[ \\t-\\r]'],
  ['\\S', '[^ \\t-\\r]'],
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

  constructor(private rest: string) {}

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
    const anchor = ANCHORS.get(token);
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
    if (!/^\\[1-9]$/.test(token)) return SETS.get(token) ?? literal(token.slice(-1));
    if (!this.closedGroups.includes(Number(token[1]))) throw new SyntaxError('no such group');
    return token;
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
    let source = className === undefined ? literal(named ?? plain) : CLASSES.get(className);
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

/** Undefined if the pattern is malformed. With `isUtf8`, `.` and brackets take a character, not a byte. */
export function compileExtendedRegex(pattern: Bytes, isUtf8: boolean): ((text: Bytes) => boolean) | undefined {
  const decode = isUtf8 ? textFromBytes : (bytes: Bytes): string => bytes;
  avoidEndlessBacktracking();
  try {
    const expression = new RegExp(new Translator(decode(pattern)).alternatives(false));
    // V8 compiles on first use, and only then finds a pattern too large.
    expression.test('');
    return (text) => expression.test(decode(text));
  } catch (error) {
    // A RangeError is the stack running out in thousands of nested groups.
    if (error instanceof SyntaxError || error instanceof RangeError) return undefined;
    throw error;
  }
}
