// What the strict and the forgiving date parser share: a date in the making, and the spellings both know.
import type { Bytes } from '../../base/bytes';
import { SECONDS_PER_DAY, clockTimeAt, daysBefore } from './calendar';

/** A field is undefined until the text gives it. `month` starts at 0. */
export type DateFields = Partial<Record<'year' | 'month' | 'day' | 'hour' | 'minute' | 'second', number>>;

export const FIRST_YEAR = 1970;
export const LAST_YEAR = 2099;

const NUMBER_GROUP = /^(\d+)([-:./])(\d+)(?:\2(\d+))?/;
const FRACTION = /^\.\d+/;
/** A reading of `01/02/03` that lies further ahead than this is taken to be the wrong one. */
const PLAUSIBLE_FUTURE = 10 * SECONDS_PER_DAY;

/** As if the fields were in UTC. Days and hours past their range carry over. */
export function secondsOf({ year, month, day, hour, minute, second }: Required<DateFields>): number {
  return (daysBefore(year, month) + day - 1) * SECONDS_PER_DAY + hour * 3600 + minute * 60 + second;
}

/** Undefined unless the fields name an instant in the years that git handles. */
export function completeSeconds({ year, month, day = -1, hour, minute, second }: DateFields): number | undefined {
  if (year === undefined || month === undefined || year < FIRST_YEAR || year > LAST_YEAR) return undefined;
  if (hour === undefined || minute === undefined || second === undefined) return undefined;
  return secondsOf({ year, month, day, hour, minute, second });
}

/** The place in `names` of the one that `word`, in lower case, spells with at least three letters. */
export function indexOfName(names: readonly string[], word: Bytes): number {
  return word.length < 3 ? -1 : names.findIndex((name) => name.toLowerCase().startsWith(word));
}

export function setClock(fields: DateFields, hour: number, minute: number, second: number): boolean {
  const isValid = hour <= 24 && minute < 60 && second <= 60;
  if (isValid) Object.assign(fields, { hour, minute, second });
  return isValid;
}

function fullYear(year: number): number | undefined {
  if (year >= FIRST_YEAR && year <= LAST_YEAR) return year;
  if (year > 70 && year < 100) return 1900 + year;
  return year < 38 ? 2000 + year : undefined;
}

function isDayOfYear(month: number, day: number): boolean {
  return month >= 1 && month <= 12 && day >= 1 && day <= 31;
}

/** For the spellings that start with the year. Git keeps month and day even if it turns down the year. */
export function setDay(fields: DateFields, year: number, month: number, day: number): boolean {
  if (!isDayOfYear(month, day)) return false;
  Object.assign(fields, { year: fullYear(year) ?? fields.year, month: month - 1, day });
  return fullYear(year) !== undefined;
}

function setPastDay(fields: DateFields, written: number | undefined, month: number, day: number, now: number): boolean {
  const year = written === undefined ? clockTimeAt(now).year : fullYear(written);
  if (year === undefined || !isDayOfYear(month, day)) return false;
  if ((completeSeconds({ ...fields, year, month: month - 1, day }) ?? 0) > now + PLAUSIBLE_FUTURE) return false;
  Object.assign(fields, { month: month - 1, day }, written !== undefined && { year });
  return true;
}

export function fractionLength(text: Bytes): number {
  return FRACTION.exec(text)?.[0].length ?? 0;
}

/** Reads the likes of `12:30:05`, `2005-04-07`, `04/07/05` and `7.4.2005`. Returns the length it took, or 0. */
export function readNumberGroup(text: Bytes, fields: DateFields, now: number): number {
  const match = NUMBER_GROUP.exec(text);
  if (match === null) return 0;
  const { length } = match[0];
  const [first, second] = [Number(match[1]), Number(match[3])];
  const third = match[4] === undefined ? undefined : Number(match[4]);
  if (match[2] === ':') {
    if (!setClock(fields, first, second, third ?? 0)) return 0;
    const hasDay = fields.year !== undefined && fields.month !== undefined && fields.day !== undefined;
    return length + (hasDay ? fractionLength(text.slice(length)) : 0);
  }
  if (first > 70 && third !== undefined) {
    if (setDay(fields, first, second, third) || setDay(fields, first, third, second)) return length;
  }
  // Dots are the European habit, with the day first.
  const [month, day] = match[2] === '.' ? [second, first] : [first, second];
  return setPastDay(fields, third, month, day, now) || setPastDay(fields, third, day, month, now) ? length : 0;
}
