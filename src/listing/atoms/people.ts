// The atoms of the `author`, `committer` and `tagger` headers, and of `creator`, which is one of the last two.
import type { Bytes } from '../../base/bytes';
import {
  type DateFormat,
  DEFAULT_DATE_FORMAT,
  type Timestamp,
  formatDate,
  parseDateFormat,
} from '../../text/dates/format';
import type { ObjectType } from '../../objects/object-store';
import type { RefStore } from '../../refs/ref-store';
import { currentTime } from '../../repository/identity';
import { type Mailmap, loadMailmap } from '../mailmap';
import { type AtomFactory, type AtomRequest, type ObjectReader, badArgument, objectAtom } from './atom';

const HEADERS_BY_ROLE: Readonly<Record<string, Partial<Record<ObjectType, Bytes>>>> = {
  author: { commit: 'author' },
  committer: { commit: 'committer' },
  tagger: { tag: 'tagger' },
  creator: { commit: 'committer', tag: 'tagger' },
};
const PERSON = /^([^<\n]*?)[ \t\r]*<([^>\n]*)>/;
const EMAIL_OPTIONS = /^(?:(?:trim|localpart|mailmap),)*(trim|localpart|mailmap)?/;
const TIME_AND_ZONE = /^[ \t\n\r]*(?:([+-]?)(\d+)[ \t\n\r]*([+-]?\d+)?)?/;

const mailmaps = new WeakMap<RefStore, Mailmap>();

function roleOf({ name }: AtomRequest): string {
  return name.replace(/(name|email|date)$/, '');
}

/**
 * Gives the object's text from the value of the atom's header on, or nothing if it has no such header.
 * Where an address lacks a part, git's search for it runs on into the next lines.
 */
function fromHeader(request: AtomRequest): ObjectReader {
  const headers = HEADERS_BY_ROLE[roleOf(request)];
  return (object) => {
    const header = headers[object.type];
    return header === undefined ? '' : object.textFromHeader(header);
  };
}

function withMailmap(read: ObjectReader, store: RefStore): ObjectReader {
  const remap = (written: Bytes, name: Bytes, email: Bytes): Bytes => {
    const mailmap = mailmaps.get(store) ?? loadMailmap(store);
    mailmaps.set(store, mailmap);
    const person = mailmap(name, email);
    return person.name === name && person.email === email ? written : `${person.name} <${person.email}>`;
  };
  return (object) => read(object).replace(PERSON, remap);
}

function firstLine(text: Bytes): Bytes {
  const end = text.indexOf('\n');
  return end < 0 ? text : text.slice(0, end);
}

export const identity: AtomFactory = (request) => {
  if (request.hasColon && request.name !== 'creator') return objectAtom(() => '');
  const read = fromHeader(request);
  return objectAtom((object) => firstLine(read(object)));
};

export const name: AtomFactory = (request, { store }) => {
  const { label, argument } = request;
  if (argument !== undefined && argument !== 'mailmap') throw badArgument(label, argument);
  const read = argument === undefined ? fromHeader(request) : withMailmap(fromHeader(request), store);
  return objectAtom((object) => {
    const line = firstLine(read(object));
    return line.slice(0, Math.max(line.indexOf(' <'), 0));
  });
};

function parseEmailOptions({ label, argument }: AtomRequest): Bytes[] {
  if (argument === undefined) return [];
  const [understood = '', last] = EMAIL_OPTIONS.exec(argument) ?? [];
  if (last === undefined || understood !== argument) throw badArgument(label, argument.slice(understood.length));
  return argument.split(',');
}

function addressIn(text: Bytes, options: readonly Bytes[]): Bytes {
  const start = text.indexOf('<');
  if (start < 0) return '';
  const at = options.includes('localpart') ? text.indexOf('@', start) : -1;
  const end = at < 0 ? text.indexOf('>', start) : at;
  if (end < 0) return '';
  return options.some((option) => option !== 'mailmap') ? text.slice(start + 1, end) : text.slice(start, end + 1);
}

export const email: AtomFactory = (request, { store }) => {
  const options = parseEmailOptions(request);
  const read = options.includes('mailmap') ? withMailmap(fromHeader(request), store) : fromHeader(request);
  return objectAtom((object) => addressIn(read(object), options));
};

function timestampIn(text: Bytes): Timestamp | undefined {
  const endOfAddress = text.indexOf('> ');
  if (endOfAddress < 0) return undefined;
  const [, sign, digits = '0', zone = '0'] = TIME_AND_ZONE.exec(text.slice(endOfAddress + 2)) ?? [];
  // Git reads the time as an unsigned number of 64 bits, and takes the largest for a failure.
  const seconds = Number(digits);
  if (seconds >= 2 ** 64 || (sign === '-' && seconds === 1)) return undefined;
  return { time: sign === '-' && seconds > 0 ? 2 ** 64 - seconds : seconds, zone: Number(zone) | 0 };
}

export const date: AtomFactory = (request, { store, isTerminal }) => {
  let format: DateFormat;
  try {
    format = request.hasColon ? parseDateFormat(request.argument ?? '', isTerminal()) : DEFAULT_DATE_FORMAT;
  } catch (error) {
    return { kind: 'faulty', error };
  }
  const now = currentTime(store.repository.env);
  const readHeader = fromHeader(request);
  const read: ObjectReader = (object) => {
    const timestamp = timestampIn(readHeader(object));
    return timestamp === undefined ? '' : formatDate(timestamp, format, now);
  };
  if (request.hasColon) return objectAtom(read);
  return {
    ...objectAtom(read),
    readNumber: (object) => String(timestampIn(readHeader(object))?.time ?? 0),
    isCommitDate: HEADERS_BY_ROLE[roleOf(request)].commit === 'committer',
  };
};
