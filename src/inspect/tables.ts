// Finds the tables that `refs inspect` is asked to list. One may be named by its path in a repository of any format.
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { REF_FORMATS } from '../formats';
import { baseNameOf } from '../os/directories';
import * as fs from '../os/fs';
import { pathFrom } from '../os/paths';
import type { TableInspector } from '../refs/inspector';
import type { RefStore } from '../refs/ref-store';
import { listWorktrees } from '../repository/worktrees';

export async function loadTableInspector(): Promise<TableInspector> {
  for (const format of Object.values(REF_FORMATS)) {
    const { tables } = await format.inspector();
    if (tables !== undefined) return tables;
  }
  throw new RefstoreError('UNSUPPORTED', 'no ref format has tables');
}

/** Each of `wanted` is a path from `cwd`, or the name of a table in use. None stands for all tables in use. */
export function findTables(store: RefStore, inspector: TableInspector, wanted: readonly Bytes[], cwd: Bytes): Bytes[] {
  const tablesInUse = (): Bytes[] =>
    listWorktrees(store.repository).flatMap(({ id }) => inspector.list(store.backendOf(id).directory));
  if (wanted.length === 0) {
    const tables = tablesInUse();
    if (tables.length === 0) throw new RefstoreError('NOT_FOUND', 'this ref store has no tables');
    return tables;
  }
  return wanted.map((name) => {
    const given = pathFrom(cwd, name);
    const path = fs.stat(given)?.isFile() ? given : tablesInUse().find((table) => baseNameOf(table) === name);
    if (path === undefined) throw new RefstoreError('NOT_FOUND', `no such table: '${name}'`);
    return path;
  });
}
