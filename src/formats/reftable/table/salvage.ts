import type { Bytes } from '../../../base/bytes';
import type { HashAlgorithm } from '../../../base/object-id';
import { BlockLoader } from './block';
import { BlockReader } from './block-reader';
import { type Gap, surveyBlocks } from './block-survey';
import { ByteBuilder } from '../../../base/byte-builder';
import { unlessDamaged } from './errors';
import { type TableHeader, footerSize, startsWithSignature } from './frame';
import { LOG_KEY_TAIL, type LogRecord, type RefRecord } from './record';
import { type RecordJudge, refFragments } from './ref-fragments';
import { type SalvageFrame, findFrame } from './salvage-frame';
import { Table } from './table';
import { TableFile } from './table-file';
import { TableScanner } from './table-scanner';

type RecordType = 'ref' | 'log';

/** How much of a table's damaged parts is searched for single records, which are then held in memory. */
const MAX_SEARCHED_BYTES = 16 << 20;

/**
 * Where records may be lost: between the last name saved before the damage and the first one after it.
 * Undefined stands for an open end. The reflogs of those two names may themselves lack entries.
 */
export interface LostRange {
  readonly type: RecordType;
  readonly after: Bytes | undefined;
  readonly before: Bytes | undefined;
}

interface SavedBlock {
  readonly position: number;
  readonly firstKey: Bytes;
  readonly lastKey: Bytes;
  readonly followsLoss: boolean;
}

/** The blocks of one type that are saved, in key order. */
class SavedRun {
  readonly blocks: SavedBlock[] = [];
  /** Whether something was lost since the last saved block. */
  hasOpenLoss = false;

  add(position: number, firstKey: Bytes, lastKey: Bytes): void {
    const fitsAfter = (index: number): boolean => (this.blocks.at(index)?.lastKey ?? '') < firstKey;
    if (!fitsAfter(-1)) {
      // One of two overlapping blocks is wrong. Dropping the earlier keeps one bad key from costing all later blocks.
      this.hasOpenLoss = true;
      if (!fitsAfter(-2)) return;
      this.blocks.pop();
    }
    this.blocks.push({ position, firstKey, lastKey, followsLoss: this.hasOpenLoss });
    this.hasOpenLoss = false;
  }

  lostRanges(type: RecordType): LostRange[] {
    const nameIn = (key: Bytes | undefined): Bytes | undefined => (type === 'log' ? key?.slice(0, -LOG_KEY_TAIL) : key);
    const lost: LostRange[] = [];
    let after: Bytes | undefined;
    for (const { firstKey, lastKey, followsLoss } of this.blocks) {
      if (followsLoss) lost.push({ type, after, before: nameIn(firstKey) });
      after = nameIn(lastKey);
    }
    return this.hasOpenLoss ? [...lost, { type, after, before: undefined }] : lost;
  }
}

/**
 * What can still be read of a damaged or truncated table: the records of its sound blocks, tombstones too,
 * in an order and with update indexes that a TableWriter with `header`'s range accepts. It ends with `close`.
 */
export class SalvagedTable {
  readonly header: TableHeader;
  /** What `header` comes from. With `nothing`, its range of update indexes is made up. */
  readonly evidence: SalvageFrame['evidence'];
  readonly lost: readonly LostRange[];
  private readonly frame: SalvageFrame;
  private readonly runs = { ref: new SavedRun(), log: new SavedRun() };
  private readonly gaps: Gap[] = [];

  constructor(directory: Bytes, name: Bytes, hash: HashAlgorithm) {
    const file = new TableFile(`${directory}/${name}`);
    try {
      this.frame = findFrame(file, name, hash);
      this.survey();
      this.dismissHarmlessLosses(directory, name);
    } catch (error) {
      file.close();
      throw error;
    }
    this.evidence = this.frame.evidence;
    this.header = this.widenedHeader();
    this.lost = [...this.runs.ref.lostRanges('ref'), ...this.runs.log.lostRanges('log')];
  }

  *refs(): Generator<RefRecord, void> {
    const { maxUpdateIndex } = this.header;
    for (const reader of this.records('ref')) {
      const ref = reader.refRecord();
      yield ref.updateIndex > maxUpdateIndex ? { ...ref, updateIndex: maxUpdateIndex } : ref;
    }
  }

