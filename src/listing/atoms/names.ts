// The atoms that tell of a ref's name.
import { ByteBuilder } from '../../base/byte-builder';
import type { Bytes } from '../../base/bytes';
import { HEAD } from '../../refs/ref-name';
import type { RefStore } from '../../refs/ref-store';
import { createNameShortener } from '../short-names';
import { writeName } from '../shown-ref';
import { type AtomFactory, badArgument, badFormat, parseSigned, refAtom, refuseArgument } from './atom';

type NameStyle = (name: Bytes) => Bytes;

/** Adds to `out` what is left of the name between `start` and `end`. */
type Stripper = (name: ByteBuilder, start: number, end: number, out: ByteBuilder) => void;

const PEELED_SUFFIX = '^{}';
const SLASH = 0x2f;

/** A negative count is the number of components to keep. */
function countToStrip(bytes: Uint8Array, start: number, end: number, count: number): number {
  if (count >= 0) return count;
  let components = 1;
  for (let at = start; at < end; at++) if (bytes[at] === SLASH) components++;
  return components + count;
}

function stripLeft(count: number): Stripper {
  return ({ bytes, view }, start, end, out) => {
    let at = start;
    for (let left = countToStrip(bytes, start, end, count); left > 0 && at < end;) if (bytes[at++] === SLASH) left--;
    out.addRange(view, at, end);
  };
}

function stripRight(count: number): Stripper {
  return ({ bytes, view }, start, end, out) => {
    let at = end;
    for (let left = countToStrip(bytes, start, end, count); left > 0 && at > start;) if (bytes[--at] === SLASH) left--;
    out.addRange(view, start, at);
  };
}

/** `lstrip=<n>` or `rstrip=<n>`. */
function parseStripper(atomName: Bytes, argument: Bytes): Stripper {
  const [, side, digits] = /^([lr]?)strip=(.*)$/s.exec(argument) ?? [];
  if (digits === undefined) throw badArgument(atomName, argument);
  const count = parseSigned(digits);
  if (count === undefined) throw badFormat(`Integer value expected refname:${side || 'l'}strip=${digits}`);
  return side === 'r' ? stripRight(count) : stripLeft(count);
}

/** `short`, `lstrip=<n>` or `rstrip=<n>`, for the atom `atomName`. */
export function parseNameStyle(atomName: Bytes, argument: Bytes | undefined, store: RefStore): NameStyle {
  if (argument === undefined) return (name) => name;
  if (argument === 'short') return createNameShortener(store);
  const strip = parseStripper(atomName, argument);
  const [whole, stripped] = [new ByteBuilder(), new ByteBuilder()];
  return (name) => {
    strip(whole.setString(name), 0, name.length, stripped.setString(''));
    return stripped.toString();
  };
}

export const refname: AtomFactory = ({ label, argument, isPeeled }, { store }) => {
  if (isPeeled || argument === 'short') {
    const style = parseNameStyle(label, argument, store);
    return refAtom((ref) => style(ref.name) + (isPeeled ? PEELED_SUFFIX : ''));
  }
  if (argument === undefined) return { kind: 'ref', write: writeName };
  const strip = parseStripper(label, argument);
  return { kind: 'ref', write: ({ batch }, out) => strip(batch.records, batch.nameStart, batch.nameEnd, out) };
};

export const symref: AtomFactory = ({ label, argument, isPeeled }, { store }) => {
  const style = parseNameStyle(label, argument, store);
  const suffix = isPeeled ? PEELED_SUFFIX : '';
  return refAtom(({ target }) => (target === undefined ? '' : style(target)) + suffix);
};

export const flag: AtomFactory = (_request, { store }) =>
  refAtom((ref) => {
    const flags = ref.target !== undefined ? ['symref', store.storageFlag(ref.target)] : [store.storageFlag(ref.name)];
    return flags.filter((word) => word !== undefined).join(',');
  });

export const headMark: AtomFactory = (request, { store }) => {
  refuseArgument(request);
  const head = store.resolve(HEAD);
  const current = head.kind === 'resolved' ? head.name : undefined;
  return refAtom((ref) => (ref.name === current ? '*' : ' '));
};
