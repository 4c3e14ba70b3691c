import { drain } from '../src/base/cursor';
import { defineCommand } from './cli/command';
import { FAILED } from './reflog/editing';

export default defineCommand({
  name: 'reflog list',
  summary: 'name the refs that have a reflog',
  usage: [''],
  options: {},
  run({ operands }, context) {
    const store = context.store();
    if (operands.length > 0) {
      context.reporter.error(`list does not accept arguments: '${operands[0]}'`);
      return FAILED;
    }
    for (const name of drain(store.reflogNames())) context.out.write(`${name}\n`);
    return 0;
  },
});