  /** The ref records within the lost ranges that can be read one by one, in name order. `refs` has none of them. */
  fragments(judge: RecordJudge): RefRecord[] {
    const isLost = (name: Bytes): boolean =>
      this.lost.some(({ type, after = '', before = '\u0100' }) => type === 'ref' && after < name && name < before);
    const found = new Map<Bytes, RefRecord>();
    let budget = MAX_SEARCHED_BYTES;
    for (const { start, end } of this.gaps) {
      const bytes = this.frame.file.read(start, Math.min(end - start, budget));
      budget -= bytes.length;
      for (const ref of refFragments({ ...this.frame, header: this.header }, bytes, judge))
        if (isLost(ref.name)) found.set(ref.name, ref);
    }
    return [...found.keys()].sort().map((name) => found.get(name)!);
  }

  *logs(): Generator<LogRecord, void> {
    for (const reader of this.records('log')) yield reader.logRecord();
  }

  close(): void {
    this.frame.file.close();
  }

  private *records(type: RecordType): Generator<BlockReader, void> {
    const loader = new BlockLoader(this.frame);
    for (const { position } of this.runs[type].blocks) {
      const reader = new BlockReader(this.frame, loader.load(position));
      while (reader.next()) yield reader;
    }
  }

  /** Refs come first in a table and logs last, so the blocks around a gap tell what it may have held. */
  private survey(): void {
    const { frame, runs } = this;
    let mayHold: readonly RecordType[] = ['ref', 'log'];
    let reachesFooter = frame.evidence === 'footer';
    const noteLoss = (): void => mayHold.forEach((type) => (runs[type].hasOpenLoss = true));
    for (const found of surveyBlocks(frame, 0, frame.blocksEnd)) {
      if (found.kind === 'gap') {
        this.gaps.push(found);
        if (this.isRestOfFooter(found)) reachesFooter = true;
        else if (found.error.id !== 'badTablePadding') noteLoss();
        continue;
      }
      const { type, position } = found.block;
      if (type === 'ref' || type === 'log') runs[type].add(position, found.firstKey, found.lastKey);
      const isLogIndex = type === 'index' && runs.log.blocks.length > 0;
      if (type === 'ref' || type === 'object') runs.log.hasOpenLoss = false;
      mayHold = type === 'ref' ? ['ref', 'log'] : isLogIndex ? [] : ['log'];
    }
    if (!reachesFooter) noteLoss();
  }

  private isRestOfFooter({ start, end }: Gap): boolean {
    const { file, header } = this.frame;
    if (end !== file.size || end - start > footerSize(header.version)) return false;
    if (startsWithSignature(file.read(start, end - start))) return true;
    // A table that is cut within a block can leave just as many bytes as a footer has.
    return end - start === footerSize(header.version) && new BlockLoader(this.frame).typeAt(start) === undefined;
  }

  /** A gap after the last saved block may have held only index blocks. What is left of the table can prove that. */
  private dismissHarmlessLosses(directory: Bytes, name: Bytes): void {
    const table = unlessDamaged(() => new Table(directory, name));
    if (table === undefined) return;
    try {
      for (const type of ['ref', 'log'] as const) {
        const run = this.runs[type];
        const section = table.section(type);
        const beyond = new ByteBuilder().setString(`${run.blocks.at(-1)?.lastKey ?? ''}\0`);
        const hasNoMore = section === undefined || unlessDamaged(() => !new TableScanner(table, section).seek(beyond));
        if (hasNoMore) run.hasOpenLoss = false;
        const [first] = run.blocks;
        if (first !== undefined && first.position === section?.start) run.blocks[0] = { ...first, followsLoss: false };
      }
    } finally {
      table.close();
    }
  }

  /** Log blocks have their own checksum, so an entry beyond the header's range shows the header to be wrong. */
  private widenedHeader(): TableHeader {
    let { maxUpdateIndex } = this.frame.header;
    for (const { updateIndex, entry } of this.logs()) if (entry) maxUpdateIndex = Math.max(maxUpdateIndex, updateIndex);
    return { ...this.frame.header, maxUpdateIndex };
  }
}
