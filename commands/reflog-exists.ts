import { isValidRefName } from '../src/refs/ref-name';
import { defineCommand } from './cli/command';
import { UsageError, fatal } from './cli/failures';

export default defineCommand({
  name: 'reflog exists',
  summary: 'tell by the exit status whether a ref has a reflog',
  usage: ['<ref>'],
  options: {},
  operands: 'refs',
  run({ operands }, context) {
    const store = context.store();
    if (operands.length === 0) throw new UsageError();
    if (!isValidRefName(operands[0])) fatal(`invalid ref format: ${operands[0]}`);
    return store.hasReflog(operands[0]) ? 0 : 1;
  },
});
