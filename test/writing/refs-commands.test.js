// `refs create`, `update`, `delete`, `rename` and `copy`.
const fs = require('node:fs');
const t = require('tap');
const { TOOL, git, needsGit, run, tool, tryGit, tryTool } = require('../support/processes');
const { FORMATS, createRepository, installHook, refsAsGitSeesThem } = require('../support/repositories');
const { argumentsOf } = require('../support/text');
const { LOG_CALL, Twins, leftoversIn } = require('./support');

const historyOf = (directory, name) => git(directory, ['log', '-g', '--format=%H %gs', name]);
const namesIn = (directory) => git(directory, ['for-each-ref', '--format=%(refname)']).trim().split('\n');

function withTopic(t, format) {
  const repository = createRepository(t, { format });
  for (const id of repository.ids) git(repository.directory, ['update-ref', '-m', `to ${id}`, 'refs/heads/a', id]);
  return repository;
}

const ZERO = '0'.repeat(40);

/** Run in this order on one repository. Two spaces, or one at the end, stand around an empty argument. */
const AS_IN_GIT = [
  'create --message=m --create-reflog refs/tags/t HEAD',
  'create refs/tags/t HEAD~',
  'create refs/heads/n bogus',
  `create refs/heads/n ${ZERO}`,
  'create --message= refs/heads/n HEAD',
  'update refs/tags/t HEAD~ HEAD~',
  'update refs/heads/n bogus',
  'update refs/heads/n HEAD ',
  `update refs/heads/n HEAD ${ZERO}`,
  'update --message=back HEAD HEAD~ HEAD',
  `delete refs/heads/n ${ZERO}`,
  'delete refs/heads/n ',
  'delete refs/heads/n HEAD',
  'delete refs/heads/n refs/tags/t',
  'rename --message=down refs/heads/a refs/heads/a/b',
  'rename refs/heads/a/b refs/heads/a',
  'rename refs/heads/a refs/heads/main/b',
  'rename refs/heads/a refs/tags',
  'rename refs/heads/a refs/heads/main',
  'rename refs/heads/a b',
  'rename refs/heads/link refs/heads/b',
  'rename refs/heads/dangling refs/heads/b',
  'rename refs/tags/unlogged refs/tags/still-unlogged',
  'rename refs/tags/t refs/misc/t',
];

t.test("the wrong number of operands gets git's sentence", needsGit, async (t) => {
  const { directory } = createRepository(t);
  for (const verb of ['create', 'update', 'delete', 'rename']) {
    t.same(tryTool(directory, ['refs', verb]), tryGit(directory, ['refs', verb]), verb);
  }
});

t.test('a name that no listing shows is refused or warned of, with the full name', needsGit, async (t) => {
  const { directory } = createRepository(t);
  git(directory, ['tag', 'keep']);
  for (const [command, status, stderr] of [
    ['rename refs/tags/keep archive/keep', 128, /^fatal: refusing .*\nhint: .*'refs\/tags\/archive\/keep'/],
    ['rename refs/tags/keep kept', 128, /^fatal: invalid ref format.*\nhint: .*'refs\/tags\/kept'/],
    ['rename HEAD refs/heads/kept', 128, /^fatal: invalid ref format: 'HEAD'\n$/],
    ['copy refs/tags/keep heads/copy', 0, /^warning: 'heads\/copy' is outside .*'refs\/heads\/copy'/],
    ['create topic HEAD', 0, /^warning: 'topic' is outside .*'refs\/heads\/topic'/],
    ['update topic HEAD~', 0, /^warning: .*'refs\/heads\/topic'/],
    ['update ORIG_HEAD HEAD', 0, /^$/],
    ['create main-worktree/refs/bisect/bad HEAD', 0, /^$/],
  ]) {
    t.match(tryTool(directory, argumentsOf(`refs ${command}`)), { status, stderr }, command);
  }
  t.ok(namesIn(directory).includes('refs/tags/keep'));
});

