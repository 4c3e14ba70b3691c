// Measures, cuts and wraps text by terminal columns, as `git log` does. Colour sequences take up none.
import { type Bytes, isText, upToNul } from '../base/bytes';
import { displayWidth } from './display-width';

export interface Wrapping {
  /** The most columns in a line. With 0, lines are only indented. */
  readonly width: number;
  readonly firstIndent: number;
  readonly indent: number;
}

const TAB_SIZE = 8;
const COLOR_SEQUENCE = /\x1b\[[\d;]*m/g;
const COLOR_OR_CHARACTER = /\x1b\[[\d;]*m|[^][\x80-\xbf]*/g;
const WORD_AND_GAP = /([^ \t\r\n]*)([ \t\r\n]|$)/y;

/** How many columns the text takes. In text that is not UTF-8, each byte takes one. */
export function visibleWidth(text: Bytes): number {
  return isText(text) ? displayWidth(text.replace(COLOR_SEQUENCE, '')) : text.length;
}

/** Puts `replacement` in the place of the characters that start in the `count` columns from `start` on. */
export function replaceColumns(text: Bytes, start: number, count: number, replacement: Bytes): Bytes {
  if (!isText(text)) return text;
  let column = 0;
  let pending = replacement;
  return text.replace(COLOR_OR_CHARACTER, (piece) => {
    const isInside = column >= start && column < start + count;
    const width = visibleWidth(piece);
    column += width;
    if (!isInside || width === 0) return piece;
    const shown = pending;
    pending = '';
    return shown;
  });
}

/**
 * Stops at the first stretch whose width is unknown: one with a control character, or not in UTF-8.
 * The text between the tabs goes through `show`, which may add colours to it.
 */
export function expandTabs(line: Bytes, show: (text: Bytes) => Bytes): Bytes {
  const stretches = line.split('\t');
  let expanded = '';
  while (stretches.length > 1 && isText(stretches[0]) && !/[\x00-\x1f\x7f]/.test(stretches[0])) {
    const stretch = stretches.shift() ?? '';
    expanded += show(stretch) + ' '.repeat(TAB_SIZE - (displayWidth(stretch) % TAB_SIZE));
  }
  return expanded + show(stretches.join('\t'));
}

function indented(text: Bytes, { firstIndent, indent }: Wrapping): Bytes {
  return text.replace(/[^\n]*\n|[^\n]+/g, (line, at) => ' '.repeat(at === 0 ? firstIndent : indent) + line);
}

/** A line that starts with a letter or a digit continues the one before it. Any other keeps its own line. */
export function wrapText(whole: Bytes, wrapping: Wrapping): Bytes {
  const { width, firstIndent, indent } = wrapping;
  const text = upToNul(whole);
  if (width === 0) return indented(text, wrapping);
  const widthOf = isText(text) ? visibleWidth : (word: Bytes) => word.replace(COLOR_SEQUENCE, '').length;
  let wrapped = '';
  let column = firstIndent;
  /** The blank before the next word; undefined at the start of a line. */
  let gap: Bytes | undefined;
  let isJoined = false;
  const breakLine = (): void => {
    [wrapped, column, gap] = [`${wrapped}\n`, indent, undefined];
  };
  for (let at = 0; at < text.length || gap !== undefined;) {
    WORD_AND_GAP.lastIndex = at;
    const [both, word, nextGap] = WORD_AND_GAP.exec(text) as RegExpExecArray;
    // Git has written the blank that joins two lines by the time it finds that the next word does not fit.
    if (isJoined) wrapped += ' ';
    if (gap !== undefined && column + widthOf(word) > width) breakLine();
    if (gap === undefined && both === '') break;
    wrapped += (gap ?? ' '.repeat(column)) + word;
    column += widthOf(word);
    at += both.length;
    if (nextGap === '') break;
    isJoined = nextGap === '\n' && /[0-9A-Za-z]/.test(text.charAt(at));
    gap = isJoined ? '' : nextGap;
    column = nextGap === '\t' ? column + TAB_SIZE - (column % TAB_SIZE) : column + 1;
    if (nextGap !== '\n' || isJoined) continue;
    if (text[at] === '\n') wrapped += '\n';
    if (/[ \t\r\n]/.test(text.charAt(at))) at++;
    breakLine();
  }
  return wrapped;
}
