import { describeFinding } from '../src/verify/finding';
import { verifyRefs } from '../src/verify/verify';
import { defineCommand } from './cli/command';
import { UsageError } from './cli/failures';

const UNSOUND_STATUS = 255;

export default defineCommand({
  name: 'refs verify',
  summary: 'check the ref store for damage',
  usage: ['[--strict] [--verbose]'],
  options: {
    verbose: { long: 'verbose', kind: 'flag', help: 'name each thing as it is checked' },
    strict: { long: 'strict', kind: 'flag', help: 'count warnings as errors' },
  },
  run({ options, operands }, context) {
    const { reporter } = context;
    const store = context.store();
    if (operands.length > 0) {
      throw new UsageError("usage: 'refstore refs verify' takes no arguments", { severity: 'plain', usage: 'omitted' });
    }
    const isSound = verifyRefs(store, {
      strict: options.strict,
      onFinding: (finding) => reporter[finding.severity](describeFinding(finding)),
      onProgress: options.verbose ? (subject) => reporter.plain(`Checking ${subject}`) : undefined,
    });
    return isSound ? 0 : UNSOUND_STATUS;
  },
});
