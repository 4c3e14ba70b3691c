// Advice for a command that meets damaged refs. It ends in the command that mends them.
import type { Bytes } from '../base/bytes';
import { isValidRefName } from './ref-name';

export const REPAIR_ADVICE = "'refstore refs repair' shows what can be mended, and changes nothing";

export function brokenRefHint(name: Bytes): Bytes {
  const cause = isValidRefName(name)
    ? "holds no value: it is empty, zeroed or saved in another encoding, or is a file manager's file"
    : "has a name that git forbids, as a sync client's copy has";
  return `'${name}' ${cause}.\n${REPAIR_ADVICE}.`;
}

export function lostObjectHint(name: Bytes): Bytes {
  return `'${name}' points to an object that is missing or unreadable.\n${REPAIR_ADVICE}.`;
}
