// Dates as users and programs hand them to git.
import type { Bytes } from '../../base/bytes';
import {
  MONTH_NAMES,
  SECONDS_PER_DAY,
  WEEKDAY_NAMES,
  clockTimeAt,
  daysBefore,
  offsetOfZone,
  zoneOfOffset,
} from './calendar';
import {
  type DateFields,
  LAST_YEAR,
  completeSeconds,
  fractionLength,
  indexOfName,
  readNumberGroup,
  setClock,
  setDay,
} from './fields';
import type { Timestamp } from './format';
import { guessDate } from './guess';
import { localTimeTypeAt } from './time-zone';

/** Hours east of UTC. An abbreviation that fits several names means the first. */
const ZONE_NAMES =
  'idlw-12 nt-11 cat-10 hst-10 hdt-9 yst-9 ydt-8 pst-8 pdt-7 mst-7 mdt-6 cst-6 cdt-5 est-5 edt-4 ast-3 adt-2 wat-1 ' +
  'gmt+0 utc+0 z+0 wet+0 bst+1 cet+1 met+1 mewt+1 mest+2 cest+2 mesz+2 fwt+1 fst+2 eet+2 eest+3 wast+7 wadt+8 cct+8 ' +
  'jst+9 east+10 eadt+11 gst+10 nzt+12 nzst+12 nzdt+13 idle+12';
/** Smaller numbers could be dates such as 20070606. */
const SMALLEST_TIMESTAMP = 100_000_000;
const LARGEST_ZONE = 1400;

function offsetOfZoneName(word: Bytes): number | undefined {
  const start = word.length < 3 ? new RegExp(`^${word}[+-]`) : new RegExp(`^${word}[a-z]*[+-]`);
  const zone = ZONE_NAMES.split(' ').find((entry) => start.test(entry));
  return zone === undefined ? undefined : Number(zone.replace(/^[a-z]+/, '')) * 3600;
}

/**
 * Collects a full date and time from words and numbers in any order, and skips what it does not know.
 * Each `read…` method gets the rest of the text and returns how much of it is used up.
 */
class DateReader {
  private fields: DateFields = {};
  /** Seconds east of UTC. */
  private offset: number | undefined;
  private isUniversal = false;

  constructor(private readonly now: number) {}

  read(text: Bytes): Timestamp | undefined {
    for (let rest = text; rest !== '' && rest[0] !== '\n';) {
      if (/^[a-z]/i.test(rest)) rest = rest.slice(this.readWord(rest));
      else if (/^\d/.test(rest)) rest = rest.slice(this.readNumber(rest));
      else rest = rest.slice(this.readOffset(rest) || 1);
    }
    const seconds = completeSeconds(this.fields);
    if (seconds === undefined) return undefined;
    const offset = this.offset ?? localTimeTypeAt(seconds - localTimeTypeAt(seconds).offset).offset;
    const time = this.isUniversal ? seconds : seconds - offset;
    const isInRange = time >= 0 && time < daysBefore(LAST_YEAR + 1, 0) * SECONDS_PER_DAY;
    return isInRange ? { time, zone: zoneOfOffset(offset) } : undefined;
  }

  private readWord(text: Bytes): number {
    const { fields } = this;
    const word = text.slice(0, text.search(/[^a-z]|$/i)).toLowerCase();
    if (/\d/.test(text.charAt(word.length))) {
      // After the T of ISO 8601, minutes and seconds may be left out.
      if (/^T\d/.test(text) && fields.hour === undefined) fields.minute = fields.second = 0;
    } else if (indexOfName(MONTH_NAMES, word) >= 0) {
      fields.month = indexOfName(MONTH_NAMES, word);
    } else if (word === 'am' || word === 'pm') {
      if (fields.hour !== undefined || word === 'pm')
        fields.hour = ((fields.hour ?? -1) % 12) + (word === 'pm' ? 12 : 0);
    } else if (indexOfName(WEEKDAY_NAMES, word) < 0) {
      this.offset ??= offsetOfZoneName(word);
    }
    return word.length;
  }

