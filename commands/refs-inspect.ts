import type { Bytes } from '../src/base/bytes';
import { type StoreSummary, summarizeRepository } from '../src/inspect/summary';
import { findTables, loadTableInspector } from '../src/inspect/tables';
import { baseNameOf } from '../src/os/directories';
import type { SummaryField, TableItem } from '../src/refs/inspector';
import { jsonReport } from '../src/text/json';
import { describeSize } from '../src/text/quantities';
import { defineCommand } from './cli/command';
import type { Context } from './cli/context';
import { UsageError } from './cli/failures';
import { printable } from './cli/messages';

function printLine({ out }: Context, line: Bytes): void {
  out.write(`${printable(line, out).replaceAll('\n', '?')}\n`);
}

function fieldLines({ label, value, details = [] }: SummaryField): Bytes[] {
  return [`  ${`${label}:`.padEnd(14)}${value}`, ...details.map((line) => `    ${line}`)];
}

function storeLines({ worktree, directory, isOptimizingDue, counts, storage }: StoreSummary): Bytes[] {
  const width = String(counts.refs).length;
  const fields: SummaryField[] = [
    {
      label: 'refs',
      value: `${counts.refs} (${counts.symbolicRefs} symbolic, ${counts.brokenRefs} broken)`,
      details: counts.namespaces.map(({ prefix, refs }) => `${String(refs).padStart(width)}  ${prefix || 'root refs'}`),
    },
    { label: 'reflogs', value: counts.reflogs },
    ...storage.fields,
    { label: 'total size', value: describeSize(storage.bytes) },
    { label: 'optimizing', value: isOptimizingDue ? "due; run 'refstore refs optimize --auto'" : 'not due' },
  ];
  const title = `${worktree === null ? 'shared store' : `worktree ${worktree}`} in ${directory}`;
  return ['', title, ...fields.flatMap(fieldLines)];
}

function storeMembers({ counts, storage, ...store }: StoreSummary): object {
  return { ...store, ...counts, bytes: storage.bytes, ...storage.members };
}

async function showSummary(context: Context, asJson: boolean): Promise<void> {
  const { format, hash, stores } = await summarizeRepository(context.store());
  if (asJson) context.out.write(jsonReport({ format, hash, stores: stores.map(storeMembers) }));
  else
    for (const line of [`format: ${format}`, `hash:   ${hash}`, ...stores.flatMap(storeLines)])
      printLine(context, line);
}

/** Returns whether all of the table could be read. */
function showTable(context: Context, path: Bytes, items: Iterable<TableItem>, asJson: boolean): boolean {
  const { repository } = context.store();
  const table = baseNameOf(path);
  let isSound = true;
  if (!asJson) printLine(context, `table ${repository.displayPath(path)}`);
  for (const item of items) {
    if (asJson) context.out.write(jsonReport({ table, ...item.members }));
    else printLine(context, `  ${item.text}`);
    isSound &&= !item.isDamage;
  }
  if (!isSound) context.reporter.error(`the table '${table}' is damaged`);
  return isSound;
}

export default defineCommand({
  name: 'refs inspect',
  summary: 'show what the ref store holds and how it is laid out',
  usage: ['[--json]', '[--json] (--blocks | --records)... [<table>...]'],
  options: {
    blocks: { long: 'blocks', kind: 'flag', help: 'list the blocks of the named tables, or of all' },
    records: { long: 'records', kind: 'flag', help: 'list their ref and log records, deletions too' },
    json: { long: 'json', kind: 'flag', help: 'print one JSON object a line' },
  },
  operands: 'files',
  async run({ options: { blocks = false, records = false, json = false }, operands }, context) {
    if (!blocks && !records) {
      if (operands.length > 0) throw new UsageError('a table goes with --blocks or --records');
      await showSummary(context, json);
      return 0;
    }
    const store = context.store();
    const inspector = await loadTableInspector();
    const results = findTables(store, inspector, operands, context.cwd).map((path) =>
      showTable(context, path, inspector.contents(path, store.repository.hash, { blocks, records }), json),
    );
    return results.includes(false) ? 1 : 0;
  },
});
