// The formats of git's `--date` option.
import type { Bytes } from '../../base/bytes';
import { countOf } from '../quantities';
import { type ClockTime, MONTH_NAMES, WEEKDAY_NAMES, clockTimeAt, offsetOfZone, zoneOfOffset } from './calendar';
import { RefstoreError } from '../../base/errors';
import { type ZonedTime, strftime } from './strftime';
import { localTimeTypeAt } from './time-zone';

type FixedStyle = 'default' | 'relative' | 'human' | 'iso' | 'iso-strict' | 'rfc' | 'short' | 'raw' | 'unix';

export type DateFormat =
  | { readonly style: FixedStyle; readonly isLocal: boolean }
  | { readonly style: 'format'; readonly isLocal: boolean; readonly pattern: Bytes };

export interface Timestamp {
  /** Seconds since 1970. */
  readonly time: number;
  /** The digits of `±hhmm` as a number. */
  readonly zone: number;
}

interface ShownTime extends Timestamp, ZonedTime {}

export const DEFAULT_DATE_FORMAT: DateFormat = { style: 'default', isLocal: false };

const STYLE = /^(default|relative|human|iso(?:8601)?(?:-strict)?|rfc(?:2822)?|short|raw|unix|format)(-local)?(.*)$/s;
const LAST_SHOWN_YEAR = 2 ** 31 - 1 + 1900;

/** `auto:<format>` takes effect only where the output goes to a terminal. */
export function parseDateFormat(text: Bytes, isTerminal = false): DateFormat {
  const chosen = !text.startsWith('auto:') ? text : isTerminal ? text.slice('auto:'.length) : 'default';
  const [, name, local, rest] = STYLE.exec(chosen === 'local' ? 'default-local' : chosen) ?? [];
  const isLocal = local !== undefined;
  if (name === 'format') {
    if (rest.startsWith(':')) return { style: name, isLocal, pattern: rest.slice(1) };
    throw new RefstoreError('INVALID_INPUT', `date format missing colon separator: ${chosen}`);
  }
  if (name === undefined || rest !== '') throw new RefstoreError('INVALID_INPUT', `unknown date format ${chosen}`);
  return { style: name.replace(/\d+/, '') as FixedStyle, isLocal };
}

export function formatDate(date: Timestamp, format: DateFormat, now: number): Bytes {
  if (format.style === 'unix') return digitsOf(date.time);
  if (format.style === 'relative') return relativeDate(now - date.time);
  if (format.style === 'raw') {
    return `${digitsOf(date.time)} ${zoneText(format.isLocal ? inLocalZone(date.time).zone : date.zone)}`;
  }
  let shown = format.isLocal ? inLocalZone(date.time) : inOwnZone(date);
  if (shown.clock.year > LAST_SHOWN_YEAR) shown = inOwnZone({ time: 0, zone: 0 });
  const { clock, zone } = shown;
  switch (format.style) {
    case 'format':
      return customDate(format.pattern, shown, format.isLocal);
    case 'human':
      return humanDate(shown, format.isLocal, now, date.time);
    case 'short':
      return isoDay(clock);
    case 'iso':
      return `${isoDay(clock)} ${timeOfDay(clock)} ${zoneText(zone)}`;
    case 'iso-strict':
      return `${isoDay(clock)}T${timeOfDay(clock)}${zone === 0 ? 'Z' : zoneText(zone).replace(/..$/, ':$&')}`;
    case 'rfc':
      return `${weekday(clock)}, ${clock.day} ${month(clock)} ${clock.year} ${timeOfDay(clock)} ${zoneText(zone)}`;
    case 'default': {
      const text = `${weekday(clock)} ${month(clock)} ${clock.day} ${timeOfDay(clock)} ${clock.year}`;
      // -0001 is git's mark for an unknown zone.
      return format.isLocal || zone === -1 ? text : `${text} ${zoneText(zone)}`;
    }
  }
}

function inOwnZone({ time, zone }: Timestamp): ShownTime {
  const wallTime = time + offsetOfZone(zone);
  if (wallTime < 0) {
    const zoneDigits = zone <= -1000 ? zoneText(zone) : `-${String(-zone).padStart(3, '0')}`;
    throw new RefstoreError('INVALID_INPUT', `Timestamp before Unix epoch: ${time} ${zoneDigits}`);
  }
  if (wallTime > 2 ** 63) {
    throw new RefstoreError('INVALID_INPUT', `Timestamp too large for this system: ${digitsOf(wallTime)}`);
  }
  return { clock: clockTimeAt(wallTime), time, zone, offset: 0, abbreviation: 'GMT' };
}

