const fs = require('node:fs');
const t = require('tap');
const { removeOwnedFiles } = require('../../build/os/owned-files');
const { scratchDirectory } = require('../support/repositories');
const { leaveOwnedLock, takeOwnedLock } = require('./support');

function withoutHardLinks(t) {
  const { linkSync } = fs;
  t.teardown(() => (fs.linkSync = linkSync));
  fs.linkSync = () => {
    throw Object.assign(new Error('EPERM'), { code: 'EPERM', errno: -1 });
  };
}

for (const hasLinks of [true, false]) {
  t.test(hasLinks ? 'with hard links' : 'without hard links', async (t) => {
    if (!hasLinks) withoutHardLinks(t);
    const directory = scratchDirectory(t);
    const records = `${directory}/work/records`;
    const [left, released, replaced, foreign] = ['left', 'released', 'replaced', 'foreign'].map(
      (name) => `${directory}/${name}.lock`,
    );

    leaveOwnedLock(left, records);

    takeOwnedLock(released, records).discard();
    fs.writeFileSync(released, '');

    // Someone removes our lock by hand, and a minute later git takes its own.
    leaveOwnedLock(replaced, records);
    fs.unlinkSync(replaced);
    fs.writeFileSync(replaced, '');
    fs.utimesSync(replaced, new Date(), new Date(Date.now() + 60_000));

    fs.writeFileSync(foreign, '');
    t.throws(() => takeOwnedLock(foreign, records), /File exists/);

    removeOwnedFiles(records);
    t.strictSame(fs.readdirSync(directory).sort(), ['foreign.lock', 'released.lock', 'replaced.lock', 'work']);
  });
}
