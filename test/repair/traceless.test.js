// Damage that leaves no record of what a ref held, or of where a repository's parts were.
const fs = require('node:fs');
const t = require('tap');
const { git, needsGit, tryTool } = require('../support/processes');
const { FORMATS, commit, filesIn } = require('../support/repositories');
const { isCured, repair, runCure } = require('./cures');
const { findings, sampleRepository } = require('./support');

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

t.test(
  'packed commits and tags are kept when all tables are lost, and HEAD is offered the newest',
  needsGit,
  async (t) => {
    const repo = sampleRepository(t, { format: 'reftable' });
    const newest = commit(repo.directory, 'newest', { env: { GIT_COMMITTER_DATE: '1700000001 +0000' } });
    const [commits, tag] = [repo.git('rev-list', '--all', '--count'), repo.git('rev-parse', 'v1')];
    repo.git('gc', '-q');
    repo.zero(`reftable/${repo.tables()[0]}`);
    isCured(t, repo.directory, 'missingHead');
    t.equal(repo.git('rev-list', '--all', '--count'), commits);
    t.equal(repo.git('rev-parse', 'main', 'refs/recovered/tags/v1'), `${newest}\n${tag}`);
  },
);

t.test('a stash in a lost table is kept, though the next entry mentions it', needsGit, async (t) => {
  const repo = sampleRepository(t, { format: 'reftable' });
  repo.commitFile('file');
  const stash = (text) => {
    fs.writeFileSync(`${repo.directory}/file`, text);
    git(repo.directory, ['stash'], { env: { GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' } });
    return repo.git('rev-parse', 'stash');
  };
  const older = stash('older');
  repo.git('pack-refs');
  stash('newer');
  repo.zero(`reftable/${repo.tables()[0]}`);
  repair(repo.directory);
  t.ok(repo.recovered().includes(older));
});

t.test("an alternate's commits are not kept", needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.git('repack', '-adq');
  const fork = `${repo.directory}-fork`;
  repo.git('clone', '-q', '--shared', '--bare', '--single-branch', '.', fork);
  fs.appendFileSync(`${fork}/packed-refs`, '\0'.repeat(100));
  t.match(repair(fork).summary, { steps: 1, sound: true });
});

t.test('a gap is found at any depth of packed history', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const base = repo.object(repo.commitFile('base'));
  const commits = 'commit refs/heads/long\ncommitter A <a@example.com> 1700000000 +0000\ndata 0\n';
  git(repo.directory, ['fast-import', '--quiet'], { input: `${commits}from main\n${commits.repeat(3000)}` });
  repo.git('reset', '-q', '--hard', 'HEAD~');
  repo.git('commit-graph', 'write', '--reachable');
  t.strictSame(findings(repo), []);
  repo.remove(base);
  t.match(findings(repo), [{ id: 'incompleteHistory', subject: 'refs/heads/long' }]);
});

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

const INDEX_DAMAGE = {
  zeroed: (repo) => repo.zero('index'),
  'cut short': (repo) => repo.edit('index', (text) => text.slice(0, -30)),
  'split, and has lost its shared part': (repo) => {
    repo.git('update-index', '--split-index');
    repo.remove(repo.git('rev-parse', '--shared-index-path').replace('.git/', ''));
  },
};

for (const [title, damage] of Object.entries(INDEX_DAMAGE)) {
  t.test(`an index that is ${title}`, needsGit, async (t) => {
    const repo = sampleRepository(t);
    repo.commitFile('file');
    damage(repo);
    isCured(t, repo.directory, 'badIndexFile');
  });
}

for (const format of FORMATS) {
  t.test(`a stash without a reflog is listed again (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    repo.commitFile('file');
    for (const text of ['older', 'changed']) {
      fs.writeFileSync(`${repo.directory}/file`, text);
      repo.git('stash');
    }
    const older = repo.git('rev-parse', 'stash@{1}');
    repo.git('reflog', 'drop', 'refs/stash');
    isCured(t, repo.directory, 'stashWithoutReflog');
    t.match(repo.git('fsck', '--lost-found'), `dangling commit ${older}`, 'the advice finds the older stash');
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
    if (lost === 'tree') t.strictSame(findings(repo), []);
    const file = repo.object(lost === 'tree' ? tree : lost);
    repo.remove(file);
    repo.write(file, '\0'.repeat(300_000));
    isCured(t, repo.directory, 'missingIndexObject');
  });
}
