// strftime(3) in the C locale, with the GNU C library's flags and field widths.
import { type Bytes, asciiLowerCase } from '../../base/bytes';
import { type ClockTime, MONTH_NAMES, WEEKDAY_NAMES, isLeapYear, zoneOfOffset } from './calendar';
import { RefstoreError } from '../../base/errors';
import type { LocalTimeType } from './time-zone-rule';

const MAX_FIELD_WIDTH = 1 << 20;

export interface ZonedTime extends LocalTimeType {
  readonly clock: ClockTime;
  /** Seconds since 1970. */
  readonly time: number;
}

interface Style {
  readonly flags: Bytes;
  /** The last of the flags `_`, `-` and `0`. */
  readonly padding: Bytes | undefined;
  readonly width: number;
}

type Conversion = (moment: ZonedTime, style: Style) => Bytes;

function widen(text: Bytes, { padding, width }: Style): Bytes {
  return text.padStart(width, padding === '0' ? '0' : ' ');
}

function padNumber(value: number, digits: number, style: Style, usualPadding: Bytes): Bytes {
  const padding = style.padding ?? usualPadding;
  return widen(String(value), { ...style, padding, width: Math.max(style.width, padding === '-' ? 0 : digits) });
}

function upperCase(text: Bytes): Bytes {
  return text.replace(/[a-z]+/g, (run) => run.toUpperCase());
}

function number(digits: number, valueOf: (clock: ClockTime) => number, usualPadding = '0'): Conversion {
  return ({ clock }, style) => padNumber(valueOf(clock), digits, style, usualPadding);
}

/** `otherCase` is what the flag `#` does. */
function words(textOf: (moment: ZonedTime) => Bytes, otherCase?: (text: Bytes) => Bytes): Conversion {
  return (moment, style) => {
    const text = textOf(moment);
    if (otherCase !== undefined && style.flags.includes('#')) return widen(otherCase(text), style);
    return widen(style.flags.includes('^') ? upperCase(text) : text, style);
  };
}

function shorthand(pattern: Bytes): Conversion {
  return words((moment) => strftime(pattern, moment));
}

/** A week belongs to the year that has its Thursday. */
function isoWeek({ year, dayOfYear, weekday }: ClockTime): { year: number; week: number } {
  const lengthOf = (someYear: number): number => (isLeapYear(someYear) ? 366 : 365);
  const thursday = dayOfYear - daysSinceMonday(weekday) + 3;
  if (thursday >= lengthOf(year)) return { year: year + 1, week: 1 };
  if (thursday < 0) return { year: year - 1, week: Math.floor((thursday + lengthOf(year - 1)) / 7) + 1 };
  return { year, week: Math.floor(thursday / 7) + 1 };
}

function daysSinceMonday(weekday: number): number {
  return (weekday + 6) % 7;
}

function createConversions(): Readonly<Record<Bytes, Conversion | undefined>> {
  const shortMonth = words(({ clock }) => MONTH_NAMES[clock.month].slice(0, 3), upperCase);
  return {
    a: words(({ clock }) => WEEKDAY_NAMES[clock.weekday].slice(0, 3), upperCase),
    A: words(({ clock }) => WEEKDAY_NAMES[clock.weekday], upperCase),
    b: shortMonth,
    B: words(({ clock }) => MONTH_NAMES[clock.month], upperCase),
    c: shorthand('%a %b %e %H:%M:%S %Y'),
    C: number(2, ({ year }) => Math.floor(year / 100)),
    d: number(2, ({ day }) => day),
    D: shorthand('%m/%d/%y'),
    e: number(2, ({ day }) => day, '_'),
    F: shorthand('%Y-%m-%d'),
    g: number(2, (clock) => isoWeek(clock).year % 100),
    G: number(1, (clock) => isoWeek(clock).year),
    h: shortMonth,
    H: number(2, ({ hour }) => hour),
    I: number(2, ({ hour }) => hour % 12 || 12),
    j: number(3, ({ dayOfYear }) => dayOfYear + 1),
    k: number(2, ({ hour }) => hour, '_'),
    l: number(2, ({ hour }) => hour % 12 || 12, '_'),
    m: number(2, ({ month }) => month + 1),
    M: number(2, ({ minute }) => minute),
    n: words(() => '\n'),
    p: words(({ clock }) => (clock.hour < 12 ? 'AM' : 'PM'), asciiLowerCase),
    P: ({ clock }, style) => widen(clock.hour < 12 ? 'am' : 'pm', style),
    r: shorthand('%I:%M:%S %p'),
    R: shorthand('%H:%M'),
    s: words(({ time }) => String(time)),
    S: number(2, ({ second }) => second),
    t: words(() => '\t'),
    T: shorthand('%H:%M:%S'),
    u: number(1, ({ weekday }) => weekday || 7),
    U: number(2, ({ dayOfYear, weekday }) => Math.floor((dayOfYear + 7 - weekday) / 7)),
    V: number(2, (clock) => isoWeek(clock).week),
    w: number(1, ({ weekday }) => weekday),
    W: number(2, ({ dayOfYear, weekday }) => Math.floor((dayOfYear + 7 - daysSinceMonday(weekday)) / 7)),
    x: shorthand('%m/%d/%y'),
    X: shorthand('%H:%M:%S'),
    y: number(2, ({ year }) => year % 100),
    Y: number(1, ({ year }) => year),
    z: ({ offset }, style) =>
      widen(offset < 0 ? '-' : '+', style) + padNumber(Math.abs(zoneOfOffset(offset)), 4, style, '0'),
    Z: words(({ abbreviation }) => abbreviation, asciiLowerCase),
    '%': words(() => '%'),
  };
}

/** The conversions that refuse each modifier. The others ignore it, as the C locale has no eras or other digits. */
const REFUSED_WITH: Readonly<Record<Bytes, Bytes>> = { E: 'aAbBdDeFgGhHIjklmMSUVwW', O: 'aAcDFxXY', '': '' };
const DIRECTIVE = /%([-_0^#]*)(\d*)([EO]?)(.?)/gs;

let conversions: ReturnType<typeof createConversions> | undefined;

/** A directive that means nothing is copied. */
export function strftime(pattern: Bytes, moment: ZonedTime): Bytes {
  const known = (conversions ??= createConversions());
  let totalWidth = 0;
  return pattern.replace(DIRECTIVE, (directive, flags: Bytes, width: Bytes, modifier: Bytes, letter: Bytes) => {
    const style = { flags, padding: flags.replace(/[#^]/g, '').at(-1), width: Number(width) };
    totalWidth += style.width;
    if (totalWidth > MAX_FIELD_WIDTH) {
      throw new RefstoreError('LIMIT_EXCEEDED', `date format is wider than the limit of ${MAX_FIELD_WIDTH} bytes`);
    }
    const conversion = REFUSED_WITH[modifier].includes(letter) ? undefined : known[letter];
    return (conversion ?? words(() => directive, /[bh]/.test(letter) ? upperCase : undefined))(moment, style);
  });
}
