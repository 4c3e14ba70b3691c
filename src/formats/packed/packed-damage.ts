import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import { savedEncodingOf } from '../../text/saved-text';

const LONGEST_QUOTED_LINE = 79;
const SHORTENED_LINE = 75;

function causeOf(text: Bytes): Bytes | undefined {
  const encoding = savedEncodingOf(text);
  if (encoding === 'utf-8-bom') return 'starts with a byte order mark, as some editors add';
  if (encoding !== 'plain' || /^\0?(?:[^\0]\0){4}/.test(text)) return 'was saved as UTF-16';
  if (/^[^\n]*\r(?:\n|$)/.test(text)) return 'was saved with CRLF line ends';
  if (/^[^\n]*\0/.test(text)) return 'holds NUL bytes, as a crash or a power cut can leave';
  return text.includes('\n') ? undefined : 'is cut short';
}

/** `evidence` is the part of the file from which to tell what happened to it. */
export function packedDamage(message: Bytes, shownPath: Bytes, evidence: Bytes): RefstoreError {
  const cause = causeOf(evidence);
  return new RefstoreError('DAMAGED_STORE', message, { hint: cause && `'${shownPath}' ${cause}.` });
}

/** Git's complaint about the line with which `text` starts. */
export function badLine(shownPath: Bytes, text: Bytes, evidence: Bytes = text): RefstoreError {
  const end = text.indexOf('\n');
  const line = end < 0 ? text : text.slice(0, end);
  const isLong = line.length > LONGEST_QUOTED_LINE;
  const quoted = (isLong ? line.slice(0, SHORTENED_LINE) : line).split('\0', 1)[0] + (isLong ? '...' : '');
  return packedDamage(
    `${end < 0 ? 'unterminated' : 'unexpected'} line in ${shownPath}: ${quoted}`,
    shownPath,
    evidence,
  );
}
