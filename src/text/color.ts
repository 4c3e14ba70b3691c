// The colour values of git-config(1), as terminal escape sequences.
import { type Bytes, asciiLowerCase } from '../base/bytes';

const COLOR_NAMES = ['black', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan', 'white'];

/** The codes that turn each attribute on and off. */
const ATTRIBUTES = new Map<Bytes, readonly [number, number]>([
  ['bold', [1, 22]],
  ['dim', [2, 22]],
  ['italic', [3, 23]],
  ['ul', [4, 24]],
  ['blink', [5, 25]],
  ['reverse', [7, 27]],
  ['strike', [9, 29]],
]);

/** Foreground codes; the first is ten higher for a background. Empty for `normal`, which changes nothing. */
type ColorCodes = readonly number[];

const FOREGROUND = 30;
const EXTENDED = 38;
const DEFAULT = 39;
const BRIGHT = 90;
const TO_BACKGROUND = 10;

function paletteColor(index: number): ColorCodes | undefined {
  if (index < -1 || index > 255) return undefined;
  if (index === -1) return [];
  if (index < 8) return [FOREGROUND + index];
  return index < 16 ? [BRIGHT + index - 8] : [EXTENDED, 5, index];
}

function colorCodes(word: Bytes): ColorCodes | undefined {
  if (word === 'normal') return [];
  if (word === 'default') return [DEFAULT];
  if (/^[+-]?\d+$/.test(word)) return paletteColor(Number(word));
  if (/^#(?:[0-9a-f]{3}){1,2}$/.test(word)) {
    const digits = word.length === 4 ? word.slice(1).replace(/./g, '$&$&') : word.slice(1);
    return [EXTENDED, 2, ...Buffer.from(digits, 'hex')];
  }
  const index = COLOR_NAMES.indexOf(word.replace(/^bright/, ''));
  return index < 0 ? undefined : [(word.startsWith('bright') ? BRIGHT : FOREGROUND) + index];
}

function attributeCode(word: Bytes): number | undefined {
  const name = word.replace(/^no-?/, '');
  return ATTRIBUTES.get(name)?.[name === word ? 0 : 1];
}

/** Undefined for what git calls an `invalid color value`. A value that changes nothing gives no bytes. */
export function parseColor(spec: Bytes): Bytes | undefined {
  const colors: ColorCodes[] = [];
  const attributes = new Set<number>();
  let resets = false;
  for (const word of spec.match(/[^ \t\r\n]+/g) ?? []) {
    const lowerCase = asciiLowerCase(word);
    const color = colorCodes(lowerCase);
    const attribute = attributeCode(word);
    if (lowerCase === 'reset') resets = true;
    else if (color !== undefined && colors.length < 2) colors.push(color);
    else if (attribute !== undefined) attributes.add(attribute);
    else return undefined;
  }
  const [foreground = [], background = []] = colors;
  const codes = [
    ...(resets ? [''] : []),
    ...[...attributes].sort((a, b) => a - b),
    ...foreground,
    ...background.map((code, index) => (index === 0 ? code + TO_BACKGROUND : code)),
  ];
  return codes.length === 0 ? '' : `\x1b[${codes.join(';')}m`;
}
