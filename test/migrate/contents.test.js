// What a migration carries over, and what stops it.
const fs = require('node:fs');
const path = require('node:path');
const fc = require('fast-check');
const tap = require('tap');
const { git, needsGit, needsProgram, run, tool, tryGit, tryTool } = require('../support/processes');
const { commit, createRepository, filesIn, scratchDirectory } = require('../support/repositories');
const { IS_EXHAUSTIVE } = require('../support/sampling');
const {
  DIRECTIONS,
  formatOf,
  leftoversIn,
  migrateTo,
  stateOf,
  variedRepository,
  withInterludes,
} = require('./support');

const JGIT_ARCHIVE = path.join(__dirname, '../../../shared/data/jgit-written.tar.gz');

for (const hash of ['sha1', 'sha256']) {
  tap.test(`there and back, ${hash}`, needsGit, async (t) => {
    const { directory, gitDir, views, ids } = variedRepository(t, { format: 'files', hash });
    git(directory, ['symbolic-ref', 'refs/heads/dangling', 'refs/heads/nowhere']);
    git(directory, ['reflog', 'expire', '--expire=all', 'refs/heads/packed']);
    fs.appendFileSync(`${gitDir}/config`, '# a comment\n');
    for (const name of ['FETCH_HEAD', 'MERGE_HEAD']) fs.writeFileSync(`${gitDir}/${name}`, `${ids[0]}\t\tand more\n`);
    const before = { state: stateOf(views), files: filesIn(gitDir) };

    for (const to of ['reftable', 'files']) {
      t.strictSame(tryTool(directory, migrateTo(to)), { status: 0, stdout: '', stderr: '' });
      t.equal(formatOf(gitDir), to);
      t.strictSame(stateOf(views), before.state);
      t.strictSame(
        leftoversIn(views, to),
        ['FETCH_HEAD', 'MERGE_HEAD'].filter(() => to === 'reftable'),
      );
      t.equal(git(directory, ['symbolic-ref', 'refs/heads/dangling']), 'refs/heads/nowhere\n');
      t.equal(tryGit(directory, ['refs', 'verify']).status, 0);
    }
    const after = filesIn(gitDir);
    t.ok(after.config.startsWith(before.files.config));
    for (const name of ['FETCH_HEAD', 'MERGE_HEAD', 'logs/HEAD', 'logs/refs/heads/packed'])
      t.equal(after[name], before.files[name], name);
  });
}

tap.test('with worktrees, each round trip leaves a repository that is sound for the next', needsGit, async (t) => {
  const { directory, views } = variedRepository(t, { format: 'files', withWorktrees: true });
  const before = stateOf(views);
  for (const to of ['reftable', 'files', 'reftable', 'files']) {
    tool(directory, migrateTo(to));
    t.strictSame(stateOf(views), before);
    t.strictSame(leftoversIn(views, to), []);
    for (const place of [directory, `${directory}/../linked`]) {
      t.strictSame(tryGit(place, ['fsck', '--no-dangling']), { status: 0, stdout: '', stderr: '' });
      t.strictSame(tryTool(place, ['refs', 'verify', '--deep']), { status: 0, stdout: '', stderr: '' });
    }
  }
});

tap.test('the git on PATH, however old, opens our files store', needsProgram('git'), async (t) => {
  const { directory } = variedRepository(t, { format: 'reftable', withWorktrees: true });
  const places = [directory, `${directory}/../linked`];
  const before = places.map((place) => git(place, ['show-ref', '--head', '-d']));
  tool(directory, migrateTo('files'));
  t.strictSame(
    places.map((place) => run('git', place, ['show-ref', '--head', '-d'])),
    before.map((stdout) => ({ status: 0, stdout, stderr: '' })),
  );
});

tap.test('git can migrate our reftable store back, and ours leaves no extension behind', needsGit, async (t) => {
  const { directory, views } = variedRepository(t, { format: 'files' });
  const before = stateOf(views);
  tool(directory, migrateTo('reftable'));
  git(directory, migrateTo('files'));
  t.strictSame(stateOf(views), before);
  git(directory, migrateTo('reftable'));
  tool(directory, migrateTo('files'));
  t.equal(git(directory, ['config', 'core.repositoryFormatVersion']), '0\n');
  t.notMatch(git(directory, ['config', '--local', '--list']), /extensions/);
});

