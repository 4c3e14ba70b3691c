// Damage that leaves no record of what a ref held, or of where a repository's parts were.
const fs = require('node:fs');
const t = require('tap');
const { git, needsGit, tryGit, tryTool } = require('../support/processes');
const { FORMATS, filesIn } = require('../support/repositories');
const { repair, repairAndCure, runCure } = require('./cures');
const { sampleRepository } = require('./support');

/** Checks the first finding that is left, and that git works after the cures. */
function isCured(t, directory, id) {
  const { first, last, failedCures } = repairAndCure(directory);
  t.equal(first.left[0]?.findings[0].id, id);
  t.strictSame([failedCures, last.summary.sound], [[], true]);
  for (const command of ['status', 'fsck', 'gc']) t.match(tryGit(directory, [command]), { status: 0 }, command);
}

t.test('the commit and the tag in an emptied table are kept', needsGit, async (t) => {
  const repo = sampleRepository(t, { format: 'reftable' });
  const run = (...args) => git(repo.directory, args, { env: { GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' } });
  run('tag', '--message=three', 'v3');
  run('commit', '--allow-empty', '--message=last');
  const lost = ['main', 'v3'].map((name) => repo.git('rev-parse', name));
  for (const name of repo.tables().slice(-2)) repo.write(`reftable/${name}`, '');
  const damaged = filesIn(repo.gitDir);
  t.equal(repair(repo.directory).status, 0);
  t.strictSame(repo.recovered().sort(), lost.sort());
  t.equal(repo.tool('refs', 'repair', '--undo').status, 0);
  t.strictSame(filesIn(repo.gitDir), damaged);
});

t.test('a commit without a ref stays so while nothing is lost', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.orphan('dropped');
  repo.zero('refs/heads/main');
  t.match(repair(repo.directory).summary, { sound: true });
  t.strictSame(repo.recovered(), []);
});

t.test('a branch without a reflog is offered its commit, which is kept', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const tip = repo.git('rev-parse', 'topic/idea');
  repo.remove('logs');
  repo.write('refs/heads/topic/idea', '');
  isCured(t, repo.directory, 'badRefContent');
  t.strictSame([repo.git('rev-parse', 'topic/idea'), repo.recovered()], [tip, [tip]]);
});

for (const worktree of ['', 'worktrees/linked/']) {
  t.test(`a deleted '${worktree}reftable' costs no loose commit`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format: 'reftable', worktree: true });
    const commits = () => repo.git('rev-list', '--all', '--reflog').split('\n').sort();
    const before = commits();
    repo.remove(`${worktree}reftable`);
    if (worktree === '') repair(repo.directory);
    else isCured(t, repo.linked, 'missingHead');
    t.strictSame(commits(), before);
  });
}

for (const [id, content] of Object.entries({ incompleteHistory: '', badStateFile: '\0'.repeat(41) })) {
  t.test(`a shallow clone with no remote gets its cut back (${id})`, needsGit, async (t) => {
    const repo = sampleRepository(t);
    const clone = `${repo.directory}-shallow`;
    git(repo.directory, ['clone', '-q', '--depth=2', `file://${repo.directory}`, clone]);
    git(clone, ['remote', 'remove', 'origin']);
    const history = git(clone, ['log', '--format=%H']);
    fs.writeFileSync(`${clone}/.git/shallow`, content);
    isCured(t, clone, id);
    t.equal(git(clone, ['log', '--format=%H']), history);
  });
}

t.test('a zeroed index is named', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.commitFile('file');
  repo.zero('index');
  isCured(t, repo.directory, 'badIndexFile');
});

for (const format of FORMATS) {
  t.test(`a stash without a reflog is listed again (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    repo.commitFile('file');
    fs.writeFileSync(`${repo.directory}/file`, 'changed');
    repo.git('stash');
    repo.git('reflog', 'drop', 'refs/stash');
    isCured(t, repo.directory, 'stashWithoutReflog');
    repo.git('stash', 'pop');
    t.equal(fs.readFileSync(`${repo.directory}/file`, 'utf8'), 'changed');
  });
}

t.test('a submodule without its git directory is cloned anew, and keeps its files', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.git('-c', 'protocol.file.allow=always', 'submodule', 'add', repo.directory, 'my lib');
  repo.git('commit', '--message=submodule');
  fs.writeFileSync(`${repo.directory}/my lib/notes`, 'mine');
  repo.remove('modules');
  t.match(tryTool(`${repo.directory}/my lib`, ['refs', 'repair']), { status: 128, stderr: /in its superproject/ });
  const [{ findings, cure }] = repair(repo.directory).left;
  t.equal(findings[0].id, 'missingSubmodule');
  t.match(runCure('/', `export GIT_ALLOW_PROTOCOL=file; ${cure}`), { status: 0 });
  t.equal(repo.git('status', '--short'), '?? "my lib.old/"');
  t.equal(fs.readFileSync(`${repo.directory}/my lib.old/notes`, 'utf8'), 'mine');
});

for (const [version, lost] of [
  [2, ':sub/staged'],
  [3, 'tree'],
  [4, ':sub/staged'],
  [4, 'tree'],
]) {
  t.test(`a large zeroed object that only an index of version ${version} names (${lost})`, needsGit, async (t) => {
    const repo = sampleRepository(t);
    repo.commitFile('file');
    fs.mkdirSync(`${repo.directory}/sub`);
    fs.writeFileSync(`${repo.directory}/sub/staged`, 'staged');
    repo.git('add', 'sub');
    if (version > 2) repo.git('update-index', '--skip-worktree', 'file');
    repo.git('update-index', `--index-version=${version}`);
    const tree = repo.git('write-tree');
    t.match(repair(repo.directory).summary, { sound: true });
    const file = repo.object(lost === 'tree' ? tree : lost);
    repo.remove(file);
    repo.write(file, '\0'.repeat(300_000));
    isCured(t, repo.directory, 'missingIndexObject');
  });
}
