// The local time zone as the C library finds it. `Date` knows neither POSIX rules nor abbreviations.
import { type Bytes, bytesFromText } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import { isDirectory, readFile } from '../../os/fs';
import { partitionPoint } from '../../base/partition-point';
import { type LocalTimeType, type TimeZone, parseTimeZoneRule } from './time-zone-rule';

const MAX_ZONE_FILE = 1 << 20;
const ZONE_DIRECTORY = '/usr/share/zoneinfo';
const SYSTEM_ZONE = '/etc/localtime';
const HEADER_SIZE = 44;
const TYPE_SIZE = 6;

let current: { readonly setting: string | undefined; readonly zone: TimeZone } | undefined;

export function localTimeTypeAt(time: number): LocalTimeType {
  const setting = process.env.TZ;
  if (current === undefined || current.setting !== setting) current = { setting, zone: findZone(setting) };
  return current.zone(time);
}

function findZone(setting: string | undefined): TimeZone {
  const name = bytesFromText(setting ?? SYSTEM_ZONE).replace(/^:/, '') || 'UTC';
  const directory = bytesFromText(process.env.TZDIR || ZONE_DIRECTORY);
  const fromFile = readZoneFile(name.startsWith('/') ? name : `${directory}/${name}`);
  if (fromFile !== undefined) return fromFile;
  const needsDatabase = setting === undefined || /^[A-Za-z]+\//.test(name);
  return needsDatabase && !isDirectory(directory) ? runtimeZone : parseTimeZoneRule(name);
}

/** For systems without zone files, such as Windows. */
function runtimeZone(time: number): LocalTimeType {
  return { offset: -new Date(time * 1000).getTimezoneOffset() * 60 || 0, abbreviation: '' };
}

function readZoneFile(path: Bytes): TimeZone | undefined {
  try {
    const content = readFile(path, MAX_ZONE_FILE);
    return content?.startsWith('TZif') ? parseZoneFile(Buffer.from(content, 'latin1')) : undefined;
  } catch (error) {
    // The C library passes over a file that it cannot read or that is cut short.
    if (error instanceof RefstoreError || error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Where the parts of one data block of a TZif file (RFC 8536) begin. */
function layoutOf(file: Buffer, timeSize: number): Record<'count' | 'indexes' | 'types' | 'names' | 'end', number> {
  const [utcFlags, standardFlags, leaps, count, typeCount, nameBytes] = [20, 24, 28, 32, 36, 40].map((position) =>
    file.readUInt32BE(position),
  );
  const indexes = HEADER_SIZE + count * timeSize;
  const types = indexes + count;
  const names = types + typeCount * TYPE_SIZE;
  const end = names + nameBytes + leaps * (timeSize + 4) + standardFlags + utcFlags;
  if (end > file.length) throw new RangeError('zone file is cut short');
  return { count, indexes, types, names, end };
}

function parseZoneFile(whole: Buffer): TimeZone {
  // From version 2 on, a block with 64-bit times and a rule for later years follow the first block.
  const isWide = whole[4] !== 0;
  const file = isWide ? whole.subarray(layoutOf(whole, 4).end) : whole;
  const { count, indexes, types, names, end } = layoutOf(file, isWide ? 8 : 4);
  const typeAt = (index: number): LocalTimeType => {
    const name = names + file.readUInt8(types + index * TYPE_SIZE + 5);
    const offset = file.readInt32BE(types + index * TYPE_SIZE);
    return { offset, abbreviation: file.toString('latin1', name, file.indexOf(0, name)) };
  };
  const changeTime = (change: number): number =>
    isWide ? Number(file.readBigInt64BE(HEADER_SIZE + change * 8)) : file.readInt32BE(HEADER_SIZE + change * 4);
  const initial = typeAt(0);
  const known = [initial];
  const changes = Array.from(file.subarray(indexes, types), (index) => (known[index] ??= typeAt(index)));
  const rule = file.toString('latin1', end).trim();
  const later = rule === '' ? undefined : parseTimeZoneRule(rule);
  return (time) => {
    const passed = partitionPoint(changes, (_, change) => changeTime(change) <= time);
    if (passed === 0) return initial;
    return passed === count && later !== undefined ? later(time) : changes[passed - 1];
  };
}
