const { setTimeout: sleep } = require('node:timers/promises');

const PATIENCE_MS = 120_000;

/** Resolves once `holds` returns true. The limit is there only to end a test that would hang. */
async function until(holds) {
  for (const deadline = Date.now() + PATIENCE_MS; !holds(); await sleep(5)) {
    if (Date.now() > deadline) throw new Error(`this never came true: ${holds}`);
  }
}

module.exports = { until };
