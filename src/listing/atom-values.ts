import type { Bytes } from '../base/bytes';
import type { DirectRef, FollowedRef } from '../refs/ref';
import type { RefStore } from '../refs/ref-store';
import { badFormat } from './atoms/atom';
import { parseAtomRequest } from './atoms/table';
import { Fields } from './fields';

/** Gives one row of values for each ref. Atoms that compare refs, such as `is-base`, compare those of one call. */
export type AtomReader = (refs: readonly (DirectRef | FollowedRef)[]) => Bytes[][];

/** Each atom is spelled as between `%(` and `)`. Throws for one that is malformed or only shapes a format. */
export function atomReader(
  store: RefStore,
  atoms: readonly Bytes[],
  { isTerminal = false }: { isTerminal?: boolean } = {},
): AtomReader {
  const fields = new Fields({ store, usesColor: () => false, isTerminal: () => isTerminal });
  const columns = atoms.map((atom) => {
    const request = parseAtomRequest(atom);
    const field = fields.field(request);
    if (field.kind !== 'text' || request.name === 'rest') throw badFormat(`%(${atom}) has no value of its own`);
    return field.of;
  });
  if (fields.fault !== undefined) throw fields.fault;
  return (refs) => {
    for (const prepare of fields.preparations) prepare(refs);
    return refs.map((ref) => columns.map((valueOf) => valueOf(ref)));
  };
}