tap.test('random refs and reflogs survive both ways', needsGit, async (t) => {
  const word = fc.string({ unit: fc.constantFrom(...'ab-0_\xe9\xff\xc3\xa4'), minLength: 1, maxLength: 12 });
  const write = fc.record({ name: fc.array(word, { minLength: 1, maxLength: 3 }), second: fc.boolean() });
  const batch = fc.record({
    writes: fc.array(write, { maxLength: 60, size: 'max' }),
    zone: fc.constantFrom('-0330', '+1245', '+0000'),
    isPacked: fc.boolean(),
  });
  const setting = fc.record({
    hash: fc.constantFrom('sha1', 'sha256'),
    blockSize: fc.constantFrom(256, 700, 4096),
    batches: fc.array(batch, { minLength: 1, maxLength: 3 }),
  });
  for (const { hash, blockSize, batches } of fc.sample(setting, { seed: 5, numRuns: IS_EXHAUSTIVE ? 24 : 3 })) {
    const { directory, gitDir, ids } = createRepository(t, { hash });
    git(directory, ['config', 'reftable.blockSize', String(blockSize)]);
    for (const { writes, zone, isPacked } of batches) {
      const lines = new Map(
        writes.map(({ name, second }) => [
          name.join('/'),
          `update refs/heads/${name.join('/')} ${ids[Number(second)]}\n`,
        ]),
      );
      const options = { input: [...lines.values()].join(''), env: { GIT_COMMITTER_DATE: `1700000000 ${zone}` } };
      git(directory, ['update-ref', '--stdin', '--batch-updates', '-m', zone], options);
      if (isPacked) git(directory, ['pack-refs', '--all']);
    }
    const before = stateOf([gitDir]);
    for (const to of ['reftable', 'files']) {
      tool(directory, migrateTo(to));
      t.strictSame(stateOf([gitDir]), before, `${hash}, blocks of ${blockSize}, to ${to}`);
    }
  }
});

if (fs.existsSync(JGIT_ARCHIVE)) {
  tap.test("JGit's tables migrate whole", needsGit, async (t) => {
    const scratch = scratchDirectory(t);
    run('tar', scratch, ['xzf', JGIT_ARCHIVE, '--no-same-owner']);
    for (const name of fs.readdirSync(scratch)) {
      const count = (args) => git(`${scratch}/${name}`, args).split('\n').length - 1;
      tool(`${scratch}/${name}`, migrateTo('files'));
      t.strictSame([count(['for-each-ref']), count(['reflog', 'show', 'main'])], [1501, 300], name);
    }
  });
}

for (const { from, to } of DIRECTIONS) {
  tap.test(
    `to ${to}: worktrees that are locked, mid-rebase or gone, starting from one of them`,
    needsGit,
    async (t) => {
      const { directory, gitDir, views, ids } = variedRepository(t, { format: from, withWorktrees: true });
      const [locked, rebasing, gone] = ['locked', 'rebasing', 'gone'].map((name) => {
        const worktree = path.join(directory, '..', name);
        git(directory, ['worktree', 'add', '-q', '-b', name, worktree]);
        git(worktree, ['update-ref', 'refs/worktree/own', commit(worktree, name)]);
        views.push(`${gitDir}/worktrees/${name}`);
        return worktree;
      });
      git(directory, ['worktree', 'lock', locked]);
      git(rebasing, ['rebase', '-q', '-i', '--rebase-merges', '--keep-empty', ids[0]], {
        env: { GIT_SEQUENCE_EDITOR: 'sed -i s/^pick/edit/' },
      });
      fs.rmSync(gone, { recursive: true });
      git(directory, ['update-ref', 'refs/bisect/good', ids[0]]);
      const before = stateOf(views);
      t.match(before[3].refs, 'refs/rewritten/onto');

      t.equal(JSON.parse(tool(rebasing, migrateTo(to, '--json'))).worktrees, 4);
      t.strictSame(stateOf(views), before);
      t.strictSame(leftoversIn(views, to), []);
      for (let stop = 0; stop < 2; stop++) git(rebasing, ['rebase', '--continue']);
      t.equal(git(rebasing, ['symbolic-ref', 'HEAD']), 'refs/heads/rebasing\n');
    },
  );

  tap.test(`to ${to}: --no-reflog and --dry-run`, needsGit, async (t) => {
    const { directory, gitDir, views } = variedRepository(t, { format: from });
    const [before] = stateOf(views);
    const result = path.join(directory, tool(directory, migrateTo(to, '--dry-run')).match(/'(.*)'/)[1]);
    t.equal(formatOf(gitDir), from);
    const backend = { env: { GIT_REFERENCE_BACKEND: `${to}://${result}` } };
    t.equal(git(directory, ['show-ref', '--head', '-d'], backend), git(directory, ['show-ref', '--head', '-d']));
    tool(directory, migrateTo(to, '--no-reflog'));
    t.strictSame(stateOf(views), [{ refs: before.refs, reflogs: '', entries: [''] }]);
    t.ok(fs.existsSync(result), "a dry run's result is left alone");
  });
}

