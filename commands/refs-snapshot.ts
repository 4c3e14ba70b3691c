import { pathFrom } from '../src/os/paths';
import { takeSnapshot } from '../src/snapshots/snapshot';
import { jsonReport } from '../src/text/json';
import { defineCommand } from './cli/command';
import { UsageError } from './cli/failures';

export default defineCommand({
  name: 'refs snapshot',
  summary: 'save the refs and reflogs of all worktrees in a folder',
  usage: ['[--json] <dir>'],
  options: { json: { long: 'json', kind: 'flag', help: 'print a report as one line of JSON' } },
  operands: 'directories',
  destination: ({ operands }) => operands[0],
  async run({ options, operands }, context) {
    const store = context.store();
    if (operands.length !== 1 || operands[0] === '') throw new UsageError('need one new or empty directory');
    const report = await takeSnapshot(store, pathFrom(context.cwd, operands[0]));
    if (options.json) context.out.write(jsonReport(report));
    return 0;
  },
});
