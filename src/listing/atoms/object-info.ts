// The atoms that every kind of object has.
import type { Bytes } from '../../base/bytes';
import { type ObjectId, SHORTEST_ABBREVIATION } from '../../base/object-id';
import type { ObjectStore } from '../../objects/object-store';
import { writeId } from '../shown-ref';
import {
  type AtomFactory,
  type AtomRequest,
  badArgument,
  badFormat,
  numericAtom,
  objectAtom,
  parseUnsigned,
  refuseArgument,
  type UsedAtom,
  valueOf,
} from './atom';

const KNOWN_WITHOUT_UNPACKING = ['objectname', 'objecttype', 'objectsize', 'deltabase'];

/** The least length that `short=<length>` asks for; undefined for `short`, which leaves that to the config. */
function parseShortLength({ text, label, argument = '' }: AtomRequest): number | undefined {
  if (argument === 'short') return undefined;
  const digits = valueOf('short', argument);
  if (digits === undefined) throw badArgument(label, argument);
  const length = parseUnsigned(digits);
  if (!length) throw badFormat(`positive value expected '${digits}' in %(${text})`);
  return Math.max(length, SHORTEST_ABBREVIATION);
}

export function parseIdStyle(request: AtomRequest, objects: ObjectStore): (oid: ObjectId) => Bytes {
  if (request.argument === undefined) return (oid) => oid;
  const minLength = parseShortLength(request);
  return (oid) => objects.abbreviate(oid, minLength);
}

export const objectName: AtomFactory = (request, { store, objects }) => {
  if (request.isPeeled) {
    const style = parseIdStyle(request, store.objects);
    return objectAtom((object) => style(object.oid));
  }
  const write = request.argument === undefined ? writeId : objects.shortIdWriter(parseShortLength(request));
  return { kind: 'ref', write, followsFromObject: true, isWord: true };
};

export const objectType: AtomFactory = (request) => {
  refuseArgument(request);
  return request.isPeeled ? objectAtom((object) => object.type) : { kind: 'type' };
};

export const objectSize: AtomFactory = ({ name, argument }, { store }) => {
  if (argument === undefined) return numericAtom((object) => String(object.size));
  if (argument !== 'disk') throw badArgument(name, argument);
  return numericAtom((object) => String(store.objects.storage(object.oid)?.diskSize ?? 0));
};

/** Whether git unpacks the ref's own object, or else the peeled one, for this atom. */
function unpacks({ request, atom }: UsedAtom, isPeeled: boolean): boolean {
  if (request.isPeeled !== isPeeled) return request.isPeeled;
  return atom.kind === 'object' && !KNOWN_WITHOUT_UNPACKING.includes(request.name);
}

/** Git shows no base for an object that it has unpacked for another atom. */
export const deltaBase: AtomFactory = (request, { store }, used) => {
  refuseArgument(request);
  let isUnpacked: boolean | undefined;
  return objectAtom((object) => {
    isUnpacked ??= [...used.values()].some((other) => unpacks(other, request.isPeeled));
    return (!isUnpacked && store.objects.storage(object.oid)?.deltaBase) || store.repository.hash.nullId;
  });
};

export const raw: AtomFactory = ({ name, argument }) => {
  if (argument === undefined) return objectAtom((object) => object.content);
  if (argument !== 'size') throw badArgument(name, argument);
  return numericAtom((object) => String(object.size));
};
