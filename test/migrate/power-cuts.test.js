const fs = require('node:fs');
const tap = require('tap');
const { cutPower, needsPowerCuts } = require('../support/power-cut');
const { TOOL } = require('../support/processes');
const { IS_EXHAUSTIVE } = require('../support/sampling');
const { cutMigration } = require('./fault-injection');
const { DIRECTIONS } = require('./support');

if (IS_EXHAUSTIVE) tap.setTimeout(0);

tap.test('a cut loses what was not synced, and only that', needsPowerCuts, async (t) => {
  const ends = [];
  let folder;
  cutPower({
    prepare: (root) => ({ cwd: (folder = root), command: ['sh', '-c', 'echo a >kept; sync kept; echo b >lost'] }),
    check({ isFinished }) {
      const read = (name) => fs.existsSync(`${folder}/${name}`) && fs.readFileSync(`${folder}/${name}`, 'utf8');
      if (isFinished) ends.push([read('kept'), read('lost')]);
    },
  });
  t.match(ends, [['a\n'], ['a\n']]);
  t.notOk(
    ends.some(([, lost]) => lost),
    'the file that was not synced is missing or empty',
  );
});

for (const direction of DIRECTIONS) {
  tap.test(`power cuts in a migration to ${direction.to}, with a worktree and a backup`, needsPowerCuts, async (t) => {
    const { points, ...failures } = cutMigration(TOOL, direction, { count: 3 });
    t.strictSame(failures, { unreadable: [], unfinished: [], undone: [], withBadBackup: [] }, `${points} cuts`);
  });
}
