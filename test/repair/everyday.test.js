// Whatever git alone has done to a repository is no damage: a repair changes no byte, and a migration keeps everything.
const fs = require('node:fs');
const fc = require('fast-check');
const t = require('tap');
const { git, needsGit, tryGit, tryTool } = require('../support/processes');
const { FORMATS, filesIn, scratchDirectory } = require('../support/repositories');
const { IS_EXHAUSTIVE } = require('../support/sampling');

const HISTORIES = IS_EXHAUSTIVE ? 100 : 2;
const STRETCHES = 3;
const COMMANDS_PER_STRETCH = 25;
const DAY = 86_400;

/** Git allows them all, though many look like a sync client's copy, a file manager's litter or another ref's folder. */
const NAMES = [
  ...['topic', 'topic/idea', 'fix', 'v1.0', 'caf\u00e9', 'main(1)', 'v1.0(2)', 'topic(2)', 'main-DESKTOP-4F7K2LQ'],
  ...['main.sync-conflict-20240101-101010-ABCDEFG', 'desktop.ini', 'Thumbs.db', 'notes.txt', "it's", '@eaDir/x'],
];

/** Each gives one or more git commands from the random `name`, `other` and `depth`. Git may refuse any of them. */
const ACTIONS = [
  () => [['commit', '-qam', 'work']],
  () => [['commit', '-qam', 'more work']],
  () => [['commit', '-qa', '--amend', '-m', 'amended']],
  ({ depth }) => [['reset', '-q', '--hard', `HEAD~${depth}`]],
  ({ depth }) => [['reset', '-q', '--hard', `HEAD@{${depth}}`]],
  () => [['stash', '-q']],
  ({ depth }) => [
    ['reset', '-q', '--hard'],
    ['stash', depth === 1 ? 'pop' : 'drop', '-q'],
  ],
  ({ name }) => [
    ['reset', '-q', '--hard'],
    ['rebase', '-q', '-Xtheirs', name],
  ],
  ({ name }) => [
    ['reset', '-q', '--hard'],
    ['merge', '-q', '--no-edit', '-Xours', name],
  ],
  ({ name }) => [['checkout', '-qf', '-B', name]],
  ({ name }) => [['checkout', '-qf', name]],
  ({ depth }) => [['checkout', '-qf', `HEAD~${depth}`]],
  ({ name }) => [['checkout', '-q', '--orphan', name]],
  ({ name }) => [['branch', '-C', name]],
  ({ name }) => [['branch', '-M', name]],
  ({ name, other }) => [['branch', '-m', other, name]],
  ({ name }) => [['branch', '-D', name]],
  ({ name, depth }) => [['tag', '-f', ...(depth === 1 ? ['-am', 'release'] : []), name]],
  ({ name }) => [['tag', '-d', name]],
  ({ name, number }) => [['worktree', 'add', '-q', '-B', name, `../linked-${number % 2}`]],
  ({ number }) => [['worktree', 'remove', '-f', `../linked-${number % 2}`]],
  ({ name }) => [
    ['-C', '../up', 'commit', '-q', '--allow-empty', '-m', 'news'],
    ['-C', '../up', 'branch', '-f', name],
    ['fetch', '-q'],
  ],
  ({ name }) => [
    ['-C', '../up', 'branch', '-D', name],
    ['fetch', '-q', '--prune'],
  ],
  () => [['pack-refs', '--all']],
  () => [['gc', '-q', '--prune=now']],
  () => [
    ['reflog', 'expire', '--expire-unreachable=now', '--all'],
    ['gc', '-q'],
  ],
  ({ depth }) => [['reflog', 'delete', `HEAD@{${depth - 1}}`]],
];

const step = fc.record({
  action: fc.constantFrom(...ACTIONS),
  name: fc.constantFrom('main', ...NAMES),
  other: fc.constantFrom(...NAMES),
  depth: fc.integer({ min: 1, max: 3 }),
  number: fc.nat(1000),
  pause: fc.constantFrom(0, 0, 1, 60, DAY, 20 * DAY),
});

