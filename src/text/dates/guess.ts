import type { Bytes } from '../../base/bytes';
import { MONTH_NAMES, SECONDS_PER_DAY, WEEKDAY_NAMES, clockTimeAt } from './calendar';
import { type DateFields, FIRST_YEAR, LAST_YEAR, indexOfName, readNumberGroup, secondsOf } from './fields';
import { localTimeTypeAt } from './time-zone';

const NUMBER_WORDS = ['one', 'two', 'three', 'four', 'five', 'six', 'seven', 'eight', 'nine', 'ten'];
const UNIT_SECONDS: ReadonlyMap<string, number> = new Map([
  ['second', 1],
  ['minute', 60],
  ['hour', 3600],
  ['day', SECONDS_PER_DAY],
  ['week', 7 * SECONDS_PER_DAY],
]);
const HOUR_NAMES: ReadonlyMap<string, number> = new Map([
  ['midnight', 0],
  ['noon', 12],
  ['tea', 17],
]);

type Moment = Required<DateFields> & { readonly weekday: number; readonly offset: number };

function momentAt(time: number): Moment {
  const { offset } = localTimeTypeAt(time);
  return { ...clockTimeAt(time + offset), offset };
}

/**
 * Reads a loose description of a past moment, word by word, starting from the present.
 * A number waits for the next word to say what it counts; without one, it is a day, month or year.
 */
class DateGuesser {
  private readonly present: Moment;
  /** The last moment that was worked out in full. As in git, its zone offset is used to work out the next one. */
  private settled: Moment;
  private fields: DateFields;
  private count = 0;
  /** Set by `noon` and the like before that hour has come, until something else names the day. */
  private meansDayBefore = false;

  constructor(private readonly now: number) {
    this.settled = this.present = momentAt(now);
    const { hour, minute, second } = this.present;
    this.fields = { hour, minute, second };
  }

  read(text: Bytes): number | undefined {
    let isUnderstood = false;
    for (let rest = text; rest !== '';) {
      const [token, letters, digits] = /^(?:([a-z]+)|(\d+)|[^a-z\d]+)/i.exec(rest) ?? [rest];
      const standsAlone = !/\d/.test(rest.charAt(token.length));
      if (digits !== undefined || (letters !== undefined && standsAlone && this.readWord(letters.toLowerCase()))) {
        isUnderstood = true;
      }
      rest = rest.slice(digits === undefined ? token.length : this.readNumber(rest, digits));
    }
    this.placeCount();
    return isUnderstood ? this.goBack(0) : undefined;
  }

  private readNumber(text: Bytes, digits: Bytes): number {
    this.placeCount();
    const length = readNumberGroup(text, this.fields, this.now);
    // Only small numbers may be padded with zeros. Git counts in 32 bits.
    if (length === 0 && (digits[0] !== '0' || digits.length <= 2)) this.count = Number(digits) | 0;
    return length || digits.length;
  }

  private readWord(word: Bytes): boolean {
    const month = indexOfName(MONTH_NAMES, word);
    if (month >= 0) this.fields.month = month;
    if (month >= 0 || this.readTimeOfDay(word) || this.readLandmark(word)) return true;
    if (this.count !== 0) return this.readUnit(word);
    this.count = word === 'last' ? 1 : NUMBER_WORDS.indexOf(word) + 1;
    return this.count !== 0;
  }

  private readTimeOfDay(word: Bytes): boolean {
    const { fields } = this;
    const named = HOUR_NAMES.get(word);
    if (named !== undefined) {
      this.placeCount();
      if (fields.day === undefined && (fields.hour ?? 0) < named) this.meansDayBefore = true;
      this.setHour(named);
      return true;
    }
    if (word !== 'am' && word !== 'pm') return false;
    if (this.count !== 0) this.setHour(this.takeCount());
    fields.hour = ((fields.hour ?? 0) % 12) + (word === 'pm' ? 12 : 0);
    return true;
  }

  private readLandmark(word: Bytes): boolean {
    const { fields, present } = this;
    if (word === 'never') {
      this.settle(0);
    } else if (word === 'now') {
      this.goBack(0);
    } else if (word === 'today' || word === 'yesterday') {
      const keepsClock =
        fields.hour === present.hour && fields.minute === present.minute && fields.second === present.second;
      if (word === 'today' && keepsClock) this.setHour(0);
      fields.day = present.day;
      this.goBack(word === 'today' ? 0 : SECONDS_PER_DAY);
    } else {
      return false;
    }
    this.count = 0;
    return true;
  }

  private readUnit(word: Bytes): boolean {
    const unit = word.replace(/s$/, '');
    const seconds = UNIT_SECONDS.get(unit);
    const weekday = indexOfName(
      WEEKDAY_NAMES.map((name) => `${name}s`),
      word,
    );
    if (seconds !== undefined) {
      this.goBack(Math.imul(seconds, this.takeCount()));
    } else if (weekday >= 0) {
      const daysSinceLast = ((this.settled.weekday - weekday + 6) % 7) + 1;
      this.goBack(Math.imul(daysSinceLast + 7 * (this.takeCount() - 1), SECONDS_PER_DAY));
    } else if (unit === 'month' || unit === 'year') {
      this.goBack(0);
      const months = this.settled.year * 12 + this.settled.month - this.takeCount() * (unit === 'year' ? 12 : 1);
      this.fields.year = Math.floor(months / 12);
      this.fields.month = months - this.fields.year * 12;
    } else {
      return false;
    }
    return true;
  }

  private setHour(hour: number): void {
    Object.assign(this.fields, { hour, minute: 0, second: 0 });
  }

  private takeCount(): number {
    const { count } = this;
    this.count = 0;
    return count;
  }

  private placeCount(): void {
    const { fields } = this;
    const number = this.takeCount();
    if (number <= 0) return;
    if (fields.day === undefined && number <= 31) fields.day = number;
    else if (fields.month === undefined && number <= 12) fields.month = number - 1;
    else if (number >= FIRST_YEAR && number <= LAST_YEAR) fields.year ??= number;
    else if (number >= 70 && number <= 99) fields.year ??= 1900 + number;
    else if (number < 38) fields.year ??= 2000 + number;
  }

  /** Fills in what is still missing from the present, then moves into the past. */
  private goBack(seconds: number): number {
    const { fields, present } = this;
    const { day = present.day, month = present.month, hour = 0, minute = 0, second = 0 } = fields;
    const year = fields.year ?? (month > present.month ? present.year - 1 : present.year);
    const distance = seconds === 0 && fields.day === undefined && this.meansDayBefore ? SECONDS_PER_DAY : seconds;
    return this.settle(secondsOf({ year, month, day, hour, minute, second }) - this.settled.offset - distance);
  }

  private settle(time: number): number {
    this.settled = momentAt(time);
    this.fields = { ...this.settled };
    return time;
  }
}

/** Undefined if no word or number in the text means anything. */
export function guessDate(text: Bytes, now: number): number | undefined {
  return new DateGuesser(now).read(text);
}
