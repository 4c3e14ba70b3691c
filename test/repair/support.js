// A repository with a little of everything, ways to damage it, and the round trip that every repair must survive.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const tap = require('tap');
const { git, tryTool } = require('../support/processes');
const { commit, createRepository, filesIn, refsAsGitSeesThem, scratchDirectory } = require('../support/repositories');
const { IS_EXHAUSTIVE } = require('../support/sampling');

const NO_COMPACTION = { env: { GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' } };
const THOROUGH_EVERY = 8;
const templates = new Map();
let roundTrips = 0;

function buildTemplate({ format, hash, worktree }) {
  const { directory } = createRepository(tap, { format, hash, commits: 2 });
  const run = (...args) => git(directory, args, NO_COMPACTION);
  run('config', 'maintenance.auto', 'false');
  run('tag', '--annotate', '--message=one', 'v1', 'HEAD~');
  run('tag', '--annotate', '--message=two', 'v2');
  run('tag', 'w-light');
  run('branch', 'old', 'HEAD~');
  run('update-ref', 'refs/remotes/origin/main', 'HEAD');
  run('update-ref', 'refs/remotes/origin/next', 'HEAD~');
  run('symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/remotes/origin/main');
  run('pack-refs', '--all');
  run('checkout', '-q', '-b', 'topic/idea');
  commit(directory, 'an idea', NO_COMPACTION);
  run('checkout', '-q', 'main');
  commit(directory, 'third', NO_COMPACTION);
  run('tag', 'loose');
  run('update-ref', 'ORIG_HEAD', 'HEAD~');
  if (worktree) {
    run('worktree', 'add', '-q', '-b', 'side', '../linked');
    commit(`${directory}/../linked`, 'aside', NO_COMPACTION);
    git(`${directory}/../linked`, ['update-ref', '--create-reflog', 'refs/bisect/bad', 'HEAD'], NO_COMPACTION);
  }
  return path.dirname(directory);
}

/** A copy of the sample repository, with helpers whose paths start in its git directory. */
function sampleRepository(t, { format = 'files', hash = 'sha1', worktree = false } = {}) {
  const key = `${format} ${hash} ${worktree}`;
  if (!templates.has(key)) templates.set(key, buildTemplate({ format, hash, worktree }));
  const root = scratchDirectory(t);
  execFileSync('cp', ['-Rp', `${templates.get(key)}/.`, root]);
  const [directory, gitDir, linked] = [`${root}/repo`, `${root}/repo/.git`, worktree && `${root}/linked`];
  if (worktree) {
    fs.writeFileSync(`${linked}/.git`, `gitdir: ${gitDir}/worktrees/linked\n`);
    fs.writeFileSync(`${gitDir}/worktrees/linked/gitdir`, `${linked}/.git\n`);
  }
  const at = (name) => `${gitDir}/${name}`;
  const read = (name) => fs.readFileSync(at(name), 'latin1');
  const write = (name, content) => {
    fs.mkdirSync(path.dirname(at(name)), { recursive: true });
    fs.writeFileSync(at(name), content, 'latin1');
  };
  return {
    directory,
    gitDir,
    linked,
    at,
    read,
    write,
    edit: (name, change) => write(name, change(read(name))),
    zero: (name) => write(name, '\0'.repeat(read(name).length)),
    exists: (name) => fs.existsSync(at(name)),
    remove: (name) => fs.rmSync(at(name), { recursive: true }),
    age: (name, seconds = 2 * 86400) => fs.utimesSync(at(name), new Date(), Date.now() / 1000 - seconds),
    git: (...args) => git(directory, args).trim(),
    tool: (...args) => tryTool(directory, args),
    tables: () => read('reftable/tables.list').split('\n').slice(0, -1),
    /** A commit that no ref reaches. */
    orphan: (message) => git(directory, ['commit-tree', '-m', message, 'HEAD^{tree}']).trim(),
    /** Commits a new file, and returns the commit's id. */
    commitFile(name) {
      fs.writeFileSync(`${directory}/${name}`, `${name}\n`);
      git(directory, ['add', name]);
      return commit(directory, name);
    },
    /** The file of a loose object. */
    object: (revision) => `objects/${git(directory, ['rev-parse', revision]).trim().replace(/^../, '$&/')}`,
    /** The values of the refs under `refs/recovered/`. */
    recovered: () =>
      git(directory, ['for-each-ref', '--format=%(objectname)', 'refs/recovered']).split('\n').slice(0, -1),
    view: () => [directory, linked].filter(Boolean).map((folder) => refsAsGitSeesThem(folder)),
  };
}

function findings(repo) {
  const { stdout } = repo.tool('refs', 'verify', '--deep', '--json');
  return stdout
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

/** Runs `action`, and then puts the repository and its worktree back as they were. */
function tentatively({ directory }, action) {
  const root = path.dirname(directory);
  execFileSync('cp', ['-Rp', root, `${root}.saved`]);
  try {
    action();
  } finally {
    fs.rmSync(root, { recursive: true });
    fs.renameSync(`${root}.saved`, root);
  }
}

/**
 * Checks a damaged repository's findings, repair and undo, and leaves it repaired with one more commit.
 * `check` takes the output of the repair, while the store is as that left it.
 * A repair plans first and verifies last, so only some round trips also run those as commands.
 */
function roundTrip(t, repo, { ids, check, options = [] }) {
  const isThorough = IS_EXHAUSTIVE || roundTrips++ % THOROUGH_EVERY === 0;
  const damaged = filesIn(repo.gitDir);
  const found = findings(repo).map(({ id }) => id);
  for (const id of ids) t.ok(found.includes(id), `finds ${id} among ${[...new Set(found)]}`);
  if (isThorough) t.match(repo.tool('refs', 'repair', ...options), { stdout: /plan: /, stderr: /^$/ }, 'has a plan');
  t.strictSame(filesIn(repo.gitDir), damaged, 'looking changes nothing');

  const repaired = repo.tool('refs', 'repair', '--apply', ...options);
  t.match(repaired, { status: 0, stdout: /done: .*The ref store is sound/s, stderr: /^$/ }, 'repairs');
  check(repaired.stdout);
  if (isThorough) t.strictSame(findings(repo), [], 'nothing is left to find');
  t.equal(repo.git('refs', 'verify', '--strict'), '');
  const undo = () => {
    t.match(repo.tool('refs', 'repair', '--undo'), { status: 0, stderr: /^$/ });
    t.strictSame(filesIn(repo.gitDir), damaged, 'undo brings back the same bytes');
    if (isThorough) t.equal(repo.tool('refs', 'repair', '--apply', ...options).status, 0, 'repairs again');
  };
  tentatively(repo, undo);
  for (const folder of [repo.directory, repo.linked].filter(Boolean)) t.ok(commit(folder, 'after the repair'));
}

/** `roundTrip` for damage that costs nothing: git must see every ref and reflog entry as before. */
function restoresAll(t, repo, damage, ids, seen = (view) => view) {
  const before = repo.view().map(seen);
  damage(repo);
  roundTrip(t, repo, { ids, check: () => t.strictSame(repo.view().map(seen), before, 'git sees what it saw before') });
}

/**
 * Calls `attempt` with the numbers of calls to stop a program at, until it says that the program ended before that one.
 * The default run takes only those in `sample`, and each must be reached.
 */
function forEachFaultPoint(t, sample, attempt) {
  if (!IS_EXHAUSTIVE) return sample.forEach((count) => t.ok(attempt(count), `call ${count} is reached`));
  let count = 1;
  while (attempt(count)) count++;
  t.ok(count > 1, `${count - 1} calls are reached`);
}

const refsOnly = ({ refs }) => refs;
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le').toString('latin1');
const crlf = (text) => text.replaceAll('\n', '\r\n');

module.exports = { crlf, findings, forEachFaultPoint, refsOnly, restoresAll, roundTrip, sampleRepository, utf16 };
