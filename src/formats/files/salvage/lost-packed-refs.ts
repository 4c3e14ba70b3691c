// Git never removes `packed-refs`, but a sync client, a virus scanner or a user may. A store without that file is also
// what `git init` makes, so only other files can show that there was one.
import { type Bytes, compareBytes, detach } from '../../../base/bytes';
import { parseObjectId } from '../../../base/object-id';
import * as fs from '../../../os/fs';
import type { Problem } from '../../../refs/damage/finding';
import type { Remedy } from '../../../refs/damage/remedy';
import type { ScanContext, StorageDamage } from '../../../refs/damage/salvager';
import { hasForeignName } from '../../../refs/damage/sync-copies';
import { blockedNames } from '../../../refs/damage/tolerant-reader';
import { type DirectRef, directRef } from '../../../refs/ref';
import { BRANCHES, HEAD, isValidRefName } from '../../../refs/ref-name';
import { resolvePath } from '../../../repository/paths';
import { countOf } from '../../../text/quantities';
import { SavedLines } from '../../../text/saved-lines';
import { shellCommand } from '../../../text/shell-words';
import { PACKED_REFS } from '../../packed/packed-format';
import { packedRefsChange } from '../../packed/salvage/rewrite';
import type { FilesReader } from './files-reader';

/** `git gc` lists all refs here, for clients of the dumb protocol, just after it has packed them. */
const ADVERTISED_REFS = 'info/refs';

/** The refs that the last `git gc` listed and that the store lacks, in name order. */
function advertisedAndGone(reader: FilesReader, { repository }: ScanContext): DirectRef[] {
  const path = `${repository.commonDir}/${ADVERTISED_REFS}`;
  const gone = new Map<Bytes, DirectRef>();
  for (const line of fs.stat(path)?.isFile() ? SavedLines.ofFile(path) : []) {
    const [digits, name = ''] = detach(line).split('\t');
    const oid = parseObjectId(digits, repository.hash);
    if (oid && name.startsWith('refs/') && isValidRefName(name) && !reader.read(name))
      gone.set(name, directRef(name, oid));
  }
  return [...gone.values()].sort((a, b) => compareBytes(a.name, b.name));
}

export function* checkLostPackedRefs(reader: FilesReader, context: ScanContext): Generator<StorageDamage> {
  const { directory, packed } = reader;
  if (fs.lstat(packed.path) !== undefined) return;
  const problems: Problem[] = [{ id: 'missingPackedRefs', subject: PACKED_REFS, message: 'is missing' }];
  const copy = fs
    .readNames(directory)
    .find((name) => name.startsWith(PACKED_REFS) && !name.endsWith('.lock') && hasForeignName(name));
  if (copy !== undefined) {
    const cure = shellCommand('cp', resolvePath(`${directory}/${copy}`), resolvePath(packed.path));
    return yield { problems, cause: { kind: 'undecidable', advice: `the cure puts '${copy}' in its place`, cure } };
  }
  const gone = advertisedAndGone(reader, context);
  const reflogs = new Set(reader.reflogNames());
  const isLogged = (name: Bytes): boolean => reflogs.has(name);
  const [head, keepsReflogs] = [reader.read(HEAD), isLogged(HEAD)];
  // A ref that git deletes loses its reflog. Without reflogs, only the default branch is unlikely to be deleted.
  const isLost = ({ name }: DirectRef): boolean =>
    keepsReflogs ? isLogged(name) : head?.kind === 'symbolic' && head.target === name;
  if (!gone.some(isLost)) return;
  const losses = [{ uncoversOlder: true }];
  const plan = (): Remedy => {
    const blocked = blockedNames(
      gone.map(({ name }) => name),
      reader,
    );
    const wasDeleted = (name: Bytes): boolean => keepsReflogs && name.startsWith(BRANCHES) && !isLogged(name);
    const refs = gone.filter(({ name, oid }) => !blocked.has(name) && !wasDeleted(name) && context.objects.has(oid));
    return {
      stage: 'storage',
      action: `write it again with ${countOf(refs.length, 'ref')}`,
      evidence: `${ADVERTISED_REFS}, where the last 'git gc' listed them`,
      notes: ['a ref that was deleted since may be among them'],
      changes: [packedRefsChange(packed, context.objects, { added: () => refs })],
      losses,
    };
  };
  yield { problems, cause: { kind: 'damaged-file', plan }, losses };
}
