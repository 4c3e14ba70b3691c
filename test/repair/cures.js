// Runs a repair, and then the commands that its report gives for what it has left.
const path = require('node:path');
const { GIT, TOOL, run, tryGit, tryTool } = require('../support/processes');

const MAX_REPAIRS = 4;

/** The report of one `refs repair --apply`, by type of line. */
function repair(directory, options = []) {
  const { status, stdout, stderr } = tryTool(directory, ['refs', 'repair', '--apply', '--json', ...options]);
  const lines = Buffer.from(stdout, 'latin1').toString().split('\n').slice(0, -1).map(JSON.parse);
  const ofType = (wanted) => lines.filter(({ type }) => type === wanted);
  return { status, stderr, steps: ofType('step'), left: ofType('left'), summary: ofType('summary')[0] };
}

/** Runs a command as a user would paste it into a shell. */
function runCure(directory, cure) {
  const env = { TOOL, PATH: `${path.dirname(GIT)}${path.delimiter}${process.env.PATH}` };
  return run('sh', directory, ['-c', `refstore() { "$TOOL" "$@"; }\n${cure}`], { env });
}

/** Repairs and runs the cures until none is given. Returns the first report and the last, and the cures that failed. */
function repairAndCure(directory, options, first = repair(directory, options)) {
  const failedCures = [];
  let last = first;
  for (let count = 1; count < MAX_REPAIRS && last.left.some(({ cure }) => cure); count++) {
    for (const cure of new Set(last.left.flatMap(({ cure }) => cure ?? []))) {
      const { status, stderr } = runCure(directory, cure);
      if (status !== 0) failedCures.push(`${cure}: ${stderr}`);
    }
    last = repair(directory, options);
  }
  return { first, last, failedCures };
}

/** Checks the first finding that is left, and that the store is sound and git works after the cures. */
function isCured(t, directory, id, commands = []) {
  const { first, last, failedCures } = repairAndCure(directory);
  t.equal(first.left[0]?.findings[0].id, id);
  t.strictSame([failedCures, last.left], [[], []]);
  for (const command of [...commands, 'status', 'fsck', 'gc']) {
    t.match(tryGit(directory, command.split(' ')), { status: 0 }, command);
  }
}

module.exports = { isCured, repair, repairAndCure, runCure };