function refusal(t, { directory, gitDir }, to) {
  const before = filesIn(gitDir);
  const { status, stderr } = tryTool(directory, migrateTo(to));
  t.equal(status, 255);
  t.match(stderr, /^hint: 'refstore refs repair'/m);
  t.strictSame(filesIn(gitDir), before);
  return Array.from(stderr.matchAll(/^error: (.*)/gm), ([, problem]) => problem).slice(0, -1);
}

tap.test('everything that is wrong with a files store is listed', needsGit, async (t) => {
  const repository = variedRepository(t, { format: 'files', withWorktrees: true });
  const { gitDir, ids } = repository;
  fs.writeFileSync(`${gitDir}/refs/heads/empty`, '');
  fs.writeFileSync(`${gitDir}/refs/heads/main (copy)`, `${ids[0]}\n`);
  fs.mkdirSync(`${gitDir}/refs/heads/packed`);
  fs.writeFileSync(`${gitDir}/refs/heads/packed/below`, `${ids[0]}\n`);
  fs.writeFileSync(`${gitDir}/worktrees/linked/refs/bisect/bad`, 'junk\n');
  t.strictSame(refusal(t, repository, 'reftable'), [
    "the ref 'refs/heads/empty' is broken",
    "the ref 'refs/heads/main (copy)' has a name that git forbids",
    "the ref 'refs/heads/packed/below' conflicts with 'refs/heads/packed', which cannot be both a ref and a folder",
    "the ref 'worktrees/linked/refs/bisect/bad' is broken",
  ]);
});

tap.test('a symlinked folder of refs or reflogs is refused at any depth', needsGit, async (t) => {
  const repository = variedRepository(t, { format: 'files' });
  const { directory, gitDir } = repository;
  const folders = ['refs/heads/topic', 'logs/refs/heads'];
  for (const [index, name] of folders.entries()) {
    fs.renameSync(`${gitDir}/${name}`, `${directory}/../shared-${index}`);
    fs.symlinkSync(`${directory}/../shared-${index}`, `${gitDir}/${name}`);
  }
  t.strictSame(
    tryTool(directory, migrateTo('reftable')).stderr.split('\n').slice(0, 2),
    folders.map((name) => `error: '.git/${name}' is a symlink, so another repository may share these refs`),
  );
  t.equal(formatOf(gitDir), 'files');
});

tap.test('everything that files cannot hold is listed', needsGit, async (t) => {
  const repository = variedRepository(t, { format: 'reftable' });
  const { directory, gitDir, ids } = repository;
  const long = `refs/tags/${'x'.repeat(251)}`;
  for (const name of [long, 'refs/tags/V1', 'refs/Case/a', 'refs/case/b', 'config'])
    git(directory, ['update-ref', name, ids[0]]);
  for (const name of ['refs/log', 'refs/log/below']) git(directory, ['reflog', 'write', name, ids[0], ids[1], 'entry']);
  git(directory, ['config', 'core.ignoreCase', 'true']);
  fs.writeFileSync(`${gitDir}/refs/stray`, `${ids[0]}\n`);
  t.strictSame(refusal(t, repository, 'files'), [
    "'.git/refs/stray' is stranded outside the reftable store",
    "the ref 'config' would take the place of another file in the git directory",
    `the ref '${long}' is too long for the file system`,
    "the file system cannot tell 'refs/Case' from 'refs/case'",
    "the file system cannot tell 'refs/tags/V1' from 'refs/tags/v1'",
    "the reflog 'refs/log/below' conflicts with 'refs/log', which cannot be both a reflog and a folder",
  ]);
});

tap.test(
  'a ref outside refs/ that git does not list is carried to files, and named on the way back',
  needsGit,
  async (t) => {
    const { directory, ids } = createRepository(t, { format: 'reftable' });
    git(directory, ['update-ref', 'master', ids[0]]);
    tool(directory, migrateTo('files'));
    t.equal(git(directory, ['rev-parse', 'master']).trim(), ids[0]);
    t.match(tryTool(directory, migrateTo('reftable')), {
      status: 0,
      stderr: /^warning: left '.git\/master' as a file/,
    });
  },
);

