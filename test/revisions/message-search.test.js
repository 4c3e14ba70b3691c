const fc = require('fast-check');
const t = require('tap');
const { resolveRevision } = require('../../build/revisions/resolve');
const { openInProcess } = require('../support/in-process');
const { git, needsGit } = require('../support/processes');
const { commit, createRepository } = require('../support/repositories');
const { agreesWithGit } = require('./agreement');

const MESSAGES = ['a', 'ab', 'aab b', 'b-a]', 'a\\b (a)', 'B1{2}', 'a\n\nb', 'abab*', 'é', 'x^a$ |'];
const TOKENS = String.raw`a a b b . * + ? | ( ) ( ) [ ] ^ $ - { } {2} {1,} {,2} {2,1} \ \( \1 \w \W \s \b \< \> \n
  [ab] [^a] []a] [a-] [b-a] [\] [[:upper:]] [[:nope:]] [[.-.]] [[=a=]] (a|b) (?: \d`.split(/\s+/);

t.test('patterns are POSIX extended regular expressions', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 0 });
  for (const message of MESSAGES.toReversed()) commit(directory, message);
  const patterns = fc.sample(fc.array(fc.constantFrom(...TOKENS), { minLength: 1, maxLength: 4 }), {
    seed: 1,
    numRuns: 5000,
  });
  // Against POSIX, glibc lets an anchor in the middle of a pattern match beside a newline.
  const revisions = patterns.map((tokens) => `:/${tokens.join('')}`).filter((text) => !/\$.|[^/[]\^/.test(text));
  const expected = git(directory, ['cat-file', '--batch-check=%(objectname)'], { input: revisions.join('\n') }).split(
    '\n',
  );
  const { store } = openInProcess(t, directory);
  const answers = revisions.map((revision) => resolveRevision(store, revision) ?? `${revision} missing`);
  t.strictSame(
    revisions.filter((_, index) => answers[index] !== expected[index]),
    [],
  );
  t.ok(answers.filter((answer) => !answer.endsWith('missing')).length > 500, 'many match');
  for (const LC_ALL of ['C', 'C.UTF-8']) agreesWithGit(t, directory, [':/^[^a].$', ':/^[é].$', ':/é'], { LC_ALL });
});

t.test('with UTF-8, classes take in other scripts, and an emoji is one character', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 0 });
  const samples = [...'a_7Ééßǅж中٣«€😀😁\u0301\u0085\u00a0\u2003\u2028'];
  samples.forEach((sample, index) => commit(directory, `${index}=${sample}z`));
  const classes = 'alnum alpha blank cntrl digit graph lower print punct space upper xdigit'.split(' ');
  const patterns = [
    ...classes.map((name) => `[[:${name}:]]`),
    ...String.raw`. .. \w \W \s \S .\b .\B .\< .\> [^[:alpha:]] [^😀] [é😁] 😀{1}`.split(' '),
  ];
  const revisions = samples.flatMap((_, index) => patterns.map((pattern) => `:/^${index}=${pattern}z`));
  agreesWithGit(t, directory, revisions, { LC_ALL: 'C' });
  t.ok(agreesWithGit(t, directory, revisions, { LC_ALL: 'C.UTF-8' }) > 100, 'many match');
});

t.test('a pattern that backtracks without end in JavaScript', needsGit, async (t) => {
  const { directory } = createRepository(t);
  commit(directory, 'a'.repeat(200));
  t.equal(agreesWithGit(t, directory, [':/(a*)*b', ':/(a|aa)+c']), 0);
  commit(directory, `${'é'.repeat(200)}😀`);
  t.equal(agreesWithGit(t, directory, [':/(é*)*b', ':/([[:alpha:]]*)*!'], { LC_ALL: 'C.UTF-8' }), 0);
});

t.test('among commits of one date, HEAD and then the last ref win', needsGit, async (t) => {
  const { directory } = createRepository(t);
  for (const name of ['b', 'c', 'a']) {
    git(directory, ['checkout', '-q', '-b', name, 'main']);
    commit(directory, `tie ${name}`);
  }
  git(directory, ['branch', 'z', 'b']);
  t.equal(agreesWithGit(t, directory, [':/tie', ':/tie.[bc]', ':/tie.[ac]']), 3);
});
