// Stops a migration at the calls that change the disk, by a kill, a full disk or a power cut, and sees what is left.
const path = require('node:path');
const { isDeepStrictEqual } = require('node:util');
const { findFaultPoints, runWithFault, samplePoints } = require('../support/fault-points');
const { cutPower } = require('../support/power-cut');
const { run } = require('../support/processes');
const { backupStateOf, checkpoint, formatOf, leftoversIn, migrateTo, stateOf, variedRepository } = require('./support');

function gives(read, expected) {
  try {
    return isDeepStrictEqual(read(), expected);
  } catch {
    return false;
  }
}

/** Notes in `result` where git misses something, and where running the command again does not finish the job. */
function judge(result, line, { directory, gitDir, views }, { command: [program, ...args], to, expected }) {
  const seesAll = () => gives(() => stateOf(views), expected);
  const isDone = () => formatOf(gitDir) === to && leftoversIn(views, to).length === 0;
  if (!seesAll()) result.unreadable.push(line);
  if (isDone()) return;
  const { status, stderr } = run(program, directory, args);
  if (status !== 0 || !isDone() || !seesAll()) result.unfinished.push(`${line}: ${stderr}${leftoversIn(views, to)}`);
}

/** Each list in the result has the calls at which that went wrong. */
function injectFaults(program, repository, to, fault, sample) {
  const { directory, gitDir, views } = repository;
  const job = { root: path.dirname(directory), cwd: directory, command: [program, ...migrateTo(to)] };
  const expected = stateOf(views);
  const restore = checkpoint(gitDir);
  const points = samplePoints(findFaultPoints(job), sample);
  const result = { points: points.length, failedRuns: 0, unreadable: [], unfinished: [], unclear: [] };
  for (const point of points) {
    const { status, stderr, hitsDisk } = runWithFault(job, point, fault, restore);
    if (status !== 0) result.failedRuns++;
    const isNamed = /^(error|fatal): .*No space left/m.test(stderr);
    if (fault !== 'kill' && hitsDisk && status !== 0 && !isNamed) result.unclear.push(`${point.line}: ${stderr}`);
    judge(result, point.line, repository, { ...job, to, expected });
  }
  return result;
}

/** With a worktree and `--backup`. `undone` lists the cuts after which a migration that had succeeded is not there. */
function cutMigration(program, { from, to }, sample) {
  const result = { unreadable: [], unfinished: [], undone: [], withBadBackup: [] };
  let repository, job, backup;
  const prepare = (root) => {
    repository = variedRepository(undefined, { format: from, withWorktrees: true, parent: root });
    backup = path.join(root, 'backup');
    const command = [program, ...migrateTo(to, `--backup=${backup}`)];
    job = { cwd: repository.directory, command, to, expected: stateOf(repository.views) };
    return job;
  };
  const check = ({ line, isFinished }) => {
    if (isFinished && formatOf(repository.gitDir) !== to) result.undone.push(line);
    judge(result, line, repository, job);
    if (!gives(() => backupStateOf(repository.views, from, backup), job.expected)) result.withBadBackup.push(line);
  };
  return { points: cutPower({ prepare, check, sample }), ...result };
}

module.exports = { cutMigration, injectFaults };
