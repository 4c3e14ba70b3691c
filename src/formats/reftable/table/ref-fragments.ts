// Finds the ref records that still decode within a damaged block. Git's lookups reach some of them through restart points.
import type { Bytes } from '../../../base/bytes';
import { viewOf } from '../../../base/byte-builder';
import type { ObjectId } from '../../../base/object-id';
import type { Block, BlockSource } from './block';
import { BlockReader } from './block-reader';
import { unlessDamaged } from './errors';
import type { RefRecord } from './record';

/** Ref blocks have no checksum, so only the caller can tell a record from noise that happens to decode. */
export interface RecordJudge {
  isName(name: Bytes): boolean;
  hasObject(oid: ObjectId): boolean;
}

/** A record that shares no prefix with the one before: a zero, its key's length and type, and the start of a name. */
const WHOLE_KEY = /\0(?=[\x80-\xff]{0,2}[\x00-\x7f](?:refs\/|[A-Z_]{0,30}HEAD))/g;

/** Reads `bytes` from `start` on as if they were the records of a ref block, until one cannot follow the last. */
function* recordsFrom(source: BlockSource, bytes: Buffer, start: number): Generator<{ ref: RefRecord; end: number }> {
  const size = bytes.length;
  const outline = { position: 0, storedSize: size, nextPosition: size, origin: 0, restartCount: 0 };
  const block: Block = { ...outline, type: 'ref', bytes, view: viewOf(bytes), recordsStart: start, recordsEnd: size };
  const reader = new BlockReader(source, block);
  while (unlessDamaged(() => reader.next()) && reader.updateIndex <= source.header.maxUpdateIndex) {
    yield { ref: reader.refRecord(), end: reader.offset };
  }
}

/** The records in the order found. A tombstone counts only before a sound value: index records and zeroed bytes decode as tombstones. */
export function* refFragments(source: BlockSource, bytes: Buffer, judge: RecordJudge): Generator<RefRecord> {
  let usedUpTo = 0;
  for (const { index } of bytes.toString('latin1').matchAll(WHOLE_KEY)) {
    if (index < usedUpTo) continue;
    const tombstones: RefRecord[] = [];
    for (const { ref, end } of recordsFrom(source, bytes, index)) {
      if (!judge.isName(ref.name)) break;
      if (ref.kind === 'deletion') tombstones.push(ref);
      else if (ref.kind === 'direct' ? judge.hasObject(ref.oid) : judge.isName(ref.target)) {
        yield* [...tombstones.splice(0), ref];
        usedUpTo = end;
      }
    }
  }
}
