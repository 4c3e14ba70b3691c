// Between the core's byte strings and ordinary ones. A byte 0xNN outside UTF-8 is the lone surrogate U+DCNN, as in JSON.
import { type Bytes, bytesFromText, isAscii, textFromBytes } from '../base/bytes';
import { hasLostBytes } from '../os/environment';
import { CHARACTER_OR_BYTE, STRAY_BYTE_BASE } from '../text/json';

const TEXT_OR_STRAY_BYTE = /([\udc80-\udcff])|[^\udc80-\udcff]+/gu;
const OTHER_LONE_SURROGATE = /[\ud800-\udc7f\udd00-\udfff]/u;
const CONTROL_CHARACTERS = /[\x00-\x08\x0b-\x1f\x7f-\x9f\udc80-\udc9f]/gu;

export function decode(bytes: Bytes): string {
  const text = textFromBytes(bytes);
  if (!hasLostBytes(text)) return text;
  return bytes.replace(CHARACTER_OR_BYTE, (sequence) =>
    sequence.length > 1 || isAscii(sequence)
      ? textFromBytes(sequence)
      : String.fromCharCode(STRAY_BYTE_BASE + sequence.charCodeAt(0)),
  );
}

/** Undefined if the text stands for no bytes. */
export function encode(text: string): Bytes | undefined {
  if (isAscii(text)) return text;
  if (OTHER_LONE_SURROGATE.test(text)) return undefined;
  return text.replace(TEXT_OR_STRAY_BYTE, (run, stray: string | undefined) =>
    stray === undefined ? bytesFromText(run) : String.fromCharCode(stray.charCodeAt(0) - STRAY_BYTE_BASE),
  );
}

/** Messages end up on terminals, so control characters become `?`. */
export function decodeMessage(bytes: Bytes): string {
  return decode(bytes).replace(CONTROL_CHARACTERS, '?');
}
