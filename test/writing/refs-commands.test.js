// `refs create`, `update`, `delete`, `rename` and `copy`, which the reference git does not have.
const t = require('tap');
const { git, needsGit, observable, tool, tryGit, tryTool } = require('../support/processes');
const { FORMATS, createRepository, refsAsGitSeesThem } = require('../support/repositories');
const { Twins, leftoversIn, storedState, wordsOf } = require('./support');

const historyOf = (directory, name) => git(directory, ['log', '-g', '--format=%H %gs', name]);
const namesIn = (directory) => git(directory, ['for-each-ref', '--format=%(refname)']).trim().split('\n');

function withTopic(t, format) {
  const repository = createRepository(t, { format });
  for (const id of repository.ids) git(repository.directory, ['update-ref', '-m', `to ${id}`, 'refs/heads/a', id]);
  return repository;
}

for (const format of FORMATS) {
  t.test(`create, update and delete do what update-ref does (${format})`, needsGit, async (t) => {
    const { directory, ids } = createRepository(t, { format });
    const [, twin] = new Twins(t, directory).directories;
    for (const [ours, gits] of [
      ['create --message=m --create-reflog refs/tags/t HEAD', '-m m --create-reflog refs/tags/t HEAD '],
      ['create refs/tags/t HEAD~', 'refs/tags/t HEAD~ '],
      ['update refs/tags/t HEAD~ HEAD~', 'refs/tags/t HEAD~ HEAD~'],
      ['update --message=back HEAD HEAD~ HEAD', '-m back HEAD HEAD~ HEAD'],
      ['update --no-deref HEAD refs/tags/t', '--no-deref HEAD refs/tags/t'],
      [`delete refs/tags/t ${ids[0]}`, `-d refs/tags/t ${ids[0]}`],
      [`delete refs/tags/t ${ids[1]}`, `-d refs/tags/t ${ids[1]}`],
    ]) {
      t.same(
        [observable(tryTool(directory, wordsOf(`refs ${ours}`))), storedState(directory)],
        [observable(tryGit(twin, wordsOf(`update-ref ${gits}`))), storedState(twin)],
        ours,
      );
    }
  });

  t.test(`a rename moves the reflog, also from a to a/b and back (${format})`, needsGit, async (t) => {
    const { directory, gitDir, ids } = withTopic(t, format);
    git(directory, ['pack-refs', '--all']);
    let [from, history] = ['refs/heads/a', historyOf(directory, 'a')];
    for (const to of ['refs/heads/a/b', 'refs/heads/a', 'refs/misc/z']) {
      tool(directory, ['refs', 'rename', `--message=now ${to}`, from, to]);
      history = `${ids[1]} now ${to}\n${history}`;
      t.equal(historyOf(directory, to), history, to);
      t.same(namesIn(directory), [to, 'refs/heads/main'].sort());
      t.same(git(directory, ['reflog', 'list']).trim().split('\n').sort(), ['HEAD', to, 'refs/heads/main'].sort());
      from = to;
    }
    t.same(leftoversIn(gitDir), []);
  });

  t.test(`a copy leaves its source, and HEAD, alone (${format})`, needsGit, async (t) => {
    const { directory, ids } = createRepository(t, { format });
    const histories = () => ['main', 'HEAD'].map((name) => historyOf(directory, name));
    const before = histories();
    tool(directory, wordsOf('refs copy --message=copied refs/heads/main refs/heads/copy'));
    t.equal(historyOf(directory, 'copy'), `${ids[1]} copied\n${before[0]}`);
    t.same(histories(), before);
  });

  t.test(`a move that cannot be made changes nothing (${format})`, needsGit, async (t) => {
    const { directory } = withTopic(t, format);
    git(directory, ['symbolic-ref', 'refs/heads/dangling', 'refs/heads/nowhere']);
    for (const name of ['x/1', 'x/2']) git(directory, ['branch', name]);
    git(directory, ['tag', 'tree', 'HEAD^{tree}']);
    const before = refsAsGitSeesThem(directory);
    for (const [command, message] of [
      ['rename refs/heads/none refs/heads/b', /does not exist/],
      ['rename refs/heads/a refs/heads/dangling', /already exists/],
      ['rename refs/heads/dangling refs/heads/b', /is a symbolic ref/],
      ['rename refs/heads/a refs/heads/main/b', /'refs\/heads\/main' exists; cannot create/],
      ['rename refs/heads/x/1 refs/heads/x', /'refs\/heads\/x\/2' exists; cannot create/],
      ['rename refs/tags/tree refs/heads/b', /non-commit object/],
      ['rename --message= refs/heads/a refs/heads/b', /empty message/],
      ['copy refs/heads/a refs/heads/a/b', /'refs\/heads\/a' exists; cannot create/],
    ]) {
      const { status, stderr } = tryTool(directory, wordsOf(`refs ${command}`));
      t.match([status > 0, stderr], [true, message], command);
    }
    t.same(refsAsGitSeesThem(directory), before);
  });

  t.test(`a ref moves between a worktree's own refs and the shared ones (${format})`, needsGit, async (t) => {
    const { directory, ids } = withTopic(t, format);
    const linked = `${directory}/../linked`;
    git(directory, ['worktree', 'add', '--quiet', '--detach', linked]);
    const history = historyOf(directory, 'a');
    tool(linked, wordsOf('refs rename --message=in refs/heads/a refs/worktree/a'));
    t.same([namesIn(directory), namesIn(linked)], [['refs/heads/main'], ['refs/heads/main', 'refs/worktree/a']]);
    tool(linked, wordsOf('refs rename --message=out refs/worktree/a refs/heads/b'));
    t.same(namesIn(linked), ['refs/heads/b', 'refs/heads/main']);
    t.equal(historyOf(linked, 'b'), `${ids[1]} out\n${ids[1]} in\n${history}`);
  });
}
