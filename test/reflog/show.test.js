const fs = require('node:fs');
const t = require('tap');
const { git, needsGit, tool, tryTool } = require('../support/processes');
const { FORMATS, createRepository } = require('../support/repositories');
const { DAY, START, createHistory, printsLikeGit } = require('./twins');

const clock = { env: { GIT_TEST_DATE_NOW: String(START + 12 * DAY) } };

for (const format of FORMATS) {
  t.test(`reading reflogs, with ${format}`, needsGit, async (t) => {
    const { directory } = createHistory(t, format);
    for (const command of [
      'reflog',
      'reflog show main topic HEAD',
      'reflog heads/main@{2} stash v1 misc/tree misc/link',
      'reflog @{1} @{-1} @{-1}@{1} @@{2}',
      `reflog main@{8.days.ago} topic@{${START}}`,
      'reflog main@{1.year.ago}',
      'reflog main@{99}',
      'reflog --date=iso main topic@{1}',
      'reflog worktrees/linked/HEAD main-worktree/HEAD',
      '-C ../linked reflog HEAD main --',
      'reflog list',
      '-C ../linked reflog list',
      'reflog exists refs/misc/link',
      'reflog exists main',
    ]) {
      printsLikeGit(t, directory, command, clock);
    }
  });
}

t.test('options and operands of show', needsGit, async (t) => {
  const { directory, ids } = createHistory(t, 'files');
  git(directory, ['update-ref', 'refs/remotes/origin/main', ids[1]]);
  git(directory, ['update-ref', 'refs/tags/topic', ids[1]]);
  fs.writeFileSync(`${directory}/main`, '');
  const limits = ['-2', '-n 2', '-n0', '--max-count=-1', '-1 --max-count 3', '-n', '-n x', '-1x', '--max-count'];
  const dates = ['--date relative', '--date=format:%Y', '--date=odd', '--date'];
  const operands = [
    'origin/main',
    'topic',
    'main',
    'main --',
    'none',
    'none --',
    '^HEAD',
    'HEAD~0..v1',
    'HEAD~0',
    '1'.repeat(40),
  ];
  for (const args of [...limits, ...dates, ...operands]) printsLikeGit(t, directory, `reflog ${args}`, clock);
  printsLikeGit(t, directory, '-c log.date=short -c core.abbrev=12 reflog HEAD@{now} stash', clock);
  for (const command of ['reflog list x', 'reflog exists', 'reflog exists a..b']) printsLikeGit(t, directory, command);
  for (const arg of ['--stat', '--format', '--all=x', '--one', '-p', 'file']) {
    t.match(tryTool(directory, ['reflog', arg]), { status: 128, stderr: `fatal: unrecognized argument: ${arg}\n` });
  }
});

t.test('patterns of each syntax, and bad values', needsGit, async (t) => {
  const { directory } = createHistory(t, 'files');
  const patterns = String.raw`\( \) [ [a [z-a] [[:odd:]] a\{1 a\{2,1\} a\{x\} \{1\} \1 a\ a** ^* d\(a\)\?y$ y.[12]\|topic`;
  for (const pattern of patterns.split(' ')) printsLikeGit(t, directory, `reflog --grep=${pattern}`);
  for (const args of [
    ...['-E --grep=(', '-E --grep=*', '-E --author=a{1', '-F --grep=.', '-F --grep=day -i', '-P --grep=\\d$'],
    ...['--grep day --skip 1', '--skip=x', '--decorate=odd', '--color=odd', '--reverse', '--pretty=odd', '--since'],
    ...['--format=', '--pretty=format:', '--branches=none', '--no-walk-reflogs', '--abbrev=x', '--abbrev=99'],
  ]) {
    printsLikeGit(t, directory, `reflog ${args}`);
  }
});

for (const format of FORMATS) {
  t.test(`JSON has each entry's old id, with ${format}`, needsGit, async (t) => {
    const { directory, ids } = createHistory(t, format);
    t.strictSame(JSON.parse(tool(directory, ['reflog', '--json', '--grep-reflog=reset', 'main'])), {
      ...{ ref: 'refs/heads/main', index: 1, oldOid: ids[3], newOid: ids[1] },
      ...{ name: 'Test Committer', email: 'committer@example.com', time: START + 5 * DAY, zone: '-0330' },
      message: 'reset: moving to HEAD~2',
    });
    t.match(tryTool(directory, ['reflog', '--json', '--format=%h']), { status: 128, stdout: '' });
  });
}

t.test('before the first commit', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 0 });
  for (const command of ['reflog', 'reflog HEAD', 'reflog list']) printsLikeGit(t, directory, command);
});
