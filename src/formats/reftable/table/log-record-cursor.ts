import type { Bytes } from '../../../base/bytes';
import type { BlockReader } from './block-reader';
import { ByteBuilder } from '../../../base/byte-builder';
import { type MergeOptions, MergedScanner } from './merged-scanner';
import { LOG_KEY_TAIL, type LogRecord, logKeyName, setLogKey } from './record';
import type { Table } from './table';

/**
 * The merged log records of some tables (oldest first, and kept open by the caller):
 * in the order of their refs' names, and newest first within one name.
 */
export class LogRecordCursor {
  private readonly scanner: MergedScanner;
  private readonly key = new ByteBuilder();
  /** The name that `key` starts with. */
  private name: Bytes | undefined;

  constructor(tables: readonly Table[], options?: MergeOptions) {
    this.scanner = new MergedScanner(tables, 'log', options);
  }

  /** Moves to the newest record of `refName` that is not newer than `updateIndex`, or else to the next name. */
  seek(refName: Bytes, updateIndex = Number.MAX_SAFE_INTEGER): void {
    this.name = refName;
    this.scanner.seek(setLogKey(this.key, refName, updateIndex));
  }

  /** The first name, from `start` on, that has a record. The cursor loses its place. */
  firstNameFrom(start: Bytes): Bytes | undefined {
    this.seek(start);
    const reader = this.scanner.next();
    return reader && logKeyName(reader.key);
  }

  next(): LogRecord | undefined {
    return this.advance()?.logRecord(this.name);
  }

  /** Like `next`, but decodes nothing, and ends with the last record of `refName`. The reader stands on the record. */
  nextOf(refName: Bytes): BlockReader | undefined {
    const reader = this.advance();
    return this.name === refName ? reader : undefined;
  }

  private advance(): BlockReader | undefined {
    if (this.name === undefined) this.seek('');
    const reader = this.scanner.next();
    if (reader === undefined) return undefined;
    const { key } = reader;
    if (key.length !== this.key.length || key.commonPrefixLength(this.key) < key.length - LOG_KEY_TAIL) {
      this.name = logKeyName(key);
      this.key.length = 0;
      this.key.addRange(key.view, 0, key.length);
    }
    return reader;
  }
}
