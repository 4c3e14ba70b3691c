// The ids in git's index file (gitformat-index(5)), of versions 2 to 4. A file that is cut short gives those before the cut.
import type { Bytes } from '../base/bytes';
import type { HashAlgorithm, ObjectId } from '../base/object-id';

const HEADER_SIZE = 12;
const MODE_OFFSET = 24;
const ID_OFFSET = 40;
const SUBMODULE_MODE = 0o160000;
const HAS_MORE_FLAGS = 0x4000;
const EXTENSION_HEADER_SIZE = 8;

/**
 * The files and the cached trees. Submodules and files that are only meant to be added have no object here.
 * A split index keeps the other files in a shared one, whose id goes to `onShared`.
 */
export function* objectsInIndex(
  content: Bytes,
  { rawSize }: HashAlgorithm,
  onShared: (id: ObjectId) => void,
): Generator<ObjectId> {
  const data = Buffer.from(content, 'latin1');
  const end = data.length - rawSize;
  if (end < HEADER_SIZE) return;
  const idAt = (at: number): ObjectId => data.toString('hex', at, at + rawSize) as ObjectId;
  const version = data.readUInt32BE(4);
  if (version < 2 || version > 4) return;
  let at = HEADER_SIZE;
  for (let left = data.readUInt32BE(8); left > 0; left--) {
    const flagsAt = at + ID_OFFSET + rawSize;
    if (flagsAt + 2 > end) return;
    const hasMoreFlags = (data.readUInt16BE(flagsAt) & HAS_MORE_FLAGS) !== 0;
    if (!hasMoreFlags && data.readUInt32BE(at + MODE_OFFSET) !== SUBMODULE_MODE) yield idAt(at + ID_OFFSET);
    let nameAt = flagsAt + (hasMoreFlags ? 4 : 2);
    // Version 4 puts a number of varying length before the name, and no padding after it.
    if (version === 4) while (data[nameAt++] >= 0x80);
    const nameEnd = data.indexOf(0, nameAt);
    if (nameEnd < 0) return;
    at = version === 4 ? nameEnd + 1 : at + ((nameEnd - at + 8) & ~7);
  }
  while (at + EXTENSION_HEADER_SIZE <= end) {
    const start = at + EXTENSION_HEADER_SIZE;
    if (content.startsWith('link', at)) onShared(idAt(start));
    const isTrees = content.startsWith('TREE', at);
    at = Math.min(end, start + data.readUInt32BE(at + 4));
    const tree = /[^\0]*\0(-?)\d+ \d+\n/y;
    for (tree.lastIndex = start; isTrees && tree.lastIndex < at;) {
      const [found, isOutdated] = tree.exec(content) ?? [];
      if (found === undefined) return;
      if (isOutdated) continue;
      yield idAt(tree.lastIndex);
      tree.lastIndex += rawSize;
    }
  }
}
