// Which repositories for-each-repo visits.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { TOOL, git, needsGit, needsRoot, observable, run, tryGit, tryTool } = require('../support/processes');
const { createFleet, runFleet } = require('./support');

t.test('with --config, a script cannot tell it from git', needsGit, async (t) => {
  const { root, add } = createFleet(t);
  fs.mkdirSync(path.join(add('a', 'checkout'), 'sub'));
  git(add('b.git'), ['branch', 'only-in-b']);
  const listing = (...paths) => paths.flatMap((value) => ['-c', `x.y=${value}`]);
  const loop = ['for-each-repo', '--config=x.y'];
  for (const args of [
    ['for-each-repo'],
    ...['x', 'x.1', ''].map((key) => ['for-each-repo', `--config=${key}`, 'show-ref']),
    ['-c', 'x.y', ...loop, 'show-ref'],
    [...loop, 'show-ref'],
    [...listing('a', '~/b.git', 'a/sub', 'a'), 'for-each-repo', '--config=X.Y', 'show-ref'],
    [...listing('gone', 'a'), ...loop, 'show-ref'],
    [...listing('gone', 'a'), ...loop, '--keep-going', 'show-ref'],
    [...listing('a', 'b.git'), ...loop, 'refs', 'exists', 'refs/heads/only-in-b'],
    [...listing('a', 'b.git'), ...loop, '--', '-c', 'core.abbrev=9', 'show-ref', '--abbrev'],
    [...listing('a', 'b.git'), ...loop, 'for-each-ref', '--stdin', '--format={repo}%(refname)'],
    ['--git-dir=a/.git', '-c', 'core.abbrev=12', ...listing('b.git'), ...loop, 'show-ref', '--abbrev'],
  ]) {
    const options = { env: { HOME: root }, input: 'refs/tags\n' };
    t.same(observable(tryTool(root, args, options)), observable(tryGit(root, args, options)), args.join(' '));
  }
});

t.test('--under finds each repository once', needsGit, async (t) => {
  const { home, root, add } = createFleet(t);
  const outer = add('outer', 'checkout');
  add('outer/vendor/nested', 'checkout');
  add('outer/fixtures/embedded.git');
  add('deep/er/plain.git');
  fs.rmSync(path.join(add('outer/no-head', 'checkout'), '.git/HEAD'));
  git(outer, ['worktree', 'add', '-q', '../a-worktree']);
  git(path.join(home, 'checkout'), ['worktree', 'add', '-q', '../fleet/main-is-elsewhere']);
  git(outer, ['-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', path.join(home, 'bare'), 'module']);
  fs.symlinkSync(path.join(home, 'bare'), path.join(root, 'link.git'));
  fs.symlinkSync('.', path.join(root, 'loop'));

  const found = runFleet(root, ['--under=.', `--under=${root}/deep/`, '--under=gone', 'show-ref']);
  t.same(found.statuses, {
    './deep/er/plain.git': 0,
    './main-is-elsewhere': 0,
    './outer': 0,
    './outer/module': 0,
    './outer/no-head': 128,
    './outer/vendor/nested': 0,
    gone: 128,
  });
  t.equal(found.status, 1);
  t.match(found.stderr, "warning: skipped the bare repository './outer/fixtures/embedded.git'");
  t.same(runFleet(outer, ['--under=fixtures/embedded.git', 'show-ref']).statuses, { 'fixtures/embedded.git': 0 });

  t.notMatch(runFleet(outer, ['--under=.', '--under=fixtures', 'show-ref']).stderr, 'skipped');

  const migration = ['refs', 'migrate', '--ref-format=files', '--if-needed', '--recurse-submodules'];
  t.notOk('outer/module' in runFleet(root, ['--under=outer', ...migration]).statuses);
});

