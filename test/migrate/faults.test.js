const tap = require('tap');
const { FAULTS } = require('../support/fault-points');
const { TOOL, needsProgram } = require('../support/processes');
const { IS_EXHAUSTIVE } = require('../support/sampling');
const { injectFaults } = require('./fault-injection');
const { DIRECTIONS, variedRepository } = require('./support');

if (IS_EXHAUSTIVE) tap.setTimeout(0);

for (const [seed, fault] of Object.keys(FAULTS).entries()) {
  for (const { from, to } of DIRECTIONS) {
    for (const withWorktrees of IS_EXHAUSTIVE ? [false, true] : [true]) {
      const name = `${fault} during a migration to ${to}, ${withWorktrees ? 'with' : 'without'} worktrees`;
      tap.test(name, needsProgram('strace'), async (t) => {
        const repository = variedRepository(t, { format: from, withWorktrees });
        const result = injectFaults(TOOL, repository, to, fault, { count: 4, seed });
        t.ok(result.failedRuns > result.points / 2, `${result.failedRuns} of ${result.points} faults stopped the run`);
        t.strictSame(result.unreadable, [], 'git reads every ref and reflog entry straight away');
        t.strictSame(result.unfinished, [], 'a second run finishes the job and leaves nothing');
        t.strictSame(result.unclear, [], 'a full disk is named');
      });
    }
  }
}
