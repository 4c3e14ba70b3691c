import { CHUNK_SIZE, memorySource } from '../../os/byte-source';
import { type Bytes, compareBytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import { badLine } from './packed-damage';
import { recordEnd, recordName } from './packed-format';
import { PackedText } from './packed-text';

export const MAX_UNSORTED_SIZE = 1 << 30;

function* recordsOf(file: PackedText): Generator<Bytes> {
  for (let offset = file.start; offset < file.source.size;) {
    const text = file.recordsAt(offset, CHUNK_SIZE);
    for (let start = 0, end; start < text.length; start = end) {
      end = recordEnd(text, start);
      const record = text.slice(start, end);
      if (record.indexOf('\n') < file.hash.hexSize + 2) throw badLine(file.shownPath, record);
      yield record;
    }
    offset += text.length;
  }
}

function isInOrder(file: PackedText): boolean {
  let previous = '';
  for (const record of recordsOf(file)) {
    const name = recordName(record, 0, file.hash);
    if (name < previous) return false;
    previous = name;
  }
  return true;
}

/** For a file that does not promise order: the file itself if it is in order all the same, or a sorted copy in memory. */
export function inNameOrder(file: PackedText): PackedText {
  if (isInOrder(file)) return file;
  if (file.source.size > MAX_UNSORTED_SIZE) {
    const message = `'${file.shownPath}' is not sorted, and larger than the limit of ${MAX_UNSORTED_SIZE} bytes for that`;
    throw new RefstoreError('LIMIT_EXCEEDED', message);
  }
  const records = Array.from(recordsOf(file), (record) => ({ record, name: recordName(record, 0, file.hash) }));
  records.sort((a, b) => compareBytes(a.name, b.name));
  const content = Buffer.allocUnsafe(file.source.size - file.start);
  let filled = 0;
  for (const { record } of records) filled += content.write(record, filled, 'latin1');
  return new PackedText(memorySource(content), 0, file.hash, file.shownPath);
}
