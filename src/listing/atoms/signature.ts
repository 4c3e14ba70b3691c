import type { Bytes } from '../../base/bytes';
import type { ListedObject } from '../listed-object';
import type { SignatureVerdict } from '../signature/verdict';
import { verifyCommitSignature } from '../signature/verify';
import { type AtomFactory, badArgument, objectAtom } from './atom';

const DETAILS: ReadonlyMap<Bytes | undefined, keyof SignatureVerdict> = new Map([
  [undefined, 'output'],
  ['grade', 'grade'],
  ['signer', 'signer'],
  ['key', 'key'],
  ['fingerprint', 'fingerprint'],
  ['primarykeyfingerprint', 'primaryKeyFingerprint'],
  ['trustlevel', 'trustLevel'],
]);

/** The verifier runs once for all the details of one commit. */
const verdicts = new WeakMap<ListedObject, SignatureVerdict>();

export const signature: AtomFactory = ({ name, argument, hasColon }, { store }) => {
  const detail = DETAILS.get(argument);
  if (detail === undefined) throw badArgument(name, argument);
  return objectAtom((object) => {
    if (object.type !== 'commit' || (hasColon && argument === undefined)) return '';
    const verdict = verdicts.get(object) ?? verifyCommitSignature(store.repository, object.content);
    verdicts.set(object, verdict);
    return verdict[detail];
  });
};