function inLocalZone(time: number): ShownTime {
  const { offset, abbreviation } = localTimeTypeAt(time);
  const clock = clockTimeAt(time + offset);
  return { clock, time, zone: canGitCount(clock) ? zoneOfOffset(offset) : 0, offset, abbreviation };
}

/** Git turns a clock time back into seconds only in these years, and gets -1 in all others. */
function canGitCount({ year }: ClockTime): boolean {
  return year >= 1970 && year <= 2099;
}

function customDate(pattern: Bytes, shown: ShownTime, isLocal: boolean): Bytes {
  const prepared = pattern.replace(/%[%szZ]/g, (directive) => {
    if (directive === '%z') return zoneText(shown.zone);
    if (directive === '%Z' && !isLocal) return '';
    if (directive !== '%s') return directive;
    if (!canGitCount(shown.clock)) return String(BigInt.asUintN(64, BigInt(-1 - offsetOfZone(shown.zone))));
    return digitsOf(shown.time + (shown.offset % 60));
  });
  // Git hands strftime a shifted time in UTC, which shows in directives with flags, such as `%-s`.
  return strftime(prepared, isLocal ? shown : { ...shown, time: shown.time + offsetOfZone(shown.zone) });
}

/** Leaves out what the reader knows from today's date, and detail that no longer matters. */
function humanDate({ clock, zone }: ShownTime, isLocal: boolean, now: number, time: number): Bytes {
  const today = inLocalZone(now);
  if (clock.year !== today.clock.year) return `${month(clock)} ${clock.day} ${clock.year}`;
  const daysAgo = clock.month === today.clock.month ? today.clock.day - clock.day : Infinity;
  if (daysAgo === 0) return relativeDate(now - time);
  const minute = timeOfDay(clock).slice(0, -3);
  if (daysAgo < 0 || daysAgo >= 5) return `${weekday(clock)} ${month(clock)} ${clock.day} ${minute}`;
  return `${weekday(clock)} ${minute}${isLocal || zone === today.zone ? '' : ` ${zoneText(zone)}`}`;
}

function relativeDate(seconds: number): Bytes {
  if (seconds < 0) return 'in the future';
  const minutes = Math.round(seconds / 60);
  const hours = Math.round(minutes / 60);
  const days = Math.round(hours / 24);
  if (seconds < 90) return `${countOf(seconds, 'second')} ago`;
  if (minutes < 90) return `${countOf(minutes, 'minute')} ago`;
  if (hours < 36) return `${countOf(hours, 'hour')} ago`;
  if (days < 14) return `${countOf(days, 'day')} ago`;
  if (days < 70) return `${countOf(Math.round(days / 7), 'week')} ago`;
  if (days < 365) return `${countOf(Math.round(days / 30), 'month')} ago`;
  if (days >= 5 * 365) return `${countOf(Math.floor((days + 183) / 365), 'year')} ago`;
  const months = Math.round((days * 12) / 365);
  const years = countOf(Math.floor(months / 12), 'year');
  return months % 12 === 0 ? `${years} ago` : `${years}, ${countOf(months % 12, 'month')} ago`;
}

/** `String` would round a large number to its shortest spelling. */
function digitsOf(time: number): Bytes {
  return String(Number.isSafeInteger(time) ? time : BigInt(time));
}

function twoDigits(value: number): Bytes {
  return value < 10 ? `0${value}` : String(value);
}

export function zoneText(zone: number): Bytes {
  return (zone < 0 ? '-' : '+') + String(Math.abs(zone)).padStart(4, '0');
}

function isoDay(clock: ClockTime): Bytes {
  return `${clock.year}-${twoDigits(clock.month + 1)}-${twoDigits(clock.day)}`;
}

function timeOfDay({ hour, minute, second }: ClockTime): Bytes {
  return `${twoDigits(hour)}:${twoDigits(minute)}:${twoDigits(second)}`;
}

function weekday(clock: ClockTime): Bytes {
  return WEEKDAY_NAMES[clock.weekday].slice(0, 3);
}

function month(clock: ClockTime): Bytes {
  return MONTH_NAMES[clock.month].slice(0, 3);
}
