const { TOOL, needsProgram } = require('../support/processes');
const { injectFaults } = require('./fault-injection');
const { DIRECTIONS, IS_EXHAUSTIVE, variedRepository } = require('./support');

const SAMPLE_STEP = 11;

/** One file a fault, so that the two run side by side. */
function testFault(tap, fault) {
  for (const { from, to } of DIRECTIONS) {
    for (const withWorktrees of [false, true]) {
      const name = `${fault} during a migration to ${to}, ${withWorktrees ? 'with' : 'without'} worktrees`;
      tap.test(name, needsProgram('strace'), async (t) => {
        const repository = variedRepository(t, { format: from, withWorktrees });
        const result = injectFaults(TOOL, repository, to, fault, IS_EXHAUSTIVE ? 1 : SAMPLE_STEP);
        t.ok(result.failedRuns > result.points / 2, `${result.failedRuns} of ${result.points} faults stopped the run`);
        t.strictSame(result.unreadable, [], 'git reads every ref and reflog entry straight away');
        t.strictSame(result.unfinished, [], 'a second run finishes the job and leaves nothing');
        t.strictSame(result.unclear, [], 'a full disk is named');
      });
    }
  }
}

module.exports = { testFault };
