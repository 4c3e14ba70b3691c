// The atoms of a commit's or tag's message.
import type { Bytes } from '../../base/bytes';
import type { Config } from '../../repository/config';
import { splitSignature } from '../signature/extract';
import { formatTrailers } from '../trailers/format';
import { parseTrailerOptions } from '../trailers/options';
import {
  type AtomFactory,
  type ObjectAtom,
  type ObjectReader,
  badArgument,
  badFormat,
  numericAtom,
  objectAtom,
  parseUnsigned,
  refuseArgument,
  valueOf,
} from './atom';

type Excerpt = (message: Bytes) => Bytes;

const LF = 0x0a;
const CR = 0x0d;

function isLineEndAt(text: Bytes, index: number): boolean {
  const code = text.charCodeAt(index);
  return code === LF || code === CR;
}

/** Other objects have no message, which is not the same as an empty one: its size is blank. */
function fromMessage(excerpt: Excerpt): ObjectReader {
  return (object) => (object.type === 'commit' || object.type === 'tag' ? excerpt(object.message) : '');
}

function unsigned(message: Bytes): Bytes {
  return splitSignature(message).payload;
}

function endOfSubject(message: Bytes): number {
  let gap = message.indexOf('\n\n');
  if (gap < 0) gap = message.indexOf('\r\n\r\n');
  return Math.min(gap < 0 ? Infinity : gap, unsigned(message).length);
}

function subjectOf(message: Bytes): Bytes {
  let end = endOfSubject(message);
  while (isLineEndAt(message, end - 1)) end--;
  const subject = message.slice(0, end);
  return subject.includes('\n') ? subject.replace(/\r?\n/g, ' ') : subject;
}

function startOfBody(message: Bytes): number {
  let start = endOfSubject(message);
  while (isLineEndAt(message, start)) start++;
  return start;
}

/** The subject as git format-patch puts it into a file name. */
export function sanitizeSubject(text: Bytes): Bytes {
  const name = (text.match(/[\w.]+/g) ?? []).join('-').replace(/\.+/g, '.');
  let end = name.length;
  while (name[end - 1] === '.' || name[end - 1] === '-') end--;
  return name.slice(0, end);
}

function firstLines(message: Bytes, count: number): Bytes {
  return unsigned(message).replace(/\n$/, '').split('\n', count).join('\n    ');
}

function trailersAtom(argument: Bytes | undefined, config: Config): ObjectAtom {
  const options = parseTrailerOptions(argument);
  return objectAtom(fromMessage((message) => formatTrailers(unsigned(message), options, config)));
}

const CONTENT_PARTS: ReadonlyMap<Bytes | undefined, Excerpt> = new Map<Bytes | undefined, Excerpt>([
  [undefined, (message) => message],
  ['subject', subjectOf],
  ['body', (message) => unsigned(message).slice(startOfBody(message))],
  ['signature', (message) => splitSignature(message).signature],
]);

export const contents: AtomFactory = ({ name, argument }, { store }) => {
  const part = CONTENT_PARTS.get(argument);
  if (part !== undefined) return objectAtom(fromMessage(part));
  if (argument === 'size') return numericAtom(fromMessage((message) => String(message.length)));
  const trailerOptions = /^trailers(?::(.*))?$/s.exec(argument ?? '');
  if (trailerOptions !== null) return trailersAtom(trailerOptions[1], store.repository.config);
  const digits = valueOf('lines', argument ?? '');
  if (digits === undefined) throw badArgument(name, argument);
  const count = parseUnsigned(digits);
  if (count === undefined) throw badFormat(`positive value expected contents:lines=${digits}`);
  return objectAtom(fromMessage((message) => firstLines(message, count)));
};

export const subject: AtomFactory = ({ name, argument }) => {
  if (argument !== undefined && argument !== 'sanitize') throw badArgument(name, argument);
  return objectAtom(fromMessage(argument === undefined ? subjectOf : (message) => sanitizeSubject(subjectOf(message))));
};

/** Unlike `contents:body`, it includes the signature. */
export const body: AtomFactory = (request) => {
  refuseArgument(request);
  return objectAtom(fromMessage((message) => (request.hasColon ? '' : message.slice(startOfBody(message)))));
};

export const trailers: AtomFactory = ({ argument }, { store }) => trailersAtom(argument, store.repository.config);
