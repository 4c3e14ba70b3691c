import type { Bytes } from '../src/base/bytes';
import { shortenName } from '../src/refs/name-lookup';
import { HEAD, isValidRefName } from '../src/refs/ref-name';
import type { RefStore } from '../src/refs/ref-store';
import type { RefUpdate } from '../src/refs/transaction/update';
import { defineCommand } from './cli/command';
import type { Context } from './cli/context';
import { UsageError, fatal } from './cli/failures';

/** The name that a symbolic ref points to, or undefined for a ref that is direct or missing. */
function targetOf(store: RefStore, name: Bytes, recurse: boolean): Bytes | undefined {
  const ref = !recurse && isValidRefName(name) ? store.read(name) : undefined;
  if (ref?.kind === 'symbolic') return ref.target;
  const end = store.resolve(name);
  if (end.kind !== 'broken') return end.isSymbolic ? end.name : undefined;
  const hint =
    store.read(end.name)?.kind === 'broken' ? `'${end.name}' is broken; see 'refstore refs repair'` : undefined;
  return fatal(`No such ref: ${name}`, hint);
}

/** The code for transactions is loaded only here, so that the common `symbolic-ref HEAD` starts quickly. */
async function write(context: Context, update: RefUpdate): Promise<number> {
  const { applyUpdates } = await import('../src/refs/transaction/transaction');
  const { statusOf } = await import('./ref-updates/failures');
  return statusOf(context, () => applyUpdates(context.store(), [{ ...update, noDeref: true }]));
}

export default defineCommand({
  name: 'symbolic-ref',
  summary: 'read, set or delete a symbolic ref',
  usage: ['[-m <reason>] <name> <ref>', '[-q] [--short] [--no-recurse] <name>', '--delete [-q] <name>'],
  options: {
    quiet: { long: 'quiet', short: 'q', kind: 'flag', help: 'only exit with 1 if the ref is not symbolic' },
    delete: { long: 'delete', short: 'd', kind: 'flag', help: 'delete the symbolic ref' },
    short: { long: 'short', kind: 'flag', help: 'print the shortest name that finds the target' },
    recurse: { long: 'recurse', kind: 'flag', help: 'follow a chain of symbolic refs to its end (default)' },
    message: { short: 'm', kind: 'string', valueName: 'reason', help: 'the message for the reflog' },
  },
  operands: 'refs',
  run({ options, operands }, context) {
    const store = context.store();
    if (options.message === '') fatal('Refusing to perform update with empty message');
    if (operands.length === 0 || operands.length > (options.delete ? 1 : 2)) throw new UsageError();
    const [name, newTarget] = operands;

    if (options.delete) {
      if (targetOf(store, name, false) === undefined) fatal(`Cannot delete ${name}, not a symbolic ref`);
      if (name === HEAD) fatal(`deleting '${name}' is not allowed`);
      return write(context, { name, newValue: { kind: 'absent' } });
    }
    if (operands.length === 2) {
      if (name === HEAD && !newTarget.startsWith('refs/')) fatal('Refusing to point HEAD outside of refs/');
      if (!isValidRefName(newTarget)) fatal(`Refusing to set '${name}' to invalid ref '${newTarget}'`);
      return write(context, { name, newValue: { kind: 'symbolic', target: newTarget }, message: options.message });
    }
    const target = targetOf(store, name, options.recurse ?? true);
    if (target === undefined) return options.quiet ? 1 : fatal(`ref ${name} is not a symbolic ref`);
    context.out.write(`${options.short ? shortenName(store, target, false) : target}\n`);
    return 0;
  },
});
