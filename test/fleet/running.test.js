// How for-each-repo runs its commands and reports on them.
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const t = require('tap');
const { folderNameFor } = require('../../build/fleet/folder-name');
const { TOOL, git, needsGit, start, tryTool } = require('../support/processes');
const { filesIn, installHook } = require('../support/repositories');
const { createFleet, runFleet } = require('./support');

const CREATE = ['update-ref', 'refs/heads/new', 'main'];
const branchesIn = (directory) => git(directory, ['for-each-ref', '--format=%(refname:short)']).trim().split('\n');

t.test("each repository's output stays together, and failures are counted by cause", needsGit, async (t) => {
  const { root, id, add } = createFleet(t);
  const names = ['a', 'b', 'c', 'd'];
  const linesOf = (name) => Array.from({ length: 3000 }, (_, index) => `${id} refs/tags/${name}${index + 1000}\n`);
  for (const name of names) fs.writeFileSync(path.join(add(name), 'packed-refs'), linesOf(name).join(''));
  for (const name of ['x', 'y']) fs.writeFileSync(path.join(add(name), 'packed-refs'), '');
  const input = [...names, 'x', 'y', 'gone', 'lost', 'missing'].join('\n');
  const result = tryTool(root, ['for-each-repo', '--stdin', '--jobs=3', '--progress', 'show-ref'], { input });
  t.equal(result.status, 1);
  const blocks = names.map((name) => `==> ${name} <==\n${linesOf(name).join('')}`);
  t.ok(
    result.stdout
      .split(/^(?===>)/m)
      .sort()
      .join('') === blocks.join(''),
  );
  t.match(result.stderr, /\[#{30}\] 100% \(9\/9\), 5 failed/);
  t.equal(
    result.stderr.slice(result.stderr.indexOf('9 repositories')),
    "9 repositories: 4 succeeded, 5 failed\n  3 failed: cannot change to '...': No such file or directory\n" +
      '    gone\n    lost\n    missing\n  2 failed: exit status 1\n    x\n    y\n',
  );
});

t.test("--json has the command's JSON, its other output and its messages, those of hooks too", needsGit, async (t) => {
  const { root, id, add } = createFleet(t);
  installHook(add('a'), 'test "$1" != committed || echo from the hook');
  t.strictSame(runFleet(root, ['--under=a', ...CREATE]).reports, [
    { version: 1, path: 'a', status: 0, json: [], output: [], messages: ['from the hook'] },
  ]);
  t.match(runFleet(root, ['--under=a', 'refs', 'list']).reports[0].json, [{ name: 'refs/heads/main' }, {}]);
  t.same(runFleet(root, ['--under=a', 'refs', 'list', '--format=%(objectname)']).reports[0].output, [id, id]);
});

t.test('the totals name the repositories that succeeded with a warning', needsGit, async (t) => {
  const { root, add } = createFleet(t);
  for (const name of ['a', 'b']) fs.writeFileSync(path.join(add(name), `refs/heads/empty-in-${name}`), '');
  add('c');
  t.match(runFleet(root, ['--under=.', 'refs', 'list']), {
    status: 0,
    stderr: '3 succeeded, 0 failed\n  2 succeeded with a warning: ignoring broken ref ...\n    ./a\n    ./b\n',
  });
});

t.test('a crash fails one repository only', needsGit, async (t) => {
  const { root, add } = createFleet(t);
  const [first, crashing, last] = ['a', 'b', 'c'].map((name) => add(name));
  installHook(crashing, 'kill -KILL $PPID');
  const result = runFleet(root, ['--under=.', ...CREATE]);
  t.same(result.statuses, { './a': 0, './b': 137, './c': 0 });
  t.match(result, { status: 1, stderr: '1 failed: killed by SIGKILL', reports: [{}, { signal: 'SIGKILL' }] });
  t.same([first, crashing, last].map(branchesIn), [['main', 'new'], ['main'], ['main', 'new']]);
});

for (const signal of ['SIGTERM', 'SIGINT', 'SIGKILL']) {
  t.test(`${signal} ends all commands, and they leave no lock`, needsGit, async (t) => {
    const { home, root, add } = createFleet(t);
    const repositories = ['a', 'b', 'c'].map((name) => add(name));
    const waitForWorker = 'while kill -0 $PPID 2>/dev/null && test -e started; do sleep 0.05; done';
    for (const each of repositories) installHook(each, `test "$1" = prepared || exit 0; : >started; ${waitForWorker}`);
    const { child, done } = start(TOOL, home, ['for-each-repo', '--under=fleet', '--jobs=2', ...CREATE]);
    const having = (ending) => Object.keys(filesIn(root)).filter((name) => name.endsWith(ending));
    while (having('started').length < 2) await sleep(20);
    t.equal(having('.lock').length, 2);
    child.kill(signal);
    const result = await done;
    t.equal(result.status, signal);
    // Nobody waits for the workers of a process that was killed outright.
    if (signal === 'SIGKILL')
      while (repositories.some((each) => fs.existsSync(`${each}/refs/heads/new.lock`))) await sleep(20);
    else t.match(result.stderr, '3 repositories: 0 succeeded, 2 failed, 1 not run');
    t.same(having('.lock'), []);
    t.same(repositories.map(branchesIn), [['main'], ['main'], ['main']]);
  });
}

t.test('every repository gets the same standard input', needsGit, async (t) => {
  const { root, add } = createFleet(t);
  const repositories = [add('a'), add('b')];
  const input = 'create refs/heads/new main\n';
  t.equal(runFleet(root, ['--under=.', 'update-ref', '--stdin'], { input }).status, 0);
  t.same(repositories.flatMap(branchesIn), ['main', 'new', 'main', 'new']);
  const taken = runFleet(root, ['--stdin', 'update-ref', '--stdin'], { input: 'a\n' });
  t.same(taken.reports[0].messages, ['fatal: standard input holds the list of repositories']);
});

t.test('nothing passes from one repository to the next, nor from one worker to its successor', needsGit, async (t) => {
  const { root, id, add } = createFleet(t);
  const names = Array.from({ length: 260 }, (_, index) => `r${index + 100}`);
  const lengthFor = (index) => 5 + (index % 7);
  names.forEach((name, index) => fs.appendFileSync(`${add(name)}/config`, `[core]\nabbrev = ${lengthFor(index)}\n`));
  t.same(
    runFleet(root, ['--stdin', 'show-ref', '--hash', '--abbrev'], { input: names.join('\n') }).reports.map(
      ({ output }) => output,
    ),
    names.map((_, index) => [id.slice(0, lengthFor(index))]),
  );
});

t.test('no two repositories save their refs into one folder', needsGit, async (t) => {
  const { home, root, add } = createFleet(t);
  const gitDirs = [add('a/x.git'), add('a/y.git'), add('a+x.git')];
  const migrate = (backup) =>
    runFleet(root, ['--under=.', '--jobs=3', 'refs', 'migrate', '--ref-format=reftable', `--backup=${backup}`]);
  const before = filesIn(home);
  for (const backup of [`${home}/kept`, '../kept']) {
    t.match(migrate(backup), { status: 128, stderr: /would both write to .*\nhint: Put \{repo\} in the path/ });
  }
  t.same(filesIn(home), before);
  t.equal(migrate(`${home}/kept/{repo}`).status, 0);
  t.same(fs.readdirSync(`${home}/kept`).sort(), gitDirs.map(folderNameFor).sort());

  t.equal(folderNameFor('/srv/git/a+b.git'), 'srv+git+a%2Bb.git');
  t.equal(folderNameFor('C:/git/a/.git'), 'C+git+a+.git');
  const [one, other] = ['/a', '/b'].map((start) => folderNameFor(start + '/long'.repeat(100)));
  t.ok(one !== other && one.length <= 180);
});

t.test('the totals say what an exit status means where the command prints no error', needsGit, async (t) => {
  const { root, add } = createFleet(t);
  const [sound, damaged] = [add('sound.git'), add('damaged.git')];
  fs.writeFileSync(path.join(damaged, 'refs/heads/empty'), '');
  const totalsOf = (...args) => runFleet(root, ['--under=.', 'refs', ...args]).stderr;
  t.match(totalsOf('diff', sound), /1 failed: the refs or reflogs differ\n.*damaged.git\n$/);
  t.match(totalsOf('repair'), /1 failed: the ref store is damaged\n.*damaged.git\n$/);
  t.match(totalsOf('verify', '--deep'), /1 failed: the ref store is damaged\n.*damaged.git\n$/);
  t.match(totalsOf('migrate', 'reftable'), /2 failed: too many arguments\n/);
});

t.test("the totals name a repository that is migrated without its 'refs' folder", needsGit, async (t) => {
  const { root, add } = createFleet(t);
  fs.rmSync(path.join(add('unpacked.git'), 'refs'), { recursive: true });
  for (const options of [['--check'], []]) {
    const { stderr } = runFleet(root, ['--under=.', 'refs', 'migrate', '--ref-format=reftable', ...options]);
    t.match(stderr, /1 succeeded with a warning: '...' is missing, so only packed refs/);
  }
});
