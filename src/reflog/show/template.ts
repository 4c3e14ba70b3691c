// A format with placeholders. This file has those that shape the text: colours, padding, wrapping, and the marks
// `%+`, `%-` and `% `. As in git, whatever is not understood stays in the text as it was written.
import { type Bytes, upToNul } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import { parseColor } from '../../text/color';
import { type Wrapping, replaceColumns, visibleWidth, wrapText } from '../../text/columns';
import { RESET } from './log-colors';
import { placeholderAt } from './placeholders';
import type { EntryText, EntryFormatter } from './entry-formatter';
import type { ShownEntry } from './shown-entry';

/** The text of one entry so far, and what earlier placeholders have asked of later ones. */
interface Draft {
  readonly entry: ShownEntry;
  text: Bytes;
  usesAutoColor: boolean;
  padding?: Padding;
  wrapping?: Wrapping & { readonly start: number };
}

interface Padding {
  /** Where the value goes in its field. `>>` may also take the blanks on its left. */
  readonly alignment: Bytes;
  readonly width: number;
  /** Whether `width` counts from the start of the line. */
  readonly isColumn: boolean;
  readonly truncation: Bytes | undefined;
}

type DraftStep = (draft: Draft) => void;

interface Parsed {
  readonly length: number;
  readonly step: DraftStep;
}