function cloneIn(root, format) {
  git(root, ['init', '-q', '--template=', '-b', 'main', 'up']);
  fs.writeFileSync(`${root}/up/file`, 'first\n');
  git(`${root}/up`, ['add', 'file']);
  git(`${root}/up`, ['commit', '-qm', 'first']);
  git(root, [
    'clone',
    '-q',
    '--template=',
    '--no-local',
    `--ref-format=${format}`,
    '-c',
    'maintenance.auto=false',
    'up',
    'work',
  ]);
  return `${root}/work`;
}

/** The root refs are asked for by name, since git 2.56 crashes on some of these histories when it lists them. */
function viewFrom(directory) {
  const lines = (...args) => tryGit(directory, args).stdout.split('\n');
  const entries = lines('log', '-g', '--single-worktree', '--all', '--date=raw', '--format=%gD %H %gn %ge %gs');
  return {
    refs: git(directory, ['for-each-ref', '--format=%(refname) %(objectname) %(*objectname) %(symref)']),
    roots: [lines('symbolic-ref', 'HEAD'), lines('rev-parse', '--revs-only', 'HEAD', 'ORIG_HEAD')],
    reflogs: lines('reflog', 'list').sort(),
    // Git interleaves reflogs by date; a stable sort by name keeps the order within each.
    entries: entries.sort((a, b) => a.split('@{')[0].localeCompare(b.split('@{')[0], 'en')),
  };
}

for (let seed = 0; seed < HISTORIES; seed++) {
  const [format, otherFormat] = seed % 2 === 0 ? FORMATS : FORMATS.toReversed();
  t.test(`random history ${seed} (${format})`, { ...needsGit, timeout: 300_000 }, async (t) => {
    const root = scratchDirectory(t);
    const work = cloneIn(root, format);
    const worktrees = () => [work, `${root}/linked-0`, `${root}/linked-1`].filter((folder) => fs.existsSync(folder));
    const view = () => worktrees().map(viewFrom);
    const steps = fc.sample(fc.noBias(step), { seed, numRuns: STRETCHES * COMMANDS_PER_STRETCH });
    // The history ends about now, so that gc finds some reflog entries to expire and keeps others.
    let time = Math.floor(Date.now() / 1000) - steps.reduce((sum, { pause }) => sum + pause, DAY / 2);
    const succeeded = [];
    while (steps.length > 0) {
      for (const chosen of steps.splice(0, COMMANDS_PER_STRETCH)) {
        const directory = worktrees()[chosen.number % worktrees().length];
        const env = { GIT_COMMITTER_DATE: `${(time += chosen.pause)} +0000`, GIT_EDITOR: 'true' };
        fs.writeFileSync(`${directory}/file`, `${chosen.number}\n`);
        for (const args of chosen.action(chosen)) {
          if (fs.existsSync(directory) && tryGit(directory, args, { env }).status === 0) succeeded.push(args.join(' '));
        }
      }
      const [files, refs] = [filesIn(`${work}/.git`), view()];
      const repaired = tryTool(work, ['refs', 'repair', '--apply', '--lock-age=0']);
      t.match(repaired, { status: 0, stdout: /^Nothing to repair/m }, 'there is nothing to repair', { succeeded });
      t.strictSame(filesIn(`${work}/.git`), files, 'no byte has changed');
      for (const to of IS_EXHAUSTIVE || steps.length === 0 ? [otherFormat, format] : []) {
        t.match(tryTool(work, ['refs', 'migrate', `--ref-format=${to}`]), { status: 0 }, `migrates to ${to}`);
        t.strictSame(view(), refs, 'git sees what it saw before');
      }
    }
    t.ok(succeeded.length > COMMANDS_PER_STRETCH, 'git accepted enough of the commands to make a history');
  });
}
