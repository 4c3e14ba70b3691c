// Values for the backends, and transactions on them.
const direct = (name, oid) => ({ kind: 'direct', name, oid, peeled: null });

function entry(oldOid, newOid, message) {
  return { oldOid, newOid, name: 'A U Thor', email: 'a@example.com', time: 1700000000, zone: -330, message };
}

/** Locks `names`, lets `change` say what becomes of them, commits, and does the upkeep that follows a write. */
async function transact(backend, names, change) {
  const transaction = backend.begin();
  let hasChanges;
  try {
    for (const name of names) await transaction.lock(name);
    await change(transaction);
    ({ hasChanges } = transaction);
    await transaction.prepare();
    await transaction.commit();
  } finally {
    transaction.release();
  }
  if (hasChanges) await backend.afterWrite?.();
}

module.exports = { direct, entry, transact };
