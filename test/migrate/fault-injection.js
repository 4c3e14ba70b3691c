// Runs a migration under strace, and fails it at one after another of the calls that change the disk.
const fs = require('node:fs');
const path = require('node:path');
const { isDeepStrictEqual } = require('node:util');
const { run } = require('../support/processes');
const { checkpoint, formatOf, leftoversIn, migrateTo, stateOf } = require('./support');

const CHANGING_CALLS =
  /^(open|creat|write|pwrite|rename|link|symlink|unlink|mkdir|rmdir|f?sync|f?chmod|[fl]?chown|f?truncate|utime)/;
const FAULTS = { kill: 'signal=KILL', 'full disk': 'error=ENOSPC' };

function changesDisk(line, root) {
  if (!line.includes(root) && !/"\.git\//.test(line)) return false;
  return !line.startsWith('open') || line.includes('O_CREAT');
}

/** Each as the call's name and its number among the calls of that name, which is how strace counts. */
function findFaultPoints(program, directory, args) {
  const root = path.dirname(directory);
  const log = path.join(root, 'trace');
  run('strace', directory, ['-y', '-o', log, '-e', `trace=/${CHANGING_CALLS.source}`, program, ...args]);
  const counts = {};
  return fs
    .readFileSync(log, 'latin1')
    .split('\n')
    .flatMap((line) => {
      const call = line.match(/^(\w+)\(/)?.[1];
      if (call === undefined) return [];
      counts[call] = (counts[call] ?? 0) + 1;
      return changesDisk(line.replace(/AT_FDCWD<[^>]*>/g, ''), root) ? [{ call, number: counts[call], line }] : [];
    });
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
  const points = findFaultPoints(program, directory, args).filter((_, index) => index % step === step >> 1);
  const result = { points: points.length, failedRuns: 0, unreadable: [], unfinished: [], unclear: [] };
  for (const { call, number, line } of points) {
    restore();
    const injection = [
      '-o',
      '/dev/null',
      '-e',
      `trace=${call}`,
      '-e',
      `inject=${call}:${FAULTS[fault]}:when=${number}`,
    ];
    const first = run('strace', directory, [...injection, program, ...args]);
    if (first.status !== 0) result.failedRuns++;
    if (fault !== 'kill' && first.status !== 0 && !/^(error|fatal): .*No space left/m.test(first.stderr)) {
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
