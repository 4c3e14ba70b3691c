const fc = require('fast-check');
const t = require('tap');
const { git, needsGit } = require('../support/processes');
const { createRepository, scratchDirectory } = require('../support/repositories');
const { allSameAsGit, sameAsGit } = require('./compare');

t.test('random names and flags', needsGit, async (t) => {
  const directory = scratchDirectory(t);
  const piece = fc.oneof(
    { weight: 4, arbitrary: fc.constantFrom('a', 'é', '/b', 'c/d') },
    fc.constantFrom('/', '.', '.lock', '*', '@', '{', '-', ' ', '~', '\\', '\x7f'),
  );
  const flags = fc.shuffledSubarray([
    '--normalize',
    '--print',
    '--allow-onelevel',
    '--no-allow-onelevel',
    '--refspec-pattern',
  ]);
  const cases = fc.sample(fc.tuple(flags, fc.array(piece, { maxLength: 6 })), { seed: 1, numRuns: 60 });
  const statuses = cases.map(
    ([given, pieces]) => sameAsGit(t, directory, ['check-ref-format', ...given, pieces.join('')]).status,
  );
  t.ok(statuses.includes(0) && statuses.includes(1), 'the sample has good and bad names');
});

t.test('flags are neither shortened nor taken after the name', needsGit, async (t) => {
  const lines = ['--norm a/b', 'a/b --print', '-- a/b', '--branch', '--branch a b', '--print --branch a', 'a/b c/d'];
  allSameAsGit(
    t,
    scratchDirectory(t),
    lines.map((line) => `check-ref-format ${line}`),
  );
});

t.test('--branch', needsGit, async (t) => {
  const { directory } = createRepository(t);
  git(directory, ['checkout', '-q', '-b', 'topic', '--track', 'main']);
  git(directory, ['remote', 'add', 'origin', '.']);
  git(directory, ['config', 'branch.main.remote', 'origin']);
  git(directory, ['config', 'branch.main.merge', 'refs/heads/main']);
  const names = [
    'x',
    '@',
    'HEAD',
    '-x',
    'a..b',
    '@{-1}',
    '@{-1}x',
    '@{-9}',
    '@{u}',
    'main@{u}',
    'nope@{u}',
    '@{-1}@{u}',
  ];
  const lines = names.map((name) => `check-ref-format --branch ${name}`);
  allSameAsGit(t, directory, lines);
  allSameAsGit(t, scratchDirectory(t), lines.slice(0, 6));
});
