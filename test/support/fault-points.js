// Finds the system calls with which a command changes the disk, and stops the command at any one of them with strace.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const fc = require('fast-check');
const { run } = require('./processes');
const { IS_EXHAUSTIVE } = require('./sampling');

const CHANGING_CALLS =
  /^(open|creat|write|pwrite|rename|link|symlink|unlink|mkdir|rmdir|f?sync|f?chmod|[fl]?chown|f?truncate|utime)/;
const FAULTS = { kill: 'signal=KILL', 'full disk': 'error=ENOSPC' };
const MAX_AIMS = 6;

/** Each call in the result says whether it changes something below `root`. */
function trace({ root, cwd, command, env }, straceArgs) {
  const log = path.join(os.tmpdir(), `refstore-trace-${process.pid}`);
  const result = run('strace', cwd, ['-y', '-o', log, ...straceArgs, ...command], { env });
  const lines = fs
    .readFileSync(log, 'latin1')
    .replace(/AT_FDCWD<[^>]*>/g, '')
    .split('\n');
  fs.rmSync(log);
  const calls = lines
    .filter((line) => /^\w+\(/.test(line))
    .map((line) => {
      const isBelowRoot = line.includes(root) || line.includes('".git/');
      const changesDisk = isBelowRoot && (!line.startsWith('open') || line.includes('O_CREAT'));
      return { name: line.slice(0, line.indexOf('(')), line, changesDisk };
    });
  return { ...result, calls };
}

/**
 * Runs the `job`, which is `{ root, cwd, command, env }`, once. In each point, `number` counts all calls of that name,
 * as strace does, and `rank` only those that change the disk.
 */
function findFaultPoints(job) {
  const counts = {};
  return trace(job, ['-e', `trace=/${CHANGING_CALLS.source}`]).calls.flatMap((call) => {
    const count = (counts[call.name] ??= { number: 0, rank: 0 });
    count.number++;
    return call.changesDisk ? [{ ...call, number: count.number, rank: ++count.rank }] : [];
  });
}

/** One point from each of `count` equal stretches, the same for the same seed. All of them, if tests are exhaustive. */
function samplePoints(points, { count = Infinity, seed = 1 } = {}) {
  if (IS_EXHAUSTIVE || count >= points.length) return points;
  const offsets = fc.sample(fc.noBias(fc.nat(999)), { seed, numRuns: count });
  return offsets.map((offset, at) => points[Math.floor(((at + offset / 1000) * points.length) / count)]);
}

/**
 * `restore` puts the files back as they were before the first run. Node.js wakes its own threads with a varying number
 * of writes, so a fault can miss its call and must be aimed again.
 */
function runWithFault(job, { name, number, rank }, fault, restore) {
  for (let aim = 1, when = number; ; aim++) {
    restore();
    const result = trace(job, ['-e', `trace=${name}`, '-e', `inject=${name}:${FAULTS[fault]}:when=${when}`]);
    const reached = result.calls.slice(0, when).filter(({ changesDisk }) => changesDisk).length;
    const hitsDisk = result.calls[when - 1]?.changesDisk ?? false;
    if ((hitsDisk && reached === rank) || aim === MAX_AIMS) return { ...result, hitsDisk };
    const own = result.calls.flatMap(({ changesDisk }, index) => (changesDisk ? index + 1 : []));
    when = own[rank - 1] ?? Math.min(when, result.calls.length) + rank - reached;
  }
}

module.exports = { FAULTS, findFaultPoints, runWithFault, samplePoints };
