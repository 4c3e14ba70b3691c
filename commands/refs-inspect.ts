import { summarizeRepository } from '../src/inspect/summary';
import { type TableParts, findTables, tableContents } from '../src/inspect/table-contents';
import type { Bytes } from '../src/base/bytes';
import { baseNameOf } from '../src/os/directories';
import { jsonLine } from '../src/text/json';
import { defineCommand } from './cli/command';
import type { Context } from './cli/context';
import { UsageError } from './cli/failures';
import { printable } from './cli/messages';
import { itemLine, summaryLines } from './inspect/text';

/** Goes up when a member of the JSON changes its meaning or is dropped. */
const JSON_VERSION = 1;

function printLine({ out }: Context, line: Bytes): void {
  out.write(`${printable(line, out).replaceAll('\n', '?')}\n`);
}

function showSummary(context: Context, asJson: boolean): void {
  const summary = summarizeRepository(context.store());
  if (asJson) context.out.write(jsonLine({ version: JSON_VERSION, ...summary }));
  else for (const line of summaryLines(summary)) printLine(context, line);
}

/** Returns whether all of the table could be read. */
function showTable(context: Context, path: Bytes, parts: TableParts, asJson: boolean): boolean {
  const { repository } = context.store();
  const table = baseNameOf(path);
  let isSound = true;
  if (!asJson) printLine(context, `table ${repository.displayPath(path)}`);
  for (const item of tableContents(path, repository.hash, parts)) {
    if (asJson) context.out.write(jsonLine({ version: JSON_VERSION, table, ...item }));
    else printLine(context, `  ${itemLine(item)}`);
    isSound &&= item.type !== 'damage';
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
  run({ options: { blocks = false, records = false, json = false }, operands }, context) {
    if (!blocks && !records) {
      if (operands.length > 0) throw new UsageError('a table goes with --blocks or --records');
      showSummary(context, json);
      return 0;
    }
    const paths = findTables(context.store(), operands, context.cwd);
    const results = paths.map((path) => showTable(context, path, { blocks, records }, json));
    return results.includes(false) ? 1 : 0;
  },
});
