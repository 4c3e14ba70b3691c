import type { Bytes } from '../../base/bytes';
import { countItems } from '../../base/cursor';
import * as fs from '../../os/fs';
import type { StoreInspector } from '../../refs/inspector';
import { ALL_NAMES } from '../../refs/name-range';
import type { Repository } from '../../repository/repository';
import { describeSize } from '../../text/quantities';
import { PACKED_REFS } from '../packed/packed-format';
import { PackedSnapshot } from '../packed/packed-snapshot';
import { scanLooseRefs } from './loose-scan';
import { reflogNamesIn, reflogPath } from './reflog-reader';

function sizeOf(path: Bytes): number {
  return fs.lstat(path)?.size ?? 0;
}

/** Counts every record, even one that a loose ref hides. */
function countPackedRefs(path: Bytes, { hash, displayPath }: Repository): number {
  const snapshot = PackedSnapshot.open({ path, shownPath: displayPath(path), hash });
  try {
    return countItems(snapshot.cursor());
  } finally {
    snapshot.close();
  }
}

export const FILES_INSPECTOR: StoreInspector = {
  summarize({ directory, repository, isLinkedWorktree }) {
    const loose = scanLooseRefs(directory, ALL_NAMES, repository.hash);
    const looseBytes = loose.reduce((sum, { name }) => sum + sizeOf(`${directory}/${name}`), 0);
    const packedPath = `${directory}/${PACKED_REFS}`;
    const packedRefs = isLinkedWorktree ? 0 : countPackedRefs(packedPath, repository);
    const packedBytes = fs.stat(packedPath)?.size ?? 0;
    let reflogBytes = 0;
    for (const name of reflogNamesIn(directory)) reflogBytes += sizeOf(reflogPath(directory, name));
    return {
      bytes: looseBytes + packedBytes + reflogBytes,
      members: { files: { looseRefs: loose.length, looseBytes, packedRefs, packedBytes, reflogBytes } },
      fields: [
        { label: 'loose', value: `${loose.length} (${describeSize(looseBytes)})` },
        { label: 'packed', value: `${packedRefs} (${describeSize(packedBytes)})` },
        { label: 'reflog size', value: describeSize(reflogBytes) },
      ],
    };
  },
};
