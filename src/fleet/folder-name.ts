import { createHash } from 'node:crypto';
import type { Bytes } from '../base/bytes';

/** Leaves room, within the usual limit of 255 bytes, for what the user puts around the name. */
const MAX_LENGTH = 180;
const DIGEST_LENGTH = 16;

/**
 * One folder name for a repository, the same in every run and shared with no other: `/srv/git/a.git` gives
 * `srv+git+a.git`. The name is flat so that the backups of nested repositories do not lie inside each other.
 */
export function folderNameFor(commonDir: Bytes): Bytes {
  const name = commonDir
    .replace(/^\/|(?<=^[A-Za-z]):/, '')
    .replace(/[+%]/g, (character) => encodeURIComponent(character))
    .replaceAll('/', '+');
  if (name.length <= MAX_LENGTH) return name;
  const digest = createHash('sha256').update(commonDir, 'latin1').digest('hex').slice(0, DIGEST_LENGTH);
  // The cut must not leave half a UTF-8 character, which some file systems refuse.
  return `${digest}+${name.slice(DIGEST_LENGTH + 1 - MAX_LENGTH).replace(/^[\x80-\xbf]+/, '')}`;
}
