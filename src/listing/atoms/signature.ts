import type { Bytes } from '../../base/bytes';
import type { ListedObject } from '../listed-object';
import type { Verdict } from '../signature/verdict';
import { verifyCommitSignature } from '../signature/verify';
import { type AtomFactory, badArgument, objectAtom } from './atom';

const DETAILS: ReadonlyMap<Bytes | undefined, keyof Verdict> = new Map([
  [undefined, 'output'],
  ['grade', 'grade'],
  ['signer', 'signer'],
  ['key', 'key'],
  ['fingerprint', 'fingerprint'],
  ['primarykeyfingerprint', 'primaryKeyFingerprint'],
  ['trustlevel', 'trustLevel'],
]);

/** The verifier runs once for all the details of one commit. */
const verdicts = new WeakMap<ListedObject, Verdict>();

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
