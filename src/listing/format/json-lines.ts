import type { Bytes } from '../../base/bytes';
import { jsonString } from '../../text/json';
import { badFormat } from '../atoms/atom';
import { parseAtomRequest } from '../atoms/table';
import type { AtomFields } from '../fields';
import type { ValueWriter } from '../shown-ref';
import { type Piece, assembleBlocks } from './blocks';

export interface JsonLayout {
  readonly kind: 'json';
  /** Atoms, each its own key. None gives the default members. */
  readonly atoms: readonly Bytes[];
}

/** Each key with its atom. */
const DEFAULT_MEMBERS: readonly (readonly [Bytes, Bytes])[] = [
  ['name', 'refname'],
  ['oid', 'objectname'],
  ['type', 'objecttype'],
  ['peeled', '*objectname'],
  ['target', 'symref'],
];

function stringOrNull(value: Bytes): Bytes {
  return value === '' ? 'null' : jsonString(value);
}

export function compileJsonLines({ atoms }: JsonLayout, fields: AtomFields): ValueWriter {
  const isDefault = atoms.length === 0;
  const members = isDefault ? DEFAULT_MEMBERS : [...new Set(atoms)].map((atom) => [atom, atom]);
  const pieces: Piece[] = [];
  for (const [key, atom] of members) {
    if (atom.startsWith('%(')) throw badFormat(`--field takes an atom without %( and ), not '${atom}'`);
    const request = parseAtomRequest(atom);
    const field = fields.field(request);
    if (field.kind !== 'text' || request.name === 'rest') throw badFormat(`--field=${atom} has no value of its own`);
    pieces.push({ kind: 'literal', text: `${pieces.length === 0 ? '{' : ','}${jsonString(key)}:` }, field);
  }
  return assembleBlocks([...pieces, { kind: 'literal', text: '}\n' }], isDefault ? stringOrNull : jsonString);
}
