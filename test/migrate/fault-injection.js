// Runs a migration under strace, and fails it at one after another of the calls that change the disk.
const fs = require('node:fs');
const path = require('node:path');
const { isDeepStrictEqual } = require('node:util');
const { run } = require('../support/processes');
const { checkpoint, formatOf, leftoversIn, migrateTo, stateOf } = require('./support');

const CHANGING_CALLS =
  /^(open|creat|write|pwrite|rename|link|symlink|unlink|mkdir|rmdir|f?sync|f?chmod|[fl]?chown|f?truncate|utime)/;
const FAULTS = { kill: 'signal=KILL', 'full disk': 'error=ENOSPC' };

const MAX_AIMS = 6;

/** Runs the program under strace. Each call that it logs says whether it changes the repository. */
function trace(directory, straceArgs, command) {
  const root = path.dirname(directory);
  const log = path.join(root, 'trace');
  const result = run('strace', directory, ['-y', '-o', log, ...straceArgs, ...command]);
  const lines = fs
    .readFileSync(log, 'latin1')
    .replace(/AT_FDCWD<[^>]*>/g, '')
    .split('\n');
  const calls = lines
    .filter((line) => /^\w+\(/.test(line))
    .map((line) => {
      const isInRepository = line.includes(root) || line.includes('".git/');
      const changesDisk = isInRepository && (!line.startsWith('open') || line.includes('O_CREAT'));
      return { name: line.slice(0, line.indexOf('(')), line, changesDisk };
    });
  return { ...result, calls };
}

/** `number` counts all calls of that name, as strace does; `rank` only those that change the disk. */
function findFaultPoints(directory, command) {
  const counts = {};
  return trace(directory, ['-e', `trace=/${CHANGING_CALLS.source}`], command).calls.flatMap((call) => {
    const count = (counts[call.name] ??= { number: 0, rank: 0 });
    count.number++;
    return call.changesDisk ? [{ ...call, number: count.number, rank: ++count.rank }] : [];
  });
}

/** Node.js wakes its own threads with a varying number of writes, so a fault can miss its call and must be aimed again. */
function runWithFault(directory, command, { name, number, rank }, fault, restore) {
  for (let aim = 1, when = number; ; aim++) {
    restore();
    const result = trace(
      directory,
      ['-e', `trace=${name}`, '-e', `inject=${name}:${FAULTS[fault]}:when=${when}`],
      command,
    );
    const reached = result.calls.slice(0, when).filter(({ changesDisk }) => changesDisk).length;
    const hitsDisk = result.calls[when - 1]?.changesDisk ?? false;
    if ((hitsDisk && reached === rank) || aim === MAX_AIMS) return { ...result, hitsDisk };
    const own = result.calls.flatMap(({ changesDisk }, index) => (changesDisk ? index + 1 : []));
    when = own[rank - 1] ?? Math.min(when, result.calls.length) + rank - reached;
  }
}

function seesState(views, expected) {
  try {
    return isDeepStrictEqual(stateOf(views), expected);
  } catch {
    return false;
  }
}

/** Tries every `step`th point. Each list in the result has the calls at which that went wrong. */
function injectFaults(program, { directory, gitDir, views }, to, fault, step = 1) {
  const args = migrateTo(to);
  const expected = stateOf(views);
  const restore = checkpoint(gitDir);
  const points = findFaultPoints(directory, [program, ...args]).filter((_, index) => index % step === step >> 1);
  const result = { points: points.length, failedRuns: 0, unreadable: [], unfinished: [], unclear: [] };
  for (const point of points) {
    const { line } = point;
    const first = runWithFault(directory, [program, ...args], point, fault, restore);
    if (first.status !== 0) result.failedRuns++;
    if (
      fault !== 'kill' &&
      first.hitsDisk &&
      first.status !== 0 &&
      !/^(error|fatal): .*No space left/m.test(first.stderr)
    ) {
      result.unclear.push(`${line}: ${first.stderr}`);
    }
    if (!seesState(views, expected)) result.unreadable.push(line);
    const isDone = () => formatOf(gitDir) === to && leftoversIn(views, to).length === 0;
    const second = first.status === 0 && isDone() ? first : run(program, directory, args);
    if (second.status !== 0 || !isDone() || !seesState(views, expected)) {
      result.unfinished.push(`${line}: ${second.stderr}${leftoversIn(views, to)}`);
    }
  }
  return result;
}

module.exports = { FAULTS, injectFaults };