t.test('a folder that cannot be read is a failure', needsRoot, async (t) => {
  const { root, add } = createFleet(t);
  add('open.git');
  add('closed/hidden.git');
  fs.chmodSync(path.join(root, 'closed'), 0);
  const withoutRights = ['--bounding-set=-all', '--inh-caps=-all', TOOL];
  const result = run('setpriv', root, [...withoutRights, 'for-each-repo', '--under=.', 'refs', 'verify']);
  t.equal(result.status, 1);
  t.match(result.stderr, /==> \.\/closed <==\nfatal: .*Permission denied\n2 repositories: 1 succeeded, 1 failed/);
});

t.test('odd names stay text', needsGit, async (t) => {
  const { root, add } = createFleet(t);
  const names = ['$(touch x)', '-dash', 'a b ', "it's", 'line\nend', 'zoë', '\x1b[2J'];
  for (const name of names) add(name);
  fs.renameSync(add('raw'), Buffer.from(`${root}/raw\xff`, 'latin1'));
  const all = [...names, 'raw\udcff'];
  const found = runFleet(root, ['--under=.', 'show-ref']);
  t.same(found.statuses, Object.fromEntries(all.map((name) => [`./${name}`, 0])));
  const input = fs.readdirSync(root, 'latin1').join('\0');
  const listed = runFleet(root, ['--stdin', '-z', 'show-ref'], { input });
  t.same(listed.statuses, Object.fromEntries(all.map((name) => [name, 0])));
  const labelled = tryTool(root, ['for-each-repo', '--under=.', 'show-ref']).stdout;
  t.match(labelled, '==> "./line\\nend" <==\n');
  t.notMatch(labelled, '\x1b');
});

t.test('--stdin takes a list as people save it', needsGit, async (t) => {
  const { root, add } = createFleet(t);
  add('a b.git');
  fs.mkdirSync(path.join(add('zoë', 'checkout'), 'sub'));
  const lists = {
    plain: Buffer.from('a b.git\nzoë\n'),
    'BOM, CRLF, no last line end': Buffer.from('\ufeffa b.git\r\n\r\nzoë'),
    'CR, blanks and quotes': Buffer.from('"a b.git" \r zoë\t\r'),
    'UTF-16': Buffer.from('\ufeffa b.git\r\nzoë\r\n', 'utf16le'),
    'UTF-16 without a mark': Buffer.from('a b.git\nzoë\n', 'utf16le').swap16(),
    repeated: Buffer.from('a b.git\nzoë\nzoë/.git\n./a b.git/\n'),
  };
  for (const [kind, list] of Object.entries(lists)) {
    const { statuses } = runFleet(root, ['--stdin', 'show-ref'], { input: list.toString('latin1') });
    t.same(statuses, { 'a b.git': 0, zoë: 0 }, kind);
  }
  const inside = runFleet(path.join(root, 'zoë'), ['--stdin', 'show-ref'], { input: 'sub\n' });
  t.same(inside.statuses, { sub: 128 }, 'a folder in a repository does not stand for it');
  t.match(runFleet(root, ['--stdin', 'show-ref'], { input: 'a b.git\0' }), { status: 128, stderr: /Add -z/ });
});

t.test('a named bare repository is explicit, and its owner is still checked', needsGit, async (t) => {
  const { root, add } = createFleet(t);
  const paths = [add('a.git'), add('b', 'checkout')];
  const settings = ['-c', 'safe.bareRepository=explicit', ...paths.flatMap((value) => ['-c', `x.y=${value}`])];
  for (const source of ['--under=.', '--stdin', '--config=x.y']) {
    const args = [...settings, 'for-each-repo', '--keep-going', source, 'show-ref'];
    const input = paths.join('\n');
    t.equal(tryTool(root, args, { input }).status, 0, source);
    const foreign = tryTool(root, args, { input, env: { GIT_TEST_ASSUME_DIFFERENT_OWNER: '1' } });
    t.equal(foreign.stdout, '');
    t.equal(foreign.stderr.match(/^fatal: detected dubious ownership/gm).length, 2);
  }
});
