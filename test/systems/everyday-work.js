// What must work on every system. The reference git, on Linux, prepares each repository and judges the outcome.
const fs = require('node:fs');
const { git, tryGit } = require('../support/processes');
const { FORMATS, commit, otherFormat, refsAsGitSeesThem } = require('../support/repositories');

/** With their long names, enough for a table that is too large to be read whole and closed at once on Unix. */
const TAG_COUNT = 330;

function createWithWorktree(parent, format) {
  const directory = `${parent}/${format} répo`;
  const worktree = `${parent}/${format} wörk`;
  git(parent, ['init', '-q', '--template=', '-b', 'main', `--ref-format=${format}`, directory]);
  const ids = [commit(directory, 'one'), commit(directory, 'two')];
  git(directory, ['tag', '-a', '-m', 'release', 'v1']);
  git(directory, ['pack-refs', '--all']);
  const tags = Array.from({ length: TAG_COUNT }, (_, n) => `refs/tags/w${1000 + n}`.padEnd(200, 'x'));
  if (format === 'files') {
    fs.appendFileSync(`${directory}/.git/packed-refs`, tags.map((name) => `${ids[0]} ${name}\n`).join(''));
  } else {
    git(directory, ['update-ref', '--stdin'], { input: tags.map((name) => `create ${name} ${ids[0]}\n`).join('') });
  }
  for (const name of ['old', 'topic/café']) git(directory, ['branch', name]);
  git(directory, ['worktree', 'add', '-q', '-b', 'side', worktree]);
  git(worktree, ['update-ref', 'refs/bisect/bad', ids[0]]);
  fs.mkdirSync(`${directory}/sub`);
  return { directory, worktree, ids, gitDir: `${directory}/.git` };
}

/** `tryTool` runs the tool on the system under test. */
function testEverydayWork(t, parent, tryTool) {
  const tool = (cwd, args, options) => {
    const { status, stdout, stderr } = tryTool(cwd, args, options);
    if (status !== 0) throw new Error(`${args.join(' ')} ended with ${status}: ${stderr}${stdout}`);
    return stdout;
  };
  for (const format of FORMATS) {
    const { directory, worktree, ids, gitDir } = createWithWorktree(parent, format);
    const everything = () => [directory, worktree].map((folder) => refsAsGitSeesThem(folder));
    const valueOf = (name) => tryGit(directory, ['rev-parse', '--verify', '-q', name]).stdout.trim();
    const leftovers = () =>
      fs
        .readdirSync(gitDir, { recursive: true })
        .filter((name) => /\.lock$|fuse_hidden|refstore[.-](?!backup)/.test(name));

    t.test(`${format}: reading`, async (t) => {
      t.equal(tool(`${directory}/sub`, ['show-ref', '--head', '-d']), git(directory, ['show-ref', '--head', '-d']));
      const listing = ['for-each-ref', '--include-root-refs', '--format=%(HEAD) %(refname) %(subject)'];
      t.equal(tool(worktree, listing), git(worktree, listing));
    });

    t.test(`${format}: a transaction`, async (t) => {
      const lines = [`update HEAD ${ids[0]} ${ids[1]}`, `create refs/heads/a/b ${ids[1]}`, 'delete refs/tags/v1'];
      tool(directory, ['update-ref', '-m', 'moved', '--stdin'], { input: `${lines.join('\n')}\n` });
      t.strictSame(['main', 'a/b', 'v1'].map(valueOf), [ids[0], ids[1], '']);
      t.equal(git(directory, ['reflog', '-1', '--format=%gs', 'main']), 'moved\n');
      const conflict = ['update-ref', 'refs/heads/a', ids[0]];
      t.equal(tryTool(directory, conflict).stderr, tryGit(directory, conflict).stderr);
      tool(directory, ['refs', 'rename', 'refs/heads/old', 'refs/heads/old/new']);
      t.equal(valueOf('old/new'), ids[1]);
    });

    t.test(`${format}: a migration there and back`, async (t) => {
      const before = everything();
      for (const target of [otherFormat(format), format]) {
        tool(directory, ['refs', 'migrate', `--ref-format=${target}`]);
        t.equal(git(worktree, ['rev-parse', '--show-ref-format']), `${target}\n`);
        t.strictSame(everything(), before);
        t.strictSame(leftovers(), []);
      }
    });

    t.test(`${format}: packing and expiry`, async (t) => {
      git(directory, ['branch', 'late']);
      const before = git(directory, ['show-ref']);
      tool(directory, ['pack-refs', '--all']);
      if (format === 'files') t.notOk(fs.existsSync(`${gitDir}/refs/heads/late`));
      else t.equal(fs.readdirSync(`${gitDir}/reftable`).length, 2, 'one table and the list');
      tool(directory, ['reflog', 'expire', '--expire=all', 'late']);
      t.equal(git(directory, ['reflog', 'late']), '');
      t.equal(git(directory, ['show-ref']), before);
    });

    t.test(`${format}: a repair and its undoing`, async (t) => {
      const before = everything();
      const file = `${gitDir}/${format === 'files' ? 'packed-refs' : 'reftable/tables.list'}`;
      const damaged = fs.readFileSync(file, 'latin1').replaceAll('\n', '\r\n');
      fs.writeFileSync(file, damaged, 'latin1');
      tool(directory, ['refs', 'repair', '--apply']);
      t.strictSame(everything(), before);
      tool(directory, ['refs', 'repair', '--undo']);
      t.equal(fs.readFileSync(file, 'latin1'), damaged);
      t.strictSame(leftovers(), []);
    });
  }
}

module.exports = { testEverydayWork };
