import type { Bytes } from '../base/bytes';

/** The `version` of every JSON report. It goes up when a member changes its meaning or is dropped. */
const JSON_VERSION = 1;

const NEEDS_CARE = /[^\x20\x21\x23-\x5b\x5d-\x7e]/;
/** One well-formed UTF-8 character beyond ASCII, or else one byte that cannot stand for itself. */
export const CHARACTER_OR_BYTE =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}|[^\x20\x21\x23-\x5b\x5d-\x7e]/g;
export const STRAY_BYTE_BASE = 0xdc00;
const SHORT_ESCAPES: Readonly<Record<Bytes, string>> = {
  '"': '\\"',
  '\\': '\\\\',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  // Line and paragraph separators, at which some readers would split the line.
  '\xe2\x80\xa8': '\\u2028',
  '\xe2\x80\xa9': '\\u2029',
};

function unitEscape(unit: number): string {
  return `\\u${unit.toString(16).padStart(4, '0')}`;
}

function escapeSequence(sequence: Bytes): Bytes {
  const short = SHORT_ESCAPES[sequence];
  if (short !== undefined) return short;
  const first = sequence.charCodeAt(0);
  if (sequence.length === 1) return unitEscape(first < 0x80 ? first : STRAY_BYTE_BASE + first);
  const isC1Control = first === 0xc2 && sequence.charCodeAt(1) < 0xa0;
  return isC1Control ? unitEscape(sequence.charCodeAt(1)) : sequence;
}

/**
 * A JSON string, in UTF-8. A byte 0xNN that is no part of a UTF-8 character becomes the lone surrogate
 * `\udcNN`, which no text holds, so the bytes can be had back. No control character is left raw.
 */
export function jsonString(bytes: Bytes): Bytes {
  return `"${NEEDS_CARE.test(bytes) ? bytes.replace(CHARACTER_OR_BYTE, escapeSequence) : bytes}"`;
}

function jsonValue(value: unknown): Bytes {
  if (typeof value === 'string') return jsonString(value);
  if (Array.isArray(value)) return `[${value.map(jsonValue).join(',')}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value ?? null);
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return `{${members.map(([key, member]) => `${jsonString(key)}:${jsonValue(member)}`).join(',')}}`;
}

/** Plain data whose strings are all byte strings, as JSON with a line end. Undefined members are left out. */
export function jsonLine(value: object): Bytes {
  return `${jsonValue(value)}\n`;
}

/** A line of one of the tool's own reports, which starts with their version. */
export function jsonReport(members: object): Bytes {
  return jsonLine({ version: JSON_VERSION, ...members });
}
