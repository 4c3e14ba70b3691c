// What sync clients leave under names that git allows, and in the place of files that they have yet to download.
import type { Bytes } from '../../base/bytes';
import { baseNameOf, parentOf } from '../../os/directories';
import * as fs from '../../os/fs';
import type { ReflogEntry } from '../ref';
import { isValidRefName } from '../ref-name';

/** What Syncthing, ownCloud and Synology Drive add to a copy's name. Hardly anybody would choose such a name. */
const DATED_MARK =
  /(?:\.sync-conflict|_conflict)-\d{8}-\d{6}(?:-[A-Z0-9]{7})?|_[^/_]+_[A-Z][a-z]{2}-\d\d-\d{6}-\d{4}_[A-Za-z]*Conflict/;
/** What OneDrive and file managers add. This says less, since people also name branches after their machines. */
const PLAIN_MARK = /(?:-(?:DESKTOP|LAPTOP)-[A-Z0-9]{7,8}(?:-\d+)?|\(\d+\))(?=$|[./])/;
const PLACEHOLDER = /^\.(.+)\.icloud$/;

export function hasCopyMark(name: Bytes): boolean {
  return DATED_MARK.test(name) || PLAIN_MARK.test(name);
}

function keyOf({ oldOid, newOid, time, message }: ReflogEntry): Bytes {
  return `${oldOid}${newOid}${time}${message}`;
}

/** Whether the reflogs suggest that a ref with a copy's mark is a copy. `reflogOf` gives undefined for a name without a reflog. */
export function isConflictCopy(name: Bytes, reflogOf: (name: Bytes) => ReflogEntry[] | undefined): boolean {
  const isDated = DATED_MARK.test(name);
  const own = reflogOf(name);
  const original = reflogOf(name.replace(isDated ? DATED_MARK : PLAIN_MARK, ''));
  // Had git made this ref, it would have a reflog as the original does.
  if (own === undefined) return isDated || original !== undefined;
  if (own.length === 0) return isDated;
  if (own.some(({ message }) => message.startsWith('Branch: ') && message.endsWith(name))) return false;
  // Two refs can be created or fetched alike, but git logs a commit for only one.
  const significant = isDated ? own : own.filter(({ message }) => /^(?:commit|clone)\b/.test(message));
  const logged = new Set(original?.map(keyOf));
  return significant.some((entry) => logged.has(keyOf(entry)));
}

/** The path of the file that iCloud has replaced by the one at `path`, unless that file is there. */
export function evictedFile(path: Bytes): Bytes | undefined {
  const name = PLACEHOLDER.exec(baseNameOf(path))?.[1];
  const original = name && `${parentOf(path)}/${name}`;
  return original && fs.lstat(original) === undefined ? original : undefined;
}

/** Whether the name suggests that git did not make the file. */
export function hasForeignName(name: Bytes): boolean {
  return !isValidRefName(name) || hasCopyMark(name);
}
