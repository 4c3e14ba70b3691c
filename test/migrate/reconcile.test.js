const tap = require('tap');
const { reconcile } = require('../../build/migrate/reconcile');

const name = 'refs/heads/topic';
const at = (oid) => oid && { kind: 'direct', name, oid };
const entry = (oldOid, newOid, time, message = '') => ({
  oldOid,
  newOid,
  time,
  message,
  name: 'A',
  email: 'a',
  zone: 0,
});
const AB = entry('a', 'b', 10, 'a long message');

/** Each is a late write of `b`. `reflog` is that of the store in use, newest first. */
const CASES = {
  'the store has the value': [{ current: 'b' }, 'known'],
  'the store is still at the base': [{ current: 'a', base: 'a' }, 'adopt'],
  'the store has moved on from the base': [{ current: 'c', base: 'a' }, 'conflict'],
  'the ref was deleted since the base': [{ base: 'a' }, 'conflict'],
  'it was adopted, and the store has moved on': [
    { current: 'c', base: 'a', reflog: [entry('b', 'c', 11), AB] },
    'known',
  ],
  'no base, and the name is free': [{}, 'adopt'],
  'no base, and the name is blocked': [{ isBlocked: true }, 'conflict'],
  'no base, and its reflog leads on from the value in use': [{ current: 'a', reflog: [entry('z', 'a', 9)] }, 'adopt'],
  'no base, and the store came to its old value later': [{ current: 'a', reflog: [entry('z', 'a', 11)] }, 'conflict'],
  'no base, and another value is in use': [{ current: 'c' }, 'conflict'],
};

const liveStore = ({ current, reflog = [], isBlocked = false }) => ({
  read: () => at(current),
  isBlocked: () => isBlocked,
  reflog: () => reflog,
});

tap.test('what becomes of a late value', async (t) => {
  for (const [title, [state, verdict]] of Object.entries(CASES)) {
    const write = { name, value: at('b'), entries: [AB], base: state.base && { value: at(state.base) } };
    t.equal(reconcile(write, liveStore(state)).verdict, verdict, title);
  }
});

tap.test('each entry in use stands for one late entry, even if its message was shortened', async (t) => {
  const entries = [AB, entry('b', 'a', 10), AB];
  const live = liveStore({ reflog: [{ ...AB, message: 'a long' }] });
  t.strictSame(reconcile({ name, value: undefined, entries }, live), { verdict: 'known', entries: entries.slice(1) });
});
