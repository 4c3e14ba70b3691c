// Works out how to read a table whose header or footer may be gone.
import type { Bytes } from '../../../base/bytes';
import type { HashAlgorithm } from '../../../base/object-id';
import type { BlockSource } from './block';
import { surveyBlocks } from './block-survey';
import { unlessDamaged } from './errors';
import { LONGEST_HEADER, type TableHeader, footerSize, parseFooter, parseHeader, versionFor } from './frame';
import type { TableFile } from './table-file';

export interface SalvageFrame extends BlockSource {
  /** What the header's values come from. With `nothing`, the range of update indexes is made up. */
  readonly evidence: 'footer' | 'header' | 'name' | 'nothing';
}

const RANGE_IN_NAME = /^(?:0x)?([0-9a-f]{1,13})-(?:0x)?([0-9a-f]{1,13})-/;

/** The footer repeats the header, and is preferred because it has a checksum. */
function frameFromFooter(file: TableFile, version: 1 | 2): SalvageFrame | undefined {
  const blocksEnd = file.size - footerSize(version);
  if (blocksEnd < 0) return undefined;
  return unlessDamaged(() => {
    const bytes = file.read(blocksEnd, footerSize(version));
    parseFooter(bytes, file.path);
    return { file, header: parseHeader(bytes, file.path), blocksEnd, evidence: 'footer' };
  });
}

/** The distance between two neighbouring ref blocks, if they lie at multiples of it; else 0, for no alignment. */
function guessBlockSize(source: BlockSource): number {
  let previous: number | undefined;
  for (const found of surveyBlocks(source, 0, source.blocksEnd)) {
    if (found.kind === 'gap') continue;
    const { type, position, storedSize } = found.block;
    if (type === 'log') break;
    if (previous !== undefined) {
      const size = position - previous;
      return previous % size === 0 && storedSize <= size && previous > 0 ? size : 0;
    }
    if (position > 0) previous = position;
  }
  return 0;
}

function guessFrame(file: TableFile, name: Bytes, hash: HashAlgorithm): SalvageFrame {
  const range = RANGE_IN_NAME.exec(name);
  const [minUpdateIndex, maxUpdateIndex] = range?.slice(1).map((digits) => parseInt(digits, 16)) ?? [1, 1];
  const unaligned: TableHeader = { version: versionFor(hash), hash, blockSize: 0, minUpdateIndex, maxUpdateIndex };
  const blockSize = guessBlockSize({ file, header: unaligned, blocksEnd: file.size });
  return { file, header: { ...unaligned, blockSize }, blocksEnd: file.size, evidence: range ? 'name' : 'nothing' };
}

export function findFrame(file: TableFile, name: Bytes, hash: HashAlgorithm): SalvageFrame {
  const fromFooter = frameFromFooter(file, 1) ?? frameFromFooter(file, 2);
  if (fromFooter?.header.hash === hash) return fromFooter;
  const header = unlessDamaged(() => parseHeader(file.read(0, LONGEST_HEADER), file.path));
  if (header?.hash !== hash || header.minUpdateIndex > header.maxUpdateIndex) return guessFrame(file, name, hash);
  return { file, header, blocksEnd: file.size, evidence: 'header' };
}
