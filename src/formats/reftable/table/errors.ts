import type { Bytes } from '../../../base/bytes';
import { RefstoreError } from '../../../base/errors';

/** The ways in which one table can be wrong. */
export type TableFindingId =
  | 'badTableHeader'
  | 'badTableFooter'
  | 'badTableBlock'
  | 'badTableKeyOrder'
  | 'badTableRestart'
  | 'badTablePadding'
  | 'badTableIndex'
  | 'badTableObjectIndex'
  | 'badTableUpdateIndex';

/** A table, or the list of tables, that is not in the format. */
export class DamagedStackError extends RefstoreError {
  constructor(path: Bytes, problem: Bytes) {
    super('DAMAGED_STORE', `corrupt reftable file '${path}': ${problem}`);
  }
}

/** A table that is not in the format. `problem` says what is wrong, without the path. */
export class DamagedTableError extends DamagedStackError {
  constructor(
    path: Bytes,
    readonly id: TableFindingId,
    readonly problem: Bytes,
  ) {
    super(path, problem);
  }
}

/** Records cannot span blocks, so one that is larger than a block cannot be stored. */
export class RecordTooLargeError extends RefstoreError {
  constructor(
    readonly refName: Bytes,
    blockSize: number,
  ) {
    super('LIMIT_EXCEEDED', 'entry too large', {
      hint: `A record of '${refName}' does not fit in a block of ${blockSize} bytes; raise reftable.blockSize.`,
    });
  }
}

/** Runs `read`, and gives undefined where it meets damage. */
export function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof DamagedTableError) return undefined;
    throw error;
  }
}
