// The atoms that tell of a ref's name.
import type { Bytes } from '../../base/bytes';
import { shortenName } from '../../refs/name-lookup';
import { HEAD } from '../../refs/ref-name';
import type { RefStore } from '../../refs/ref-store';
import { createNameSieve } from '../name-sieve';
import { type AtomFactory, badArgument, badFormat, parseSigned, refAtom, refuseArgument } from './atom';

type NameStyle = (name: Bytes) => Bytes;

const PEELED_SUFFIX = '^{}';

/** A negative count is the number of components to keep. */
function countToStrip(name: Bytes, count: number): number {
  return count < 0 ? name.split('/').length + count : count;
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
  if (argument === 'short') {
    const isStrict = store.repository.config.getBoolean('core.warnambiguousrefs') ?? true;
    const mayExist = createNameSieve(store);
    return (name) => shortenName(store, name, isStrict, mayExist);
  }
  const [, side, digits] = /^([lr]?)strip=(.*)$/s.exec(argument) ?? [];
  if (digits === undefined) throw badArgument(atomName, argument);
  const count = parseSigned(digits);
  if (count === undefined) throw badFormat(`Integer value expected refname:${side || 'l'}strip=${digits}`);
  return side === 'r' ? (name) => stripRight(name, count) : (name) => stripLeft(name, count);
}

export const refname: AtomFactory = ({ label, argument, isPeeled }, { store }) => {
  if (argument === undefined && !isPeeled) return { kind: 'ref', read: (ref) => ref.name, inRun: 'name' };
  const style = parseNameStyle(label, argument, store);
  const suffix = isPeeled ? PEELED_SUFFIX : '';
  return refAtom((ref) => style(ref.name) + suffix);
};

export const symref: AtomFactory = ({ label, argument, isPeeled }, { store }) => {
  const style = parseNameStyle(label, argument, store);
  const suffix = isPeeled ? PEELED_SUFFIX : '';
  return refAtom((ref) => (ref.kind === 'followed' ? style(ref.target) : '') + suffix);
};

export const flag: AtomFactory = (_request, { store }) =>
  refAtom((ref) => {
    const flags = ref.kind === 'followed' ? ['symref', store.storageFlag(ref.target)] : [store.storageFlag(ref.name)];
    return flags.filter((word) => word !== undefined).join(',');
  });

export const headMark: AtomFactory = (request, { store }) => {
  refuseArgument(request);
  const head = store.resolve(HEAD);
  const current = head.kind === 'resolved' ? head.name : undefined;
  return refAtom((ref) => (ref.name === current ? '*' : ' '));
};
