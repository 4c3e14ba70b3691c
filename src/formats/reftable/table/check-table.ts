// Checks everything that can be checked within one table.
import type { Bytes } from '../../../base/bytes';
import type { HashAlgorithm } from '../../../base/object-id';
import { type Block, damagedBlock } from './block';
import { BlockReader } from './block-reader';
import { type SoundBlock, surveyBlocks } from './block-survey';
import { DamagedTableError, type TableFindingId } from './errors';
import { ObjectIndexTally } from './object-index-tally';
import { DELETION, logKeyUpdateIndex } from './record';
import { type Section, Table } from './table';

export interface TableFinding {
  readonly id: TableFindingId;
  /** What is wrong, without the table's name. */
  readonly message: Bytes;
}

/** A block as its index should list it. */
interface IndexEntry {
  readonly position: number;
  readonly lastKey: Bytes;
}

/** Past this many, further findings say nothing new. */
const MAX_FINDINGS = 100;

/** One section's blocks, and the entries of its index blocks by their position. */
class SectionOutline {
  readonly leaves: IndexEntry[] = [];
  readonly indexBlocks = new Map<number, IndexEntry[]>();

  /** Whether the index, from its top level down, leads to exactly the leaves. */
  matchesIndexAt(indexPosition: number): boolean {
    const pending = [...this.indexBlocks]
      .filter(([position]) => position >= indexPosition)
      .map(([position, entries]) => ({ position, lastKey: entries.at(-1)!.lastKey }));
    const unvisited = new Map(this.indexBlocks);
    // `pending` gives the last entry first, so the leaves are matched from the end.
    let leavesLeft = this.leaves.length;
    for (let entry = pending.pop(); entry !== undefined; entry = pending.pop()) {
      const children = unvisited.get(entry.position);
      unvisited.delete(entry.position);
      const target = children === undefined ? this.leaves[--leavesLeft] : children.at(-1);
      if (target?.lastKey !== entry.lastKey) return false;
      if (children === undefined && target.position !== entry.position) return false;
      for (const child of children ?? []) {
        if (child.position >= entry.position) return false;
        pending.push(child);
      }
    }
    return leavesLeft === 0 && unvisited.size === 0 && this.indexBlocks.has(indexPosition);
  }
}

class TableCheck {
  readonly findings: TableFinding[] = [];
  private readonly tally: ObjectIndexTally | undefined;

  constructor(private readonly table: Table) {
    this.tally = table.section('object') && new ObjectIndexTally(table.footer.objectIdLength);
  }

  run(): void {
    const { minUpdateIndex, maxUpdateIndex } = this.table.header;
    if (minUpdateIndex > maxUpdateIndex) {
      this.report(
        'badTableUpdateIndex',
        `its update indexes run backwards, from ${minUpdateIndex} to ${maxUpdateIndex}`,
      );
    }
    for (const type of ['object', 'ref', 'log'] as const) {
      const section = this.table.section(type);
      if (section !== undefined) this.checkSection(section);
    }
    if (this.findings.length === 0 && this.tally?.isBalanced === false) {
      this.report('badTableObjectIndex', 'the object blocks do not agree with the ids in the ref blocks');
    }
  }

  private report(id: TableFindingId, message: Bytes): void {
    if (this.findings.length < MAX_FINDINGS) this.findings.push({ id, message });
  }

  private checkSection(section: Section): void {
    const { type, start, end, indexPosition } = section;
    const outline = new SectionOutline();
    const findingsBefore = this.findings.length;
    for (const found of surveyBlocks(this.table, start, end)) {
      try {
        if (found.kind === 'gap') throw found.error;
        this.checkBlock(found, section, outline);
      } catch (error) {
        if (!(error instanceof DamagedTableError)) throw error;
        this.report(error.id, error.problem);
      }
      if (this.findings.length === MAX_FINDINGS) return;
    }
    // An index cannot agree with blocks that are damaged themselves.
    if (this.findings.length > findingsBefore) return;
    if (indexPosition === 0 ? outline.indexBlocks.size > 0 : !outline.matchesIndexAt(indexPosition)) {
      this.report('badTableIndex', `the ${type} index does not agree with the ${type} blocks`);
    }
  }

  private checkBlock({ block, firstKey, lastKey }: SoundBlock, section: Section, outline: SectionOutline): void {
    const { position, type } = block;
    const expected = type === 'index' || outline.indexBlocks.size > 0 ? 'index' : section.type;
    if (type !== expected) throw damagedBlock(this.table, position, `is out of place among the ${expected} blocks`);
    if (type === 'index') {
      const entries: IndexEntry[] = [];
      outline.indexBlocks.set(position, entries);
      this.checkRecords(block, (reader) =>
        entries.push({ position: reader.childPosition(), lastKey: reader.key.toString() }),
      );
    } else {
      const previous = outline.leaves.at(-1);
      outline.leaves.push({ position, lastKey });
      if (previous !== undefined && firstKey <= previous.lastKey) {
        throw damagedBlock(this.table, position, 'does not sort after the block before it', 'badTableKeyOrder');
      }
      this.checkRecords(block, (reader) => this.checkValue(reader));
    }
  }

  /** Restart points are met in order, each at a record that has its whole key. */
  private checkRecords(block: Block, visit: (reader: BlockReader) => void): void {
    const reader = new BlockReader(this.table, block);
    let restarts = 0;
    for (let start = reader.offset; reader.next(); start = reader.offset) {
      if (restarts < block.restartCount && reader.restartOffset(restarts) === start && block.bytes[start] === 0)
        restarts++;
      visit(reader);
    }
    if (restarts < block.restartCount) {
      throw reader.damaged('has a restart point that is not at a whole key', 'badTableRestart');
    }
  }

  private checkValue(reader: BlockReader): void {
    const { type } = reader.block;
    if (type === 'object') {
      if (reader.key.length !== this.table.footer.objectIdLength) {
        throw reader.damaged('has an id of another length than the footer gives', 'badTableObjectIndex');
      }
      this.tally?.countObjectRecord(reader);
      return;
    }
    if (type === 'ref') this.tally?.countRefRecord(reader);
    // Log records below the table's range are fine: they replace or hide entries of older tables.
    if (type === 'log' && reader.valueType === DELETION) return;
    const updateIndex = type === 'ref' ? reader.updateIndex : logKeyUpdateIndex(reader.key);
    const { maxUpdateIndex } = this.table.header;
    if (updateIndex > maxUpdateIndex) {
      const problem = `has the update index ${updateIndex}, but the table's range ends at ${maxUpdateIndex}`;
      throw reader.damaged(problem, 'badTableUpdateIndex');
    }
  }
}

/**
 * Reads the table `name` whole, and returns at most one finding a block. A table whose header or footer
 * is wrong has just that finding. A file that cannot be opened throws.
 */
export function checkTable(directory: Bytes, name: Bytes, hash: HashAlgorithm): TableFinding[] {
  let table: Table | undefined;
  try {
    table = new Table(directory, name);
    table.expectHash(hash);
    const check = new TableCheck(table);
    check.run();
    return check.findings;
  } catch (error) {
    if (!(error instanceof DamagedTableError)) throw error;
    return [{ id: error.id, message: error.problem }];
  } finally {
    table?.close();
  }
}
