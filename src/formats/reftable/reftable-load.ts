// Creates a store of one table from sorted streams.
import type { Cursor } from '../../base/cursor';
import { makeDirectories } from '../../os/directories';
import * as fs from '../../os/fs';
import { nextTurn, Pacer } from '../../os/pacing';
import { createFile } from '../../os/pending-file';
import type { BackendOptions, Reflog, StoreContents } from '../../refs/backend';
import type { SoundRef } from '../../refs/ref';
import { STUB_FILES } from '../../refs/stubs';
import { PendingTable } from './table/pending-table';
import type { RefRecordValue } from './table/record';
import type { Stack } from './table/stack';
import type { TableWriter } from './table/table-writer';

const FIRST_UPDATE_INDEX = 1;

class TableFiller {
  private readonly pacer = new Pacer();

  constructor(private readonly writer: TableWriter) {}

  async addRefs(refs: Cursor<SoundRef>, recordOf: (ref: SoundRef) => RefRecordValue): Promise<void> {
    for (let ref = refs.next(); ref !== undefined; ref = refs.next()) {
      this.writer.addRef(recordOf(ref), FIRST_UPDATE_INDEX);
      if (this.pacer.isDue()) await nextTurn();
    }
  }

  /** Each reflog counts down from the table's highest update index, since its length is known only at its end. */
  async addReflogs(reflogs: Iterable<Reflog>): Promise<void> {
    const { writer, pacer } = this;
    const { header } = writer;
    for (const reflog of reflogs) {
      const { name } = reflog;
      const entries = reflog.entries('newest-first');
      let updateIndex = header.maxUpdateIndex;
      try {
        for (let entry = entries.next(); entry !== undefined; entry = entries.next()) {
          writer.addLog(name, updateIndex--, entry);
          if (pacer.isDue()) await nextTurn();
        }
      } finally {
        entries.close();
      }
      if (updateIndex === header.maxUpdateIndex) writer.addLogMarker(name, updateIndex);
      if (pacer.isDue()) await nextTurn();
    }
  }
}

function writeStubs({ directory, policy }: BackendOptions): void {
  makeDirectories(`${directory}/refs`, policy.sharing);
  for (const { path, content } of STUB_FILES) createFile(`${directory}/${path}`, content, policy);
}

export async function loadReftableStore(
  options: BackendOptions,
  stack: Stack,
  contents: StoreContents,
  recordOf: (ref: SoundRef) => RefRecordValue,
): Promise<void> {
  const { directory, policy } = options;
  makeDirectories(stack.options.directory, policy.sharing);
  const locked = await stack.lock();
  let table: PendingTable | undefined;
  try {
    const maxUpdateIndex = Math.max(FIRST_UPDATE_INDEX, contents.longestReflog);
    table = new PendingTable(stack.options, { minUpdateIndex: FIRST_UPDATE_INDEX, maxUpdateIndex });
    const filler = new TableFiller(table.writer);
    await filler.addRefs(contents.refs, recordOf);
    await filler.addReflogs(contents.reflogs);
    table.finish();
    locked.append(table);
  } finally {
    table?.discard();
    locked.release();
  }
  writeStubs(options);
  if (policy.fsync) await fs.syncPaths([stack.options.directory, `${directory}/refs`, directory]);
}
