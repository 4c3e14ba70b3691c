// After git is killed at any moment, a repair loses no commit and git works again.
const t = require('tap');
const { samplePoints } = require('../support/fault-points');
const { needsProgram } = require('../support/processes');
const { FORMATS, scratchDirectory } = require('../support/repositories');
const { IS_EXHAUSTIVE } = require('../support/sampling');
const { COMMANDS, KilledGit } = require('./killed-git');

const MOST_LEFT_TO_USER = 1 / 20;

t.setTimeout(0);

for (const [turn, format] of FORMATS.entries()) {
  t.test(`git is killed and the repository repaired (${format})`, needsProgram('strace'), async (t) => {
    t.setTimeout(0);
    const killed = new KilledGit(scratchDirectory(t), format);
    const total = { points: 0, left: [] };
    // A sample gives each command to one of the formats.
    const names = Object.keys(COMMANDS).filter((_, index) => IS_EXHAUSTIVE || index % FORMATS.length === turn);
    for (const [seed, name] of names.entries()) {
      const { points, left, ...failures } = await killed.tryPoints(name, (all) =>
        samplePoints(all, { count: 1, seed }),
      );
      t.strictSame(
        failures,
        { lost: [], wronglySound: [], uncured: [] },
        `${name}: ${points} points, ${left.length} left`,
      );
      total.points += points;
      total.left.push(...left);
    }
    t.ok(total.points >= names.length - 1, `${total.points} points were tried, ${total.left.length} left`);
    if (IS_EXHAUSTIVE)
      t.ok(total.left.length <= total.points * MOST_LEFT_TO_USER, 'few are left', { left: total.left });
  });
}