/** Git takes no larger width or indent. */
const MAX_WIDTH = 16 * 1024;
const ELLIPSIS = '..';
const PADDING = /^(<|>>|><|>)(\|?)\([ \t\n]*([+-]?\d+)[^,)]*(?:,([lm]?trunc))?\)/;
const WRAPPING = /^w\(\s*\+?(\d*)(?:,\s*\+?(\d*)(?:,\s*\+?(\d*))?)?\)/;
const COLOR = /^C(?:\((auto,|always,)?([^)]*)\)|(red|green|blue|reset))/;
const LAST_LINE = /(?:^|\n)[^\n]*$/;
const BLANK_OR_COLOR_AT_END = /(?: |\x1b\[[\d;]{0,8}m)$/;

const UNKNOWN: Parsed = { length: 0, step() {} };

function inSequence(steps: readonly DraftStep[]): DraftStep {
  return (draft) => steps.forEach((step) => step(draft));
}

function parseLiteral(text: Bytes): Parsed | undefined {
  const [written, hex] = /^(?:n|x([0-9a-fA-F]{2}))/.exec(text) ?? [];
  const character = hex === undefined ? '\n' : String.fromCharCode(parseInt(hex, 16));
  return written === undefined ? undefined : { length: written.length, step: (draft) => (draft.text += character) };
}

function parseColorChange(text: Bytes, { style, store }: EntryFormatter): Parsed | undefined {
  const [written, when, spec, word] = COLOR.exec(text) ?? [];
  if (written === undefined) return undefined;
  const isShown = style.usesColor || when === 'always,';
  const step: DraftStep = (draft) => {
    draft.usesAutoColor = written === 'C(auto)' && isShown;
    if (!isShown) return;
    const sequence = draft.usesAutoColor ? draft.text && RESET : parseColor(word ?? spec);
    if (sequence === undefined) {
      store.repository.reporter.error(`invalid color value: ${spec}`);
      throw new RefstoreError('INVALID_INPUT', 'unable to parse --pretty format');
    }
    draft.text += sequence;
  };
  return { length: written.length, step };
}

function parsePadding(text: Bytes, { style }: EntryFormatter): Parsed | undefined {
  const [written, alignment, bar, digits, truncation] = PADDING.exec(text) ?? [];
  const given = Number(digits);
  const width = given < 0 && bar ? given + style.columns : given;
  if (written === undefined || given === 0 || width < 0 || Math.abs(given) > MAX_WIDTH) return undefined;
  const padding = { alignment, width, isColumn: bar !== '', truncation };
  return { length: written.length, step: (draft) => (draft.padding = padding) };
}

/** Wraps the text since the last change of the wrapping, and starts the next stretch. */
function changeWrapping(draft: Draft, next: Wrapping): void {
  const { wrapping = { width: 0, firstIndent: 0, indent: 0, start: 0 }, text } = draft;
  if (next.width === wrapping.width && next.firstIndent === wrapping.firstIndent && next.indent === wrapping.indent)
    return;
  draft.text = text.slice(0, wrapping.start) + wrapText(text.slice(wrapping.start), wrapping);
  draft.wrapping = { ...next, start: draft.text.length };
}

function parseWrapping(text: Bytes): Parsed | undefined {
  const [written, ...digits] = WRAPPING.exec(text) ?? [];
  const [width, firstIndent, indent] = digits.map((number) => Number(number ?? 0));
  if (written === undefined || Math.max(width, firstIndent, indent) > MAX_WIDTH) return undefined;
  return { length: written.length, step: (draft) => changeWrapping(draft, { width, firstIndent, indent }) };
}

function parseValue(text: Bytes, formatter: EntryFormatter): Parsed | undefined {
  const found = placeholderAt(text, formatter);
  return (
    found && { length: found.length, step: (draft) => (draft.text += found.value(draft.entry, draft.usesAutoColor)) }
  );
}

function parsePlaceholder(text: Bytes, formatter: EntryFormatter): Parsed {
  for (const parse of [parseLiteral, parseColorChange, parsePadding, parseWrapping, parseValue]) {
    const parsed = parse(text, formatter);
    if (parsed !== undefined) return parsed;
  }
  return UNKNOWN;
}

function fitted(value: Bytes, width: number, { alignment, truncation }: Padding): Bytes {
  const spare = width - visibleWidth(value);
  if (spare >= 0) {
    const before = alignment === '<' ? 0 : alignment === '><' ? Math.floor(spare / 2) : spare;
    return ' '.repeat(before) + value + ' '.repeat(spare - before);
  }
  if (truncation === undefined) return value;
  const kept = width - ELLIPSIS.length;
  const start = truncation === 'trunc' ? kept : truncation === 'mtrunc' ? Math.trunc(width / 2) - 1 : 0;
  return replaceColumns(value, start, ELLIPSIS.length - spare, ELLIPSIS);
}

/** Runs `step` by itself, and adds what it gives to the text as a field of the width asked for. */
function addPadded(draft: Draft, asked: Padding, step: DraftStep): void {
  let { text } = draft;
  let width = asked.width - (asked.isColumn ? visibleWidth(LAST_LINE.exec(upToNul(text))?.[0] ?? '') : 0);
  draft.text = '';
  step(draft);
  let value = draft.text;
  const padding = draft.padding ?? asked;
  while (padding.alignment === '>>' && visibleWidth(value) > width && text.length > 1) {
    const [end] = BLANK_OR_COLOR_AT_END.exec(text) ?? [];
    if (end === undefined) break;
    text = text.slice(0, -end.length);
    if (end === ' ') width++;
    else value = end + value;
  }
  draft.text = text + fitted(value, width, padding);
  draft.padding = undefined;
}

/** `%+` and `% ` put a newline or a blank before a value that is not empty; `%-` takes newlines before an empty one. */
function withMark(mark: Bytes, step: DraftStep): DraftStep {
  if (mark === '') return step;
  return (draft) => {
    const start = draft.text.length;
    step(draft);
    const { text } = draft;
    if (text.length === start) draft.text = mark === '-' ? text.replace(/\n+$/, '') : text;
    else if (mark !== '-') draft.text = text.slice(0, start) + (mark === '+' ? '\n' : ' ') + text.slice(start);
  };
}

/** After a colour, the further colours and the one placeholder that follow it directly. */
function parseAfterColor(text: Bytes, formatter: EntryFormatter): Parsed[] {
  const next = text.startsWith('%') ? parsePlaceholder(text.slice(1), formatter) : UNKNOWN;
  if (next === UNKNOWN) return [];
  const rest = text[1] === 'C' ? parseAfterColor(text.slice(1 + next.length), formatter) : [];
  return [{ ...next, length: 1 + next.length }, ...rest];
}

/** What follows a `%` and is padded as one: a placeholder, with the colours before it. */
function parseField(text: Bytes, formatter: EntryFormatter): Parsed {
  const mark = /^[-+ ](?!w)/.exec(text)?.[0] ?? '';
  const first = parsePlaceholder(text.slice(mark.length), formatter);
  const length = mark.length + first.length;
  const isColor = first !== UNKNOWN && text[mark.length] === 'C';
  const later = isColor ? parseAfterColor(text.slice(length), formatter) : [];
  const rest = inSequence(later.map(({ step }) => step));
  const whole = inSequence([first.step, rest]);
  const plain = inSequence([withMark(mark, first.step), rest]);
  const padded = withMark(mark, (draft) => draft.padding && addPadded(draft, draft.padding, whole));
  return {
    length: later.reduce((sum, parsed) => sum + parsed.length, length),
    step: (draft) => (draft.padding === undefined ? plain : padded)(draft),
  };
}

export function compileEntryTemplate(template: Bytes, formatter: EntryFormatter): EntryText {
  const steps: DraftStep[] = [];
  const addText = (text: Bytes): void => void steps.push((draft) => (draft.text += text));
  for (let rest = template; rest !== '';) {
    const plain = /^(?:%%|[^%])+/.exec(rest)?.[0];
    if (plain !== undefined) {
      addText(plain.replaceAll('%%', '%'));
      rest = rest.slice(plain.length);
      continue;
    }
    const { length, step } = parseField(rest.slice(1), formatter);
    steps.push(step);
    if (length === 0) addText('%');
    rest = rest.slice(1 + length);
  }
  return (entry) => {
    const draft: Draft = { entry, text: '', usesAutoColor: false };
    for (const step of steps) step(draft);
    if (draft.wrapping !== undefined) changeWrapping(draft, { width: 0, firstIndent: 0, indent: 0 });
    return draft.text;
  };
}
