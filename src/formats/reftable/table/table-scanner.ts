import { type Block, BlockLoader, damagedBlock } from './block';
import { BlockReader } from './block-reader';
import { ByteBuilder } from '../../../base/byte-builder';
import type { Section, Table } from './table';

/**
 * Steps through one section of one table, from block to block. Both moves return a reader that stands on
 * the record, or undefined at the section's true end: a block that is not what it should be throws.
 */
export class TableScanner {
  private readonly loader: BlockLoader;
  private reader: BlockReader | undefined;
  private indexReader: BlockReader | undefined;
  /** The reader, while it stands on a record: not after a move that found none or met damage. */
  private current: BlockReader | undefined;
  /** Whether `indexReader` stands on the record for the reader's block. */
  private indexNamesLastKey = false;

  constructor(
    private readonly table: Table,
    private readonly section: Section,
  ) {
    this.loader = new BlockLoader(table);
  }

  /** Moves to the first record whose key is at least `target`. */
  seek(target: ByteBuilder): BlockReader | undefined {
    const current = this.current;
    this.current = undefined;
    if (this.indexNamesLastKey && target.compare(this.indexReader!.key) > 0)
      return (this.current = this.seekAhead(target));
    if (current !== undefined && this.seekInBlock(current, target)) return (this.current = current);
    const isIndexed = this.section.indexPosition > 0 && target.length > 0;
    return (this.current = isIndexed ? this.seekByIndex(target) : this.seekBlockByBlock(target));
  }

  /** Moves to the next record. The move before must have found one. */
  next(): BlockReader | undefined {
    const reader = this.reader!;
    this.current = undefined;
    if (reader.next()) return (this.current = reader);
    const block = this.blockAfter(reader);
    if (block === undefined) return undefined;
    reader.enter(block);
    reader.next();
    return (this.current = reader);
  }

  /** Returns whether the record that `seek` wants is known to be in the reader's block, and the reader stands on it. */
  private seekInBlock(reader: BlockReader, target: ByteBuilder): boolean {
    if (reader.key.compare(target) <= 0) return reader.seekForwards(target);
    return reader.startsAtOrBefore(target) && reader.seek(reader.block, target);
  }

  private seekByIndex(target: ByteBuilder): BlockReader | undefined {
    const leaf = this.findLeaf(target);
    if (leaf !== undefined) this.table.cache.noteLookup(leaf);
    return this.seekInLeaf(leaf, target);
  }

  /** For a target beyond the current block. Lookups in name order go on in the index, and need no block a second time. */
  private seekAhead(target: ByteBuilder): BlockReader | undefined {
    const index = this.indexReader!;
    this.indexNamesLastKey = false;
    // An index block that the cache had no room for has been overwritten since.
    const isNear = this.table.cache.get(index.block.position) === index.block && index.seekForwards(target);
    return isNear ? this.seekInLeaf(this.descend(index, target), target) : this.seekByIndex(target);
  }

  private seekInLeaf(leaf: Block | undefined, target: ByteBuilder): BlockReader | undefined {
    if (leaf === undefined) return undefined;
    const reader = this.readerFor(this.accept(leaf));
    if (!reader.seek(leaf, target)) throw reader.damaged('lacks a key that the index promises');
    this.indexNamesLastKey = true;
    return reader;
  }

  private seekBlockByBlock(target: ByteBuilder): BlockReader | undefined {
    let block: Block | undefined = this.accept(this.load(this.section.start));
    const reader = this.readerFor(block);
    while (block !== undefined && !reader.seek(block, target)) block = this.blockAfter(reader);
    return block && reader;
  }

  /** The block after the one that `reader` has read to its end. */
  private blockAfter(reader: BlockReader): Block | undefined {
    const { indexPosition, end } = this.section;
    const position = reader.block.nextPosition;
    if (position === (indexPosition || end)) return undefined;
    if (position > (indexPosition || end)) throw reader.damaged('runs past the end of its section');
    const block = this.load(position);
    // The footer does not say where the lower levels of an index start, so the index has to confirm the end.
    if (block.type === 'index' && indexPosition > 0 && this.isLastKey(reader.key)) return undefined;
    return this.accept(block);
  }

  private isLastKey(key: ByteBuilder): boolean {
    return this.findLeaf(new ByteBuilder().setString(`${key.toString()}\0`)) === undefined;
  }

  /** The block in which the index expects the first key that is at least `target`. */
  private findLeaf(target: ByteBuilder): Block | undefined {
    // Git leaves up to three blocks in the top level.
    for (let position = this.section.indexPosition; position < this.section.end;) {
      const block = this.load(position);
      if (block.type !== 'index') throw damagedBlock(this.table, position, 'should be an index block');
      const index = (this.indexReader ??= new BlockReader(this.table, block));
      if (index.seek(block, target)) return this.descend(index, target);
      position = block.nextPosition;
    }
    return undefined;
  }

  private descend(index: BlockReader, target: ByteBuilder): Block {
    for (;;) {
      const position = index.childPosition();
      // Children are written before their parents, which also rules out a loop.
      if (position >= index.block.position) throw index.damaged('points to a block that does not precede it');
      const child = this.load(position);
      if (child.type !== 'index') return child;
      if (!index.seek(child, target)) throw index.damaged('lacks a key that the index promises');
    }
  }

  private load(position: number): Block {
    this.indexNamesLastKey = false;
    return this.table.blockAt(position, this.loader);
  }

  private accept(block: Block): Block {
    const { type } = this.section;
    if (block.type !== type) throw damagedBlock(this.table, block.position, `is out of place among the ${type} blocks`);
    return block;
  }

  private readerFor(block: Block): BlockReader {
    return (this.reader ??= new BlockReader(this.table, block));
  }
}
