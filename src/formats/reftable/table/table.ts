import type { Bytes } from '../../../base/bytes';
import type { HashAlgorithm } from '../../../base/object-id';
import { type Block, BlockLoader, type BlockSource, type SectionType } from './block';
import { BlockCache } from './block-cache';
import { DamagedTableError } from './errors';
import {
  LONGEST_HEADER,
  type TableFooter,
  type TableHeader,
  footerSize,
  headerSize,
  parseFooter,
  parseHeader,
} from './frame';
import { TableFile } from './table-file';

/** The blocks of one type, followed by their index if they have one. */
export interface Section {
  readonly type: SectionType;
  readonly start: number;
  /** Where the top level of the index starts, or 0. Lower levels come before it. */
  readonly indexPosition: number;
  readonly end: number;
}

/** The footer, which must repeat the header that `file` starts with. */
function readFooter(file: TableFile, header: TableHeader): TableFooter {
  const size = footerSize(header.version);
  const repeated = headerSize(header.version);
  if (file.size < repeated + size)
    throw new DamagedTableError(file.path, 'badTableFooter', 'the file is too short to be a table');
  const bytes = file.read(file.size - size, size);
  const footer = parseFooter(bytes, file.path);
  if (!file.read(0, repeated).equals(bytes.subarray(0, repeated))) {
    throw new DamagedTableError(file.path, 'badTableHeader', 'the header differs from its copy in the footer');
  }
  return footer;
}

function findSections(source: BlockSource, footer: TableFooter): Section[] {
  const { file, header, blocksEnd } = source;
  const firstBlock = headerSize(header.version);
  const starts: Omit<Section, 'end'>[] = [];
  const startsWithLogs = footer.logPosition <= firstBlock && new BlockLoader(source).typeAt(0) === 'log';
  if (blocksEnd > firstBlock && !startsWithLogs) {
    starts.push({ type: 'ref', start: 0, indexPosition: footer.refIndexPosition });
  }
  if (footer.objectPosition > 0) {
    starts.push({ type: 'object', start: footer.objectPosition, indexPosition: footer.objectIndexPosition });
  }
  if (footer.logPosition > 0 || startsWithLogs) {
    starts.push({ type: 'log', start: footer.logPosition, indexPosition: footer.logIndexPosition });
  }
  return starts.map(({ type, start, indexPosition }, index) => {
    const end = starts.at(index + 1)?.start ?? blocksEnd;
    if (start >= end || end > blocksEnd || indexPosition >= end || (indexPosition > 0 && indexPosition <= start)) {
      throw new DamagedTableError(
        file.path,
        'badTableFooter',
        `the footer gives the ${type} blocks an impossible place`,
      );
    }
    return { type, start, indexPosition, end };
  });
}

/**
 * One open table, with its header and footer checked. Snapshots share it: each `retain` and the
 * constructor are matched by one `close`.
 */
export class Table implements BlockSource {
  readonly file: TableFile;
  readonly header: TableHeader;
  readonly footer: TableFooter;
  readonly blocksEnd: number;
  readonly sections: readonly Section[];
  readonly cache = new BlockCache();
  private users = 1;

  constructor(
    directory: Bytes,
    readonly name: Bytes,
  ) {
    this.file = new TableFile(`${directory}/${name}`);
    try {
      this.header = parseHeader(this.file.read(0, LONGEST_HEADER), this.file.path);
      this.footer = readFooter(this.file, this.header);
      this.blocksEnd = this.file.size - footerSize(this.header.version);
      this.sections = findSections(this, this.footer);
    } catch (error) {
      this.file.close();
      throw error;
    }
  }

  expectHash(hash: HashAlgorithm): void {
    const used = this.header.hash.name;
    if (used === hash.name) return;
    throw new DamagedTableError(this.file.path, 'badTableHeader', `it holds ${used} ids, not ${hash.name}`);
  }

  section(type: SectionType): Section | undefined {
    return this.sections.find((section) => section.type === type);
  }

  blockAt(position: number, loader: BlockLoader): Block {
    return this.cache.get(position) ?? this.cache.offer(loader.load(position));
  }

  retain(): this {
    this.users++;
    return this;
  }

  close(): void {
    if (--this.users === 0) this.file.close();
  }
}