for (const format of FORMATS) {
  t.test(`messages, statuses, hook calls, refs and reflogs are git's (${format})`, needsGit, async (t) => {
    const { directory, gitDir } = withTopic(t, format);
    git(directory, ['tag', 'unlogged']);
    git(directory, ['pack-refs', '--all']);
    git(directory, ['symbolic-ref', 'refs/heads/link', 'refs/heads/main']);
    git(directory, ['symbolic-ref', 'refs/heads/dangling', 'refs/heads/nowhere']);
    installHook(gitDir, LOG_CALL);
    const twins = new Twins(t, directory);
    // When a stack is compacted depends on the sizes of its tables, and git lays out a rename's table differently.
    const env = { GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' };
    for (const command of AS_IN_GIT) twins.run(`refs ${command}`, { env });

    const lock = format === 'files' ? 'refs/heads/a.lock' : 'reftable/tables.list.lock';
    for (const twin of twins.directories) fs.writeFileSync(`${twin}/.git/${lock}`, '');
    for (const command of ['update refs/heads/a HEAD', 'delete refs/heads/a']) twins.run(`refs ${command}`, { env });
  });

  t.test(`a parked stash comes back with the same entries (${format})`, needsGit, async (t) => {
    const { directory } = createRepository(t, { format });
    for (const content of ['one', 'two']) {
      fs.writeFileSync(`${directory}/file`, content);
      git(directory, ['stash', 'push', '--include-untracked', '--message', content]);
    }
    const before = git(directory, ['stash', 'list']);
    tool(directory, argumentsOf('refs rename refs/stash refs/parked'));
    tool(directory, argumentsOf('refs rename refs/parked refs/stash'));
    t.equal(git(directory, ['stash', 'list']), before);
  });

  t.test(`a HEAD that is left behind gets a warning, and a command that moves it (${format})`, needsGit, async (t) => {
    const { directory } = withTopic(t, format);
    const linked = `${directory}/../linked`;
    git(directory, ['worktree', 'add', '--quiet', linked, 'a']);
    for (const [cwd, from, to, worktree] of [
      [directory, 'main', "it's", directory],
      [directory, 'a', 'b', linked],
      [linked, "it's", 'c', directory],
    ]) {
      const { status, stderr } = tryTool(cwd, ['refs', 'rename', `refs/heads/${from}`, `refs/heads/${to}`]);
      t.match(
        { status, stderr },
        { status: 0, stderr: RegExp(`^warning: HEAD.* still points to 'refs/heads/${from}'`) },
      );
      run('sh', cwd, ['-c', `"$0" ${/: refstore (.*)/.exec(stderr)[1]}`, TOOL]);
      t.equal(git(worktree, ['branch', '--show-current']), `${to}\n`);
    }
  });

  t.test(`a copy leaves its source, and HEAD, alone (${format})`, needsGit, async (t) => {
    const { directory, ids } = createRepository(t, { format });
    const histories = () => ['main', 'HEAD'].map((name) => historyOf(directory, name));
    const before = histories();
    tool(directory, argumentsOf('refs copy --message=copied refs/heads/main refs/heads/copy'));
    t.equal(historyOf(directory, 'copy'), `${ids[1]} copied\n${before[0]}`);
    t.same(histories(), before);
  });

  t.test(`a move that cannot be made changes nothing (${format})`, needsGit, async (t) => {
    const { directory, gitDir } = withTopic(t, format);
    git(directory, ['symbolic-ref', 'refs/heads/dangling', 'refs/heads/nowhere']);
    for (const name of ['x/1', 'x/2']) git(directory, ['branch', name]);
    git(directory, ['tag', 'tree', 'HEAD^{tree}']);
    const before = refsAsGitSeesThem(directory);
    for (const [command, message] of [
      ['rename refs/heads/none refs/heads/b', /does not exist/],
      ['rename refs/heads/a refs/heads/dangling', /already exists/],
      ['rename refs/heads/a refs/heads/main/b', /'refs\/heads\/main' exists; cannot create/],
      ['rename refs/heads/x/1 refs/heads/x', /'refs\/heads\/x\/2' exists; cannot create/],
      ['rename refs/tags/tree refs/heads/b', /non-commit object/],
      ['rename --message= refs/heads/a refs/heads/b', /empty message/],
      ['copy refs/heads/a refs/heads/a/b', /'refs\/heads\/a' exists; cannot create/],
    ]) {
      const { status, stderr } = tryTool(directory, argumentsOf(`refs ${command}`));
      t.match([status > 0, stderr], [true, message], command);
    }
    t.same([refsAsGitSeesThem(directory), leftoversIn(gitDir)], [before, []]);
  });

  t.test(`a ref moves between a worktree's own refs and the shared ones (${format})`, needsGit, async (t) => {
    const { directory, ids } = withTopic(t, format);
    const linked = `${directory}/../linked`;
    git(directory, ['worktree', 'add', '--quiet', '--detach', linked]);
    const history = historyOf(directory, 'a');
    tool(linked, argumentsOf('refs rename --message=in refs/heads/a refs/worktree/a'));
    t.same([namesIn(directory), namesIn(linked)], [['refs/heads/main'], ['refs/heads/main', 'refs/worktree/a']]);
    tool(linked, argumentsOf('refs rename --message=out refs/worktree/a refs/heads/b'));
    t.same(namesIn(linked), ['refs/heads/b', 'refs/heads/main']);
    t.equal(historyOf(linked, 'b'), `${ids[1]} out\n${ids[1]} in\n${history}`);
  });
}
