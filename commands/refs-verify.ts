import { REPAIR_ADVICE } from '../src/refs/damage-hints';
import { describeFinding, type Finding } from '../src/refs/damage/finding';
import { verifyRefs } from '../src/verify/verify';
import { defineCommand } from './cli/command';
import { UsageError, usageSentence } from './cli/failures';

const UNSOUND_STATUS = 255;

export default defineCommand({
  name: 'refs verify',
  summary: 'check the ref store for damage',
  usage: ['[--strict] [--verbose] [--deep [--recurse-submodules]] [--json]'],
  options: {
    verbose: { long: 'verbose', kind: 'flag', help: 'name each thing as it is checked' },
    strict: { long: 'strict', kind: 'flag', help: 'count warnings as errors' },
    deep: { long: 'deep', kind: 'flag', help: 'also check what git does not: tables, objects, reflogs, locks' },
    recurseSubmodules: { long: 'recurse-submodules', kind: 'flag', help: 'with --deep, check the submodules too' },
    json: { long: 'json', kind: 'flag', help: 'print one finding a line, as JSON' },
  },
  verdicts: { [UNSOUND_STATUS]: 'the ref store is damaged' },
  async run({ options, operands }, context) {
    const { reporter } = context;
    const { deep = false, json = false, recurseSubmodules = false, strict } = options;
    if (recurseSubmodules && !deep) throw new UsageError("option '--recurse-submodules' requires '--deep'");
    const store = context.store({ tolerateDamage: deep });
    if (operands.length > 0) throw usageSentence("'refstore refs verify' takes no arguments");
    const onProgress = options.verbose ? (subject: string) => reporter.plain(`Checking ${subject}`) : undefined;
    if (deep || json) {
      const { verifyAndReport } = await import('./damage/deep-report');
      return (await verifyAndReport(context, { deep, json, recurseSubmodules, strict, onProgress }))
        ? 0
        : UNSOUND_STATUS;
    }
    const onFinding = (finding: Finding): void => reporter[finding.severity](describeFinding(finding));
    if (await verifyRefs(store, { strict, onFinding, onProgress })) return 0;
    reporter.hint(REPAIR_ADVICE);
    return UNSOUND_STATUS;
  },
});
