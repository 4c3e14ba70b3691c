// Single refs and reflogs, as a caller gets them.
import type { Bytes } from '../base/bytes';
import { drain } from '../base/cursor';
import { zoneText } from '../text/dates/format';
import { RefstoreError } from '../base/errors';
import { brokenRefHint } from '../refs/damage-hints';
import { fullNamesFor } from '../refs/name-lookup';
import type { DirectRef, FollowedRef, ReflogEntry } from '../refs/ref';
import { isValidRefName } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import type * as Api from './api';
import { decode } from './text';

function brokenRef(name: Bytes): RefstoreError {
  return new RefstoreError('DAMAGED_STORE', `the ref '${name}' is broken`, { hint: brokenRefHint(name) });
}

export function publicRef(store: RefStore, ref: DirectRef | FollowedRef, peel: boolean): Api.Ref {
  const name = decode(ref.name);
  const { oid } = ref;
  const plain = ref.kind === 'followed' ? { name, oid, target: decode(ref.target) } : { name, oid };
  const peeled = peel ? store.peel(ref) : null;
  return peeled === null ? plain : { ...plain, peeled };
}

/** A broken ref is an error, where git would go on to the next meaning of the name. */
export function resolveName(store: RefStore, short: Bytes, peel: boolean): Api.Ref | undefined {
  for (const name of fullNamesFor(short).filter(isValidRefName)) {
    const end = store.resolve(name);
    // A branch may have the name of a file in the git directory, such as `config`.
    const isOtherFile = !name.includes('/') && /[a-z]/.test(name);
    if (end.kind === 'broken' && !isOtherFile) throw brokenRef(name);
    if (end.kind !== 'resolved') continue;
    const { oid } = end;
    return end.isSymbolic
      ? publicRef(store, { kind: 'followed', name, oid, target: end.name }, peel)
      : publicRef(store, { kind: 'direct', name, oid, peeled: undefined }, peel);
  }
  return undefined;
}

export function readValue(store: RefStore, name: Bytes): Api.RefValue {
  const ref = store.read(name);
  if (ref === undefined) return null;
  if (ref.kind === 'broken') throw brokenRef(name);
  return ref.kind === 'direct' ? ref.oid : { target: decode(ref.target) };
}

function publicEntry({ oldOid, newOid, name, email, time, zone, message }: ReflogEntry): Api.ReflogEntry {
  return {
    oldOid,
    newOid,
    name: decode(name),
    email: decode(email),
    time,
    zone: zoneText(zone),
    message: decode(message),
  };
}

export function readReflog(store: RefStore, name: Bytes, limit: number): Api.ReflogEntry[] {
  const entries: Api.ReflogEntry[] = [];
  if (limit === 0) return entries;
  for (const entry of drain(store.reflog(name, 'newest-first'))) if (entries.push(publicEntry(entry)) === limit) break;
  return entries;
}
