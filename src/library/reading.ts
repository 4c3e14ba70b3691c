// Single refs and reflogs, as a caller gets them.
import type { Bytes } from '../base/bytes';
import { drain } from '../base/cursor';
import { zoneText } from '../text/dates/format';
import { RefstoreError } from '../base/errors';
import { atomReader } from '../listing/atom-values';
import { brokenRefHint } from '../refs/damage-hints';
import { fullNamesFor } from '../refs/name-lookup';
import type { DirectRef, FollowedRef, ReflogEntry } from '../refs/ref';
import { isValidRefName } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { lookUpReflogs } from '../revisions/names';
import type * as Api from './api';
import { decode } from './text';

function brokenRef(name: Bytes): RefstoreError {
  return new RefstoreError('DAMAGED_STORE', `the ref '${name}' is broken`, { hint: brokenRefHint(name) });
}

export type ResolvedRef = DirectRef | FollowedRef;

export interface DetailRequest {
  readonly peel?: boolean;
  readonly fields?: readonly Bytes[];
}

/** The one field that is no atom. Git has none for what `git branch --edit-description` stores. */
const DESCRIPTION = 'description';

function descriptionOf({ repository: { config } }: RefStore, name: Bytes): Bytes {
  const branch = /^refs\/heads\/(.*)$/s.exec(name)?.[1];
  return branch === undefined ? '' : (config.get(`branch.${branch}.description`) ?? '');
}

/** Throws at once if one of the fields is malformed. */
export function refDescriber(store: RefStore, { peel, fields }: DetailRequest): (refs: ResolvedRef[]) => Api.Ref[] {
  const atoms = fields?.filter((field) => field !== DESCRIPTION) ?? [];
  const readAtoms = fields && atomReader(store, atoms);
  const columns = fields?.map((field) => ({ key: decode(field), at: atoms.indexOf(field) })) ?? [];
  const fieldsOf = (name: Bytes, values: readonly Bytes[]): Record<string, string> =>
    Object.fromEntries(columns.map(({ key, at }) => [key, decode(at < 0 ? descriptionOf(store, name) : values[at])]));
  return (refs) => {
    const rows = readAtoms?.(refs);
    return refs.map((ref, row) => {
      const peeled = peel ? store.peel(ref) : null;
      return {
        name: decode(ref.name),
        oid: ref.oid,
        ...(ref.kind === 'followed' && { target: decode(ref.target) }),
        ...(peeled !== null && { peeled }),
        ...(rows && { fields: fieldsOf(ref.name, rows[row]) }),
      };
    });
  };
}

/** A broken ref is an error, where git would go on to the next meaning of the name. */
export function resolveName(store: RefStore, short: Bytes, details: DetailRequest): Api.Ref | undefined {
  const describe = refDescriber(store, details);
  for (const name of fullNamesFor(short).filter(isValidRefName)) {
    const end = store.resolve(name);
    // A branch may have the name of a file in the git directory, such as `config`.
    const isOtherFile = !name.includes('/') && /[a-z]/.test(name);
    if (end.kind === 'broken' && !isOtherFile) throw brokenRef(name);
    if (end.kind !== 'resolved') continue;
    const stored = store.read(name);
    // The tag is peeled anew, since a stored peeled value knows nothing of later replace refs.
    const ref: ResolvedRef =
      stored?.kind === 'direct'
        ? { ...stored, name, peeled: undefined }
        : { kind: 'followed', name, oid: end.oid, target: end.name };
    return describe([ref])[0];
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

/** A short name means the reflog that git would show, or else one whose ref is broken or gone. */
function reflogNamed(store: RefStore, given: Bytes): Bytes | undefined {
  if (store.hasReflog(given)) return given;
  const shown = lookUpReflogs(store, given).find(({ name }) => name !== given);
  return shown?.resolvedName ?? fullNamesFor(given).find((name) => store.hasReflog(name));
}

export function readReflog(store: RefStore, short: Bytes, limit: number): Api.ReflogEntry[] {
  const entries: Api.ReflogEntry[] = [];
  const name = reflogNamed(store, short);
  if (name === undefined || limit === 0) return entries;
  for (const entry of drain(store.reflog(name, 'newest-first'))) if (entries.push(publicEntry(entry)) === limit) break;
  return entries;
}
