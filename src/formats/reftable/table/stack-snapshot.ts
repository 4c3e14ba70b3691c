import type { Bytes } from '../../../base/bytes';
import { hasErrno } from '../../../base/errors';
import type { HashAlgorithm } from '../../../base/object-id';
import { Table } from './table';

/**
 * A stack as it was at one moment. Its tables stay readable whatever becomes of their files, until each
 * `retain` and the constructor have been matched by a `close`.
 */
export class StackSnapshot {
  private users = 1;

  /** `tables` are oldest first. The snapshot closes each of them when it is closed for the last time. */
  constructor(readonly tables: readonly Table[]) {}

  get names(): Bytes[] {
    return this.tables.map(({ name }) => name);
  }

  get nextUpdateIndex(): number {
    return (this.tables.at(-1)?.header.maxUpdateIndex ?? 0) + 1;
  }

  retain(): this {
    this.users++;
    return this;
  }

  close(): void {
    if (--this.users === 0) for (const table of this.tables) table.close();
  }
}

export type SnapshotAttempt = { readonly snapshot: StackSnapshot } | { readonly missing: Bytes };

/** Opens the named tables, sharing those that `previous` has open. */
export function openSnapshot(
  directory: Bytes,
  hash: HashAlgorithm,
  names: readonly Bytes[],
  previous: StackSnapshot | undefined,
): SnapshotAttempt {
  const open = new Map(previous?.tables.map((table) => [table.name, table]));
  const tables: Table[] = [];
  try {
    for (const name of names) {
      const table = open.get(name)?.retain() ?? new Table(directory, name);
      tables.push(table);
      table.expectHash(hash);
    }
    return { snapshot: new StackSnapshot(tables) };
  } catch (error) {
    for (const table of tables) table.close();
    if (hasErrno(error, 'ENOENT')) return { missing: names[tables.length] };
    throw error;
  }
}