  private readOffset(text: Bytes): number {
    const match = /^([+-])(?:(\d\d)(?::(\d*))|(\d+))/.exec(text);
    if (match === null) return 0;
    const digits = match[4] ?? (match[3].length === 2 ? match[2] + match[3] : '');
    const [hours, minutes] = [Number(digits.slice(0, 2)), Number(digits.slice(2))];
    if ((digits.length === 2 || digits.length === 4) && hours < 24 && minutes < 60) {
      this.offset = (match[1] === '-' ? -60 : 60) * (hours * 60 + minutes);
    }
    return match[0].length;
  }

  private readNumber(text: Bytes): number {
    const digits = text.slice(0, text.search(/\D|$/));
    if (Number(digits) >= SMALLEST_TIMESTAMP && Object.values(this.fields).every((field) => field === undefined)) {
      this.fields = { ...clockTimeAt(Math.min(Number(digits), Number.MAX_SAFE_INTEGER)) };
      this.isUniversal = true;
      return digits.length;
    }
    return readNumberGroup(text, this.fields, this.now) || this.readCompact(text, digits) || this.readLone(digits);
  }

  /** `yyyymmdd`, `hhmmss`, and after a T also `hhmm` and `hh`. */
  private readCompact(text: Bytes, digits: Bytes): number {
    const { fields } = this;
    const part = (start: number, end: number): number => Number(digits.slice(start, end));
    const setCompactClock = (): boolean => setClock(fields, part(0, 2), part(2, 4), part(4, 6));
    if (digits.length === 8) {
      setDay(fields, part(0, 4), part(4, 6), part(6, 8));
      return digits.length;
    }
    if (digits.length === 6) return digits.length + (setCompactClock() ? fractionLength(text.slice(digits.length)) : 0);
    if (fields.hour !== undefined || fields.minute !== 0 || fields.second !== 0) return 0;
    if ((digits.length === 2 || digits.length === 4) && setCompactClock()) return digits.length;
    fields.minute = fields.second = undefined;
    return 0;
  }

  /** A number on its own is the first thing still missing that it could be. */
  private readLone(digits: Bytes): number {
    const { fields } = this;
    const number = Number(digits);
    const mayBeYear = digits.length === 2 && fields.year === undefined;
    if (digits.length === 4) {
      if (number <= LARGEST_ZONE && this.offset === undefined) this.offset = offsetOfZone(number);
      else if (number > 1900 && number <= LAST_YEAR) fields.year = number;
    } else if (digits.length <= 2) {
      if (number >= 1 && number <= 31 && fields.day === undefined) fields.day = number;
      else if (mayBeYear && number < 10 && fields.day !== undefined) fields.year = 2000 + number;
      else if (mayBeYear && number >= 70) fields.year = 1900 + number;
      else if (number >= 1 && number <= 12) fields.month ??= number - 1;
    }
    return digits.length;
  }
}

function wallClock(): number {
  return Math.floor(Date.now() / 1000);
}

/** A full date and time, as in `GIT_COMMITTER_DATE`. */
export function parseDate(text: Bytes): Timestamp | undefined {
  const raw = /^@(\d+) ([+-]\d{4})(?:\n|$)/.exec(text);
  if (raw === null) return new DateReader(wallClock()).read(text);
  const time = Number(raw[1]);
  return Number.isSafeInteger(time) ? { time, zone: zoneOfOffset(offsetOfZone(Number(raw[2]))) } : undefined;
}

/** Also the likes of `yesterday` and `2.weeks.ago`. Undefined if no word or number in the text means anything. */
export function approximateDate(text: Bytes, now: number): number | undefined {
  return parseDate(text)?.time ?? guessDate(text, now);
}

/** What is older than the result has expired: nothing for 0, everything for Infinity. */
export function parseExpiry(text: Bytes, now: number): number | undefined {
  if (text === 'never' || text === 'false') return 0;
  if (text === 'all' || text === 'now') return Infinity;
  return approximateDate(text, now);
}
