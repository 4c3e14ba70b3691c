import type { Bytes } from '../src/base/bytes';
import { type ObjectId, parseObjectId } from '../src/base/object-id';
import { followsNameRules, isRootRef } from '../src/refs/ref-name';
import type { RefStore } from '../src/refs/ref-store';
import { RefTransaction } from '../src/refs/transaction/transaction';
import { valueOfId } from '../src/refs/transaction/update';
import { defineCommand } from './cli/command';
import { fatal, UsageError } from './cli/failures';
import { withPrefix } from './ref-updates/failures';

/** Git reads as many digits as an id has, and ignores the rest. */
function existingId(store: RefStore, text: Bytes, side: 'old' | 'new'): ObjectId {
  const { hash } = store.repository;
  const oid = parseObjectId(text.slice(0, hash.hexSize), hash) ?? fatal(`invalid ${side} object ID: '${text}'`);
  if (oid !== hash.nullId && !store.objects.has(oid)) fatal(`${side} object '${text}' does not exist`);
  return oid;
}

export default defineCommand({
  name: 'reflog write',
  summary: 'add one entry to a reflog, leaving the ref alone',
  usage: ['<ref> <old-oid> <new-oid> <message>'],
  options: {},
  operands: 'refs',
  async run({ operands }, context) {
    const store = context.store();
    if (operands.length !== 4) throw new UsageError();
    const [name, oldText, newText, message] = operands;
    if (!isRootRef(name) && !followsNameRules(name, {})) fatal(`invalid reference name: ${name}`);
    const logOnlyFrom = existingId(store, oldText, 'old');
    const newValue = valueOfId(existingId(store, newText, 'new'), store.repository.hash.nullId);
    const transaction = new RefTransaction(store);
    await withPrefix('cannot queue reflog update: ', async () =>
      transaction.add({ name, logOnlyFrom, newValue, message, createReflog: true }),
    );
    await withPrefix('cannot commit reflog update: ', () => transaction.commit());
    return 0;
  },
});
