// The Gregorian calendar in plain arithmetic: `Date` ends at the year 275760, and commit dates do not.

export const SECONDS_PER_DAY = 86400;
export const WEEKDAY_NAMES = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];
export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');

const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const EPOCH_WEEKDAY = 4;

/** What a wall clock and calendar show. `month`, `weekday` (Sunday first) and `dayOfYear` start at 0. */
export interface ClockTime {
  readonly year: number;
  readonly month: number;
  readonly day: number;
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly weekday: number;
  readonly dayOfYear: number;
}

export function isLeapYear(year: number): boolean {
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
}

function leapYearsBefore(year: number): number {
  return Math.floor((year - 1) / 4) - Math.floor((year - 1) / 100) + Math.floor((year - 1) / 400);
}

/** Days from 1970 to the first of a month. Month 12 is January of the next year. */
export function daysBefore(year: number, month: number): number {
  const leapDays = leapYearsBefore(month > 1 ? year + 1 : year) - leapYearsBefore(1970);
  return (year - 1970) * 365 + leapDays + DAYS_BEFORE_MONTH[month];
}

export function weekdayOf(days: number): number {
  return (((days + EPOCH_WEEKDAY) % 7) + 7) % 7;
}

/** `seconds` counts from 1970 and has the zone's offset added already. */
export function clockTimeAt(seconds: number): ClockTime {
  const ofDay = ((seconds % SECONDS_PER_DAY) + SECONDS_PER_DAY) % SECONDS_PER_DAY;
  const days = Math.round((seconds - ofDay) / SECONDS_PER_DAY);
  let year = 1971 + Math.floor(days / 365.2425);
  while (daysBefore(year, 0) > days) year--;
  const dayOfYear = days - daysBefore(year, 0);
  let month = Math.floor(dayOfYear / 31);
  if (daysBefore(year, month + 1) <= days) month++;
  return {
    year,
    month,
    day: days - daysBefore(year, month) + 1,
    hour: Math.floor(ofDay / 3600),
    minute: Math.floor(ofDay / 60) % 60,
    second: ofDay % 60,
    weekday: weekdayOf(days),
    dayOfYear,
  };
}

/** Seconds east of UTC, from the digits of `±hhmm` as a number. */
export function offsetOfZone(zone: number): number {
  return Math.trunc(zone / 100) * 3600 + (zone % 100) * 60;
}

export function zoneOfOffset(offset: number): number {
  const minutes = Math.trunc(offset / 60);
  return Math.trunc(minutes / 60) * 100 + (minutes % 60) || 0;
}
