const { repair, runCure } = require('../repair/cures');
const { findings } = require('../repair/support');
const { tryGit } = require('../support/processes');
const { filesIn } = require('../support/repositories');

const idsOf = (repo) => findings(repo).map(({ id }) => id);
const works = (directory, ...args) => tryGit(directory, args).status === 0;

/** Checks that a repair changes nothing and leaves the finding `id` to the user. Returns that part of its report. */
function leavesAlone(t, repo, id, options) {
  const before = filesIn(repo.gitDir);
  const left = repair(repo.directory, options).left.find(({ findings }) => findings[0].id === id);
  t.ok(left, `${id} is left`);
  t.strictSame(filesIn(repo.gitDir), before, 'nothing is changed');
  return left;
}

/** Runs a suggested command from an unrelated folder, after which nothing may be left to find. */
function cures(t, repo, command) {
  t.match(runCure('/', command), { status: 0 }, command);
  t.strictSame(findings(repo), [], 'the cure works');
}

module.exports = { cures, idsOf, leavesAlone, works };
