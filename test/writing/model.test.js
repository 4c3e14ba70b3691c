// Random operations go to git and to the tool, which must agree after each. MODEL_SEED and MODEL_STEPS vary the run.
const t = require('tap');
const { needsGit } = require('../support/processes');
const { FORMATS, createRepository, installHook } = require('../support/repositories');
const { operationsFor } = require('./random-operations');
const { LOG_CALL, Twins } = require('./support');

const SEED = Number(process.env.MODEL_SEED ?? 1);
const STEPS = Number(process.env.MODEL_STEPS ?? 60);

for (const [index, format] of FORMATS.entries()) {
  t.test(`git and the tool agree at each step (${format})`, needsGit, async (t) => {
    const { directory, gitDir, ids } = createRepository(t, { format });
    installHook(gitDir, LOG_CALL);
    const twins = new Twins(t, directory);
    const statuses = new Set();
    for (const { args, input } of operationsFor(ids, { seed: SEED + index, numRuns: STEPS })) {
      const outcome = twins.run(args, { input });
      if (outcome === undefined) return;
      statuses.add(outcome.status);
    }
    t.ok(statuses.has(0) && statuses.has(128), 'the run had both successes and refusals');
  });
}
