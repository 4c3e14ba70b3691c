import type { Bytes } from '../base/bytes';
import type { DirectRef, FollowedRef } from '../refs/ref';
import type { RefStore } from '../refs/ref-store';
import { badFormat } from './atoms/atom';
import { parseAtomRequest } from './atoms/table';
import { AtomFields, valueAsString } from './fields';
import { HeldRefs } from './held-refs';
import { ShownRef } from './shown-ref';

/** Gives one row of values for each ref. Atoms that compare refs, such as `is-base`, compare those of one call. */
export type AtomReader = (refs: readonly (DirectRef | FollowedRef)[]) => Bytes[][];

/** Each atom is spelled as between `%(` and `)`. Throws for one that is malformed or only shapes a format. */
export function atomReader(
  store: RefStore,
  atoms: readonly Bytes[],
  { isTerminal = false }: { isTerminal?: boolean } = {},
): AtomReader {
  const fields = AtomFields.create({ store, usesColor: () => false, isTerminal: () => isTerminal });
  const columns = atoms.map((atom) => {
    const request = parseAtomRequest(atom);
    const field = fields.field(request);
    if (field.kind !== 'text' || request.name === 'rest') throw badFormat(`%(${atom}) has no value of its own`);
    return field.write;
  });
  if (fields.fault !== undefined) throw fields.fault;
  const {
    preparations,
    context: { objects },
  } = fields;
  const shown = new ShownRef(objects);
  return (refs) => {
    objects.limitMemory();
    if (preparations.length > 0) {
      const held = new HeldRefs(objects);
      for (const ref of refs) held.add(shown.moveTo(ref));
      for (const prepare of preparations) prepare(held);
    }
    return refs.map((ref) => {
      shown.moveTo(ref);
      return columns.map((write) => valueAsString(write, shown));
    });
  };
}
