import type { Bytes } from '../src/base/bytes';
import type { RefStore } from '../src/refs/ref-store';
import { ABSENT, type UpdateValue } from '../src/refs/transaction/update';
import { defineCommand } from './cli/command';
import { UsageError, fatal } from './cli/failures';
import { UPDATE_OPTIONS } from './ref-updates/options';
import { deleteOne, updateOne } from './ref-updates/single-update';
import { resolveValue } from './ref-updates/values';

function oldValueOf(store: RefStore, text: Bytes | undefined): UpdateValue | undefined {
  if (text === undefined) return undefined;
  return text === '' ? ABSENT : resolveValue(store, text, () => `${text}: not a valid old SHA1`);
}

export default defineCommand({
  name: 'update-ref',
  summary: 'set, create or delete refs, one or many at once',
  usage: [
    '[<options>] -d <refname> [<old-oid>]',
    '[<options>] <refname> <new-oid> [<old-oid>]',
    '[<options>] --stdin [-z] [--batch-updates]',
  ],
  options: {
    message: { ...UPDATE_OPTIONS.message, long: undefined, short: 'm' },
    delete: { short: 'd', kind: 'flag', help: 'delete the ref' },
    noDeref: UPDATE_OPTIONS.noDeref,
    nulTerminated: { short: 'z', kind: 'flag', help: 'each field of the input ends in a NUL' },
    stdin: { long: 'stdin', kind: 'flag', help: 'read commands from standard input' },
    createReflog: UPDATE_OPTIONS.createReflog,
    batch: { long: 'batch-updates', short: '0', kind: 'flag', help: 'let an update fail without stopping the others' },
  },
  operands: 'refs',
  async run({ options, operands }, context) {
    const store = context.store();
    if (options.message === '') fatal('Refusing to perform update with empty message.');
    if (options.stdin) {
      if (options.delete || operands.length > 0) throw new UsageError();
      const { runScript } = await import('./ref-updates/script');
      await runScript(context, {
        ...options,
        isNulTerminated: options.nulTerminated ?? false,
        isBatch: options.batch ?? false,
      });
      return 0;
    }
    if (options.batch) fatal('--batch-updates can only be used with --stdin');
    const required = options.delete ? 1 : 2;
    if (options.nulTerminated || operands.length < required || operands.length > required + 1) throw new UsageError();
    const [name, value, old] = operands;
    if (options.delete) {
      // For a deletion, git takes an old value of zero to mean "any value".
      const expected = oldValueOf(store, value);
      return deleteOne(context, name, expected?.kind === 'absent' ? undefined : expected, options);
    }
    const newValue = resolveValue(store, value, () => `${value}: not a valid SHA1`);
    await updateOne(store, { name, newValue, expected: oldValueOf(store, old) }, options);
    return 0;
  },
});