tap.test('a message too long to compact and a malformed line are named', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  git(directory, ['update-ref', '-m', 'y'.repeat(3000), 'refs/heads/fits', ids[0]]);
  git(directory, ['update-ref', '-m', 'x'.repeat(9000), 'refs/heads/wordy', ids[0]]);
  fs.appendFileSync(`${gitDir}/logs/HEAD`, 'junk\n');
  t.match(tryTool(directory, migrateTo('reftable')).stderr.split('\n'), [
    "warning: reflog of 'refs/heads/wordy': shortened a message to fit a reftable block",
    "warning: left out the malformed lines of '.git/logs/HEAD', which git cannot read",
    /^warning: kept '.git.logs.HEAD' as/,
    /^warning: kept '.git.logs.refs.heads.wordy' as/,
    /^$/,
  ]);
  commit(directory, 'one more table');
  git(directory, ['pack-refs']);
  t.equal(git(directory, ['log', '-g', '--format=%gs', 'fits']), `${'y'.repeat(3000)}\n`);
  t.match(git(directory, ['log', '-g', '--format=%gs', 'wordy']), /^x{3900,}\n$/);
});

tap.test('refs that git wrote outside refs/ are named, also in folders', needsGit, async (t) => {
  const { directory, ids } = variedRepository(t, { format: 'files', withWorktrees: true });
  const names = ['FOO', 'heads/topic/one', 'remotes/origin/main'];
  for (const name of names) git(directory, ['update-ref', name, ids[0]]);
  tool(directory, migrateTo('reftable', '--dry-run'));
  const { warnings } = JSON.parse(tool(directory, migrateTo('reftable', '--json')));
  t.strictSame(warnings.map((warning) => /^left '\.git\/(.*)' as a file/.exec(warning)?.[1]).sort(), names);
});

tap.test('the reflogs of such refs do not block the way back', needsGit, async (t) => {
  const { directory, ids } = variedRepository(t, { format: 'files' });
  const names = ['FOO', 'heads/topic', 'remotes/origin/main'];
  for (const name of names) git(directory, ['update-ref', '--create-reflog', '-m', 'a slip', name, ids[0]]);
  const reflogs = () => names.map((name) => git(directory, ['reflog', 'show', '--date=raw', name, '--']));
  const before = reflogs();
  t.match(before, [/a slip/, /a slip/, /a slip/]);
  for (const to of ['reftable', 'files']) t.equal(tryTool(directory, migrateTo(to)).status, 0);
  t.strictSame(reflogs(), before);
});

tap.test('a tag that the old store calls peeled, wrongly, is peeled in the new one', needsGit, async (t) => {
  const { directory, gitDir, ids } = variedRepository(t, { format: 'files' });
  const packed = `${gitDir}/packed-refs`;
  fs.writeFileSync(packed, fs.readFileSync(packed, 'utf8').replace(/^\^.*\n/m, ''));
  for (const to of ['reftable', 'files']) tool(directory, migrateTo(to));
  t.match(fs.readFileSync(packed, 'utf8'), `refs/tags/v1\n^${ids[0]}\n`);
});

tap.test("tags are peeled in what git's own migration leaves", needsGit, async (t) => {
  const { directory } = variedRepository(t, { format: 'reftable' });
  git(directory, migrateTo('files'));
  t.equal(tool(directory, ['show-ref', '-d']), git(directory, ['show-ref', '-d']));
  t.equal(tryTool(directory, ['refs', 'verify', '--deep']).status, 0);
});

tap.test('refs deleted during the copy leave the rest of a long packed-refs whole', needsGit, async (t) => {
  const { directory, gitDir, ids } = variedRepository(t, { format: 'reftable' });
  const names = Array.from({ length: 5000 }, (_, index) => `refs/a/${index}`);
  git(directory, ['update-ref', '--stdin'], { input: names.map((name) => `create ${name} ${ids[0]}\n`).join('') });
  const deleted = ['refs/a/0', 'refs/a/1', 'refs/a/2500', 'refs/a/2501', 'refs/a/999', 'refs/tags/v1'];
  const kept = git(directory, ['show-ref'])
    .split('\n')
    .filter((line) => !deleted.includes(line.split(' ')[1]));
  const whileCopying = deleted.map((name) => `"$GIT" update-ref -d ${name}`).join(' && ');
  tool(directory, migrateTo('files'), withInterludes(t, { whileCopying }));
  t.strictSame(git(directory, ['show-ref']).split('\n'), kept);
  t.notMatch(fs.readFileSync(`${gitDir}/packed-refs`, 'utf8'), '^');
});
