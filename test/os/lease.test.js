const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const t = require('tap');
const { start } = require('../support/processes');
const { leaseState, withLease } = require('../../build/os/lease');
const { processScope } = require('../../build/os/processes');
const { scratchDirectory } = require('../support/repositories');

const LEASE = 'refstore.lease';
const FOREIGN_CLAIM = 'refstore.claim.other-host.7.100.abcdef';
const HEARTBEAT_MS = 2000;

const contents = (directory) => fs.readdirSync(directory).sort();
const wasAbandoned = (directory) => withLease(directory, async (lease) => lease.wasAbandoned);

/** What another process leaves that last showed a sign of life `seconds` ago. */
function plantLease(directory, claim, seconds) {
  const time = Date.now() / 1000 - seconds;
  fs.mkdirSync(`${directory}/${LEASE}`);
  fs.writeFileSync(`${directory}/${claim}`, '');
  for (const name of [LEASE, claim]) fs.utimesSync(`${directory}/${name}`, time, time);
}

t.test('a lease is held while the work runs, and leaves nothing, also after a failure', async (t) => {
  const directory = scratchDirectory(t);
  const work = async (lease) => {
    t.strictSame([lease.isHeld(), lease.wasAbandoned, leaseState(directory)], [true, false, 'held']);
    await t.rejects(wasAbandoned(directory), { code: 'LOCKED', hint: `It is process ${process.pid}.` });
    t.ok(lease.isHeld(), 'the one that was turned away has changed nothing');
    throw new Error('the work failed');
  };
  await t.rejects(withLease(directory, work), /the work failed/);
  t.strictSame([contents(directory), leaseState(directory)], [[], 'free']);
});

t.test("a killed holder's lease is taken over at once", async (t) => {
  const directory = scratchDirectory(t);
  const program = `require(process.argv[1]).withLease('.', () => new Promise(() => { console.log('held'); process.stdin.resume(); }))`;
  const holder = start(process.execPath, directory, ['-e', program, require.resolve('../../build/os/lease')]);
  await holder.waitFor('held');
  t.equal(leaseState(directory), 'held');
  holder.child.kill('SIGKILL');
  await holder.done;
  t.equal(await wasAbandoned(directory), true);
  t.strictSame(contents(directory), []);
});

t.test('who counts as dead', async (t) => {
  const here = (startTime) => `refstore.claim.${processScope()}.${process.pid}.${startTime}.abcdef`;
  for (const [description, claim, age, state] of [
    ['another host, with a fresh heartbeat', FOREIGN_CLAIM, 1, 'held'],
    ['another host, without one', FOREIGN_CLAIM, 120, 'abandoned'],
    ['a number that a later process has', here('1'), 1, 'abandoned'],
    ['a number in use, with no start time and a fresh heartbeat', here(''), 1, 'held'],
    ['a number in use, with neither', here(''), 120, 'abandoned'],
  ]) {
    const directory = scratchDirectory(t);
    plantLease(directory, claim, age);
    t.equal(leaseState(directory), state, description);
    if (state === 'held') await t.rejects(wasAbandoned(directory), { code: 'LOCKED' });
    else t.strictSame([await wasAbandoned(directory), contents(directory)], [true, []]);
  }
});

t.test("a process that lost the lease leaves the new holder's alone", async (t) => {
  const directory = scratchDirectory(t);
  await withLease(directory, async (lease) => {
    for (const name of contents(directory)) fs.rmSync(`${directory}/${name}`, { recursive: true });
    plantLease(directory, FOREIGN_CLAIM, 0);
    t.throws(() => lease.assertHeld(), { code: 'LOCKED' });
  });
  t.strictSame([contents(directory), leaseState(directory)], [[FOREIGN_CLAIM, LEASE], 'held']);
});

t.test('the heartbeat goes on where the disk keeps another time than it was given', async (t) => {
  const directory = scratchDirectory(t);
  const { utimesSync } = fs;
  let beats = 0;
  t.teardown(() => (fs.utimesSync = utimesSync));
  // FAT rounds an odd second down. Here every second is treated so, to make the test independent of the clock.
  fs.utimesSync = (path, accessed, modified) => {
    beats++;
    utimesSync(path, accessed, Math.floor(modified.getTime() / 1000) - 1);
  };
  await withLease(directory, async (lease) => {
    while (beats < 3 && lease.isHeld()) await sleep(HEARTBEAT_MS / 20);
    t.ok(lease.isHeld());
  });
});
