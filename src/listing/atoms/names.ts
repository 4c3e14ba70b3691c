// The atoms that tell of a ref's name.
import type { Bytes } from '../../base/bytes';
import { HEAD } from '../../refs/ref-name';
import type { RefStore } from '../../refs/ref-store';
import { createNameShortener } from '../short-names';
import { writeName } from '../shown-ref';
import { type AtomFactory, badArgument, badFormat, parseSigned, refAtom, refuseArgument } from './atom';

type NameStyle = (name: Bytes) => Bytes;

const PEELED_SUFFIX = '^{}';

/** A negative count is the number of components to keep. */
function countToStrip(name: Bytes, count: number): number {
  if (count >= 0) return count;
  let components = 1;
  for (let at = name.indexOf('/'); at >= 0; at = name.indexOf('/', at + 1)) components++;
  return components + count;
}

function stripLeft(name: Bytes, count: number): Bytes {
  let start = 0;
  for (let left = countToStrip(name, count); left > 0; left--) {
    start = name.indexOf('/', start) + 1;
    if (start === 0) return '';
  }
  return name.slice(start);
}

function stripRight(name: Bytes, count: number): Bytes {
  let end = name.length;
  for (let left = countToStrip(name, count); left > 0; left--) {
    end = name.lastIndexOf('/', end - 1);
    if (end <= 0) return '';
  }
  return name.slice(0, end);
}

/** `short`, `lstrip=<n>` or `rstrip=<n>`, for the atom `atomName`. */
export function parseNameStyle(atomName: Bytes, argument: Bytes | undefined, store: RefStore): NameStyle {
  if (argument === undefined) return (name) => name;
  if (argument === 'short') return createNameShortener(store);
  const [, side, digits] = /^([lr]?)strip=(.*)$/s.exec(argument) ?? [];
  if (digits === undefined) throw badArgument(atomName, argument);
  const count = parseSigned(digits);
  if (count === undefined) throw badFormat(`Integer value expected refname:${side || 'l'}strip=${digits}`);
  return side === 'r' ? (name) => stripRight(name, count) : (name) => stripLeft(name, count);
}

export const refname: AtomFactory = ({ label, argument, isPeeled }, { store }) => {
  if (argument === undefined && !isPeeled) return { kind: 'ref', write: writeName };
  const style = parseNameStyle(label, argument, store);
  const suffix = isPeeled ? PEELED_SUFFIX : '';
  return refAtom((ref) => style(ref.name) + suffix);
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
