// Time zones written out in POSIX's form, such as `EST5` or `CET-1CEST,M3.5.0,M10.5.0/3`.
import type { Bytes } from '../../base/bytes';
import { SECONDS_PER_DAY, clockTimeAt, daysBefore, isLeapYear, weekdayOf } from './calendar';

export interface LocalTimeType {
  /** Seconds east of UTC. */
  readonly offset: number;
  readonly abbreviation: Bytes;
}

/** Tells what holds at a time in seconds since 1970. */
export type TimeZone = (time: number) => LocalTimeType;

const NAME = '([A-Za-z]{3,}|<[A-Za-z0-9+-]{3,}>)';
const DURATION = '([+-]?\\d+(?::\\d+){0,2})';
const CHANGE = `,(J?\\d+|M(?:1[0-2]|0?[1-9])\\.[1-5]\\.[0-6])(?:/${DURATION})?`;
const RULE = `^${NAME}(?:${DURATION}(?:${NAME}${DURATION}?(?:${CHANGE}${CHANGE})?)?)?`;
const FIRST_OF_MARCH = 60;

function durationSeconds(duration: Bytes): number {
  const [hours, minutes = 0, seconds = 0] = duration.split(':').map((part) => Math.abs(Number(part)));
  return (duration.startsWith('-') ? -1 : 1) * (hours * 3600 + minutes * 60 + seconds);
}

/** Days from 1970 to the day that `Mm.w.d`, `Jn` or `n` names in `year`. */
function dayOfChange(day: Bytes, year: number): number {
  if (day.startsWith('M')) {
    const [month, week, weekday] = day.slice(1).split('.').map(Number);
    const first = daysBefore(year, month - 1);
    const found = first + ((weekday - weekdayOf(first) + 7) % 7) + (week - 1) * 7;
    return found < daysBefore(year, month) ? found : found - 7;
  }
  if (!day.startsWith('J')) return daysBefore(year, 0) + Number(day);
  const julian = Number(day.slice(1));
  return daysBefore(year, 0) + julian - (julian >= FIRST_OF_MARCH && isLeapYear(year) ? 0 : 1);
}

/** As in the C library, what cannot be understood means UTC, and summer time without dates follows the US. */
export function parseTimeZoneRule(text: Bytes): TimeZone {
  const [, name = '', west = '0', summerName, summerWest, ...changes] = new RegExp(RULE).exec(text) ?? [];
  const standard = { offset: -durationSeconds(west), abbreviation: name.replace(/[<>]/g, '') };
  if (summerName === undefined) return () => standard;
  const summer = {
    offset: summerWest === undefined ? standard.offset + 3600 : -durationSeconds(summerWest),
    abbreviation: summerName.replace(/[<>]/g, ''),
  };
  const [startDay = 'M3.2.0', startTime = '2', endDay = 'M11.1.0', endTime = '2'] = changes;
  return (time) => {
    const { year } = clockTimeAt(time);
    const start = dayOfChange(startDay, year) * SECONDS_PER_DAY + durationSeconds(startTime) - standard.offset;
    const end = dayOfChange(endDay, year) * SECONDS_PER_DAY + durationSeconds(endTime) - summer.offset;
    const isSummer = start > end ? time < end || time >= start : time >= start && time < end;
    return isSummer ? summer : standard;
  };
}
