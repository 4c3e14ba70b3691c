const fc = require('fast-check');
const t = require('tap');
const { compileWildmatch } = require('../../build/text/wildmatch');
const { git, needsGit } = require('../support/processes');
const { createRepository } = require('../support/repositories');

const NAMES = 'a1 ab aB Ba abab b-a a]b a/b1 a/ab a/b/a1 a/b/ab a/a/b/ab b/a/b b/B/a1 b/b/a/b/ab'.split(' ');
const PIECES = String.raw`a b B 1 / / * * * ** **/ /** ? [ab] [!a] [^b] [a-b] [A-Z] []-] [[:upper:]] [[:digit:]b] [[:x:]] [ \a \B \/`;

t.test('patterns select the names that they select in git', needsGit, async (t) => {
  const { directory, ids } = createRepository(t, { commits: 1 });
  git(directory, ['update-ref', '--stdin'], {
    input: NAMES.map((name) => `create refs/tags/${name} ${ids[0]}\n`).join(''),
  });
  const pieces = fc.array(fc.constantFrom(...PIECES.split(' ')), { maxLength: 4 });
  const property = fc.property(pieces, fc.boolean(), fc.boolean(), (parts, pathname, ignoreCase) => {
    // Git would take a pattern without a wildcard as a prefix.
    const pattern = `${parts.slice(0, 2).join('')}*${parts.slice(2).join('')}`;
    const command = pathname ? ['for-each-ref', `refs/tags/${pattern}`] : ['tag', '--list', pattern];
    const listed = git(directory, [
      ...command,
      '--format=%(refname:lstrip=2)',
      ...(ignoreCase ? ['--ignore-case'] : []),
    ]);
    const matched = NAMES.filter(compileWildmatch(pattern, { pathname, ignoreCase }));
    return matched.sort().join() === listed.split('\n').filter(Boolean).sort().join();
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 7, numRuns: 300 }));
});

t.test('patterns that make a recursive matcher take exponential time end', async (t) => {
  t.equal(compileWildmatch(`${'*a'.repeat(200)}b`)('a'.repeat(2000)), false);
  t.equal(compileWildmatch(`${'**/a*/'.repeat(100)}b`, { pathname: true })('aa/'.repeat(1000)), false);
  t.equal(compileWildmatch(`${'**/a*/'.repeat(100)}b`, { pathname: true })(`${'aa/'.repeat(1000)}b`), true);
});
