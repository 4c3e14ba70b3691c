const t = require('tap');
const { git, needsGit, tryTool } = require('../support/processes');
const { createRepository, scratchDirectory } = require('../support/repositories');
const { allSameAsGit } = require('./compare');

t.test("a command's options are read as git reads them", needsGit, async (t) => {
  const { directory } = createRepository(t);
  git(directory, ['tag', '-a', '-m', 'one', 'v1']);
  const check = (name, command, lines) =>
    t.test(name, async (t) =>
      allSameAsGit(
        t,
        directory,
        lines.map((line) => `${command} ${line}`),
      ),
    );

  check('prefixes', 'show-ref', [
    '--ta',
    '--deref',
    '--he',
    '--h',
    '--head',
    '--no-h',
    '--n',
    '--no-',
    '--ex=a',
    '--=x',
  ]);
  check('negation', 'show-ref', ['--tags --no-tags', '--tags --no-ta', '--no-exclude-existing', '--no-no-tags']);
  check('values', 'show-ref', ['--tags=1', '--no-tags=1', '--ta=1', '--abbrev 5', '--abbrev=5', '--no-abbrev=5']);
  check('short flags', 'show-ref', ['-ds7', '-s 7', '-dx', '-tags', '-dereference', '-no-x', '-é', '-d-', '-h main']);
  check('operands', 'show-ref', ['v1 -d', '-- -d', '--end-of-options -d v1', '-', '---', '-- -- v1']);
  check('usage', 'show-ref', ['-h', '--help-all', '-d --help', '--bogus', '--bo\x1bgus\x7f']);
  check('names that start with no-', 'update-ref', ['--deref=1', '--no-deref=1', '--der=1', '--no-no-deref', '-m']);
  check('integers', 'for-each-ref', [
    ...['--count', '--count 1', '--count=', '--count=x', '--count=1x', '--count=1k', '--count=0x1', '--count=01'],
    ...['--count=08', '--count=+1', '--count=2g', '--count=99999999999999999999', '--count=1 --no-count'],
  ]);
  check('a default as the last argument', 'for-each-ref', ['--merged', '--merged main~1', '--no-mer', '-sh']);
  check('subcommands', 'refs', ['bogus', '--bogus', '-x', '-h', '-- list', '--end-of-options list', 'exists -h']);
  t.test('no subcommand', async (t) => allSameAsGit(t, directory, ['refs', 'reflog', 'reflog -h', 'reflog main']));
});

t.test('a missing repository is the first complaint, unless only usage is asked for', needsGit, async (t) => {
  const lines = ['show-ref --bogus', 'show-ref -h', 'refs', 'refs -h', 'refs exists', 'check-ref-format'];
  allSameAsGit(t, scratchDirectory(t), lines);
});

t.test('help needs no repository', async (t) => {
  const directory = scratchDirectory(t);
  for (const args of [['--help'], ['-h'], ['help']]) {
    t.match(tryTool(directory, args), { status: 0, stdout: /^usage: refstore [^]*\n {2}refs exists +tell/ }, args[0]);
  }
  for (const args of [
    ['show-ref', '--help'],
    ['help', 'show-ref'],
    ['--help', 'show-ref'],
  ]) {
    const { status, stdout } = tryTool(directory, args);
    t.equal(status, 0);
    t.match(stdout, /^usage: refstore show-ref [^]*-s, --\[no-\]hash\[=<n>\][^]*man refstore-show-ref\n$/);
    t.notMatch(stdout, '-]heads', 'hidden options stay hidden');
  }
  t.match(tryTool(directory, ['for-each-ref', '-h']), { status: 0, stdout: /^usage: refstore for-each-ref / });
  t.match(tryTool(directory, []), { status: 1, stdout: /^usage: / });
  t.equal(tryTool(directory, ['--version']).stdout, `refstore version ${require('../../package.json').version}\n`);
});

t.test('the help groups commands by purpose, and leaves pass-through options to the manual', async (t) => {
  const { stdout } = tryTool(scratchDirectory(t), ['--help']);
  t.match(stdout, /\nRead refs:\n {2}refs list [^]*\nWrite refs:\n {2}update-ref [^]*\nGet help:\n/);
  t.match(stdout, /\n {2}pack-refs +the same as 'refs optimize'\n/);
  t.match(stdout, '--git-dir=<path>');
  t.notMatch(stdout, /pathspecs|pager|\x1b/);
});

t.test('a mistyped command gets a suggestion', needsGit, async (t) => {
  const { directory } = createRepository(t);
  t.match(tryTool(directory, ['shw-ref']), { status: 1, stderr: /\n\(Did you mean show-ref\?\)\n$/ });
  t.match(tryTool(directory, ['exists']), { status: 1, stderr: /Did you mean refs exists or reflog exists\?/ });
  t.match(tryTool(directory, ['refs', 'exsits']), { status: 129, stderr: /\nhint: \(Did you mean exists\?\)\n/ });
  for (const word of ['constructor', 'refs exists', 'zzzzzzzz']) {
    t.match(tryTool(directory, [word]), { status: 1, stderr: /is not a refstore command/ }, word);
  }
});
