import { CHUNK_SIZE } from '../../os/byte-source';
import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import { Pacer, nextTurn } from '../../os/pacing';
import type { ObjectFacts } from '../../refs/backend';
import { ALL_NAMES } from '../../refs/name-range';
import type { DirectRef } from '../../refs/ref';
import type { PackedCursor } from './packed-cursor';
import { HEADER, formatRecord, recordEnd } from './packed-format';
import { parseRecord } from './packed-record';
import type { PackedSnapshot } from './packed-snapshot';

export interface PackedChange {
  readonly name: Bytes;
  /** Undefined removes the ref. */
  readonly oid: ObjectId | undefined;
}

export interface TextSink {
  write(text: Bytes): void;
}

/** The header that we write promises a `^` line for every tag, so a ref that may be one is looked up. */
export function peeledRecord({ name, oid, peeled }: DirectRef, objects: ObjectFacts): Bytes {
  return formatRecord(name, oid, peeled === undefined ? objects.peeledValue(oid) : peeled);
}

function withPeeledLines(text: Bytes, old: PackedSnapshot, objects: ObjectFacts): Bytes {
  let result = '';
  for (let start = 0, end; start < text.length; start = end) {
    end = recordEnd(text, start);
    result += peeledRecord(parseRecord(text.slice(start, end), old.records, old.traits), objects);
  }
  return result;
}

/** A damaged file may repeat a name, and no copy may outlive a change to it. */
function skipRecordsNamed(cursor: PackedCursor, name: Bytes): void {
  while (cursor.takeTextBefore(`${name}\0`) !== '');
}

/** Writes `old` with `changes`, which are in name order. The runs between them are checked and copied as they are. */
export async function writePackedRefs(
  sink: TextSink,
  old: PackedSnapshot,
  changes: readonly PackedChange[],
  objects: ObjectFacts,
): Promise<void> {
  const pacer = new Pacer();
  const cursor = old.cursor();
  try {
    sink.write(HEADER);
    for (const { name, oid } of [...changes, { name: ALL_NAMES[0].end, oid: undefined }]) {
      for (let run = cursor.takeTextBefore(name); run !== ''; run = cursor.takeTextBefore(name)) {
        sink.write(old.traits.peeled === 'all' ? run : withPeeledLines(run, old, objects));
        if (pacer.isDue()) await nextTurn();
      }
      skipRecordsNamed(cursor, name);
      if (oid !== undefined) sink.write(formatRecord(name, oid, objects.peeledValue(oid)));
      if (pacer.isDue()) await nextTurn();
    }
  } finally {
    cursor.close();
  }
}

/** Copies a sound file, header and all, but for the records of `removed`, which are in name order. It looks at no others. */
export function copyWithout(
  sink: { write(bytes: Uint8Array): void },
  old: PackedSnapshot,
  removed: readonly PackedChange[],
): void {
  const { source } = old.records;
  let position = 0;
  const copyUpTo = (end: number): void => {
    for (; position < end; position += CHUNK_SIZE)
      sink.write(source.read(position, Math.min(CHUNK_SIZE, end - position)));
  };
  for (const { name } of removed) {
    copyUpTo(old.offsetOf(name));
    position = old.offsetOf(`${name}\0`);
  }
  copyUpTo(source.size);
}
