const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const fc = require('fast-check');
const t = require('tap');
const { drain } = require('../../build/base/cursor');
const { makeDirectories } = require('../../build/os/directories');
const { ALL_NAMES, prefixRange } = require('../../build/refs/name-range');
const { git, needsGit, observable, tryGit, tryTool } = require('../support/processes');
const { createRepository, scratchDirectory } = require('../support/repositories');
const { allRefs, entry, openBackend, transact, writeFiles } = require('./support');

t.test('loose refs are read as git reads them', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  git(directory, ['tag', 'hidden', ids[0]]);
  git(directory, ['tag', 'shadowed', ids[0]]);
  git(directory, ['pack-refs']);
  const value = `${ids[1]}\n`;
  writeFiles(`${gitDir}/refs/tags`, {
    ...Object.fromEntries(
      ['a-', 'a/b', 'a0', '\xff', '.dot', 'x.lock', 'bad name', 'shadowed'].map((name) => [name, value]),
    ),
    hidden: 'junk\n',
    bare: ids[0],
    crlf: `${ids[0]}\r\n`,
    upper: ids[0].toUpperCase(),
    trailing: `${ids[0]} and more\n`,
    glued: `${ids[0]}x\n`,
    empty: '',
    zero: `${'0'.repeat(40)}\n`,
    symbolic: 'ref:\t refs/heads/main \r\n',
    dangling: 'ref: refs/heads/none\n',
  });
  fs.symlinkSync('a0', `${gitDir}/refs/tags/file-link`);
  fs.symlinkSync('a', `${gitDir}/refs/tags/folder-link`);
  fs.symlinkSync('nowhere', `${gitDir}/refs/tags/dead-link`);
  fs.symlinkSync('self', `${gitDir}/refs/tags/self`);
  execFileSync('mkfifo', [`${gitDir}/refs/tags/pipe`]);
  const args = ['for-each-ref', '--include-root-refs', '--format=%(refname) %(objectname)'];
  t.strictSame(observable(tryTool(directory, args)), observable(tryGit(directory, args)));
});

t.test('a symlink to a name is a symbolic ref, even where that is packed', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 1 });
  git(directory, ['pack-refs', '--all']);
  fs.rmSync(`${gitDir}/HEAD`);
  fs.symlinkSync('refs/heads/main', `${gitDir}/HEAD`);
  t.match(allRefs(openBackend(t, directory).backend)[0], { kind: 'symbolic', name: 'HEAD', target: 'refs/heads/main' });
});

t.test('symlinks that lead in a circle are an error', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 1 });
  for (const name of ['one', 'two']) fs.symlinkSync('..', `${gitDir}/refs/heads/${name}`);
  t.throws(() => allRefs(openBackend(t, directory).backend), { code: 'DAMAGED_STORE', message: /circle/ });
});

t.test('packing hides no ref from an open cursor or a later read', needsGit, async (t) => {
  const { directory, ids } = createRepository(t, { commits: 1 });
  git(directory, ['tag', 'v1']);
  const { backend } = openBackend(t, directory);
  t.equal(backend.read('refs/tags/none'), undefined);
  const cursor = backend.refs(ALL_NAMES);
  git(directory, ['pack-refs', '--all']);
  t.strictSame(
    [...drain(cursor)].map((ref) => ref.name),
    ['HEAD', 'refs/heads/main', 'refs/tags/v1'],
  );
  t.match(backend.read('refs/tags/v1'), { oid: ids[0] });
});

t.test('a cursor reads only the folders in its scope', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 1 });
  fs.symlinkSync('.', `${gitDir}/refs/tags/circle`);
  const cursor = openBackend(t, directory).backend.refs([prefixRange('refs/heads/ma')]);
  t.strictSame(
    [...drain(cursor)].map((ref) => ref.name),
    ['refs/heads/main'],
  );
});

t.test('reflogs of any length read the same in both directions', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  const { backend } = openBackend(t, directory);
  const lengths = fc.array(fc.oneof(fc.nat(200), fc.constantFrom(0, 65_000, 140_000)), { maxLength: 12 });
  const property = fc.asyncProperty(lengths, fc.constantFrom('', 'half a line'), async (lengths, rest) => {
    const entries = lengths.map((length) => entry(ids[0], ids[1], '\xe9'.repeat(length)));
    await transact(backend, ['refs/x'], (transaction) => transaction.replaceReflog('refs/x', entries));
    fs.appendFileSync(`${gitDir}/logs/refs/x`, rest && `${ids[0]} ${ids[1]} A <a> 1 +0000\t${rest}`);
    const read = (order) => JSON.stringify([...drain(backend.reflog('refs/x', order))]);
    return (
      read('oldest-first') === JSON.stringify(entries) && read('newest-first') === JSON.stringify(entries.reverse())
    );
  });
  await t.resolves(fc.assert(property, { seed: 4, numRuns: 60 }));
});

t.test('the reflog lines that git passes over are passed over', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  const endings = ['A <a> 5 +0100\tfine', 'A <a> 0 +0000\tepoch', 'A a 5 +0000\tno email', 'A <a> 5 +01\tzone'];
  endings.push('A <a> 5 -0330 space', '<> 5 +0000\tnameless', 'A <a>  5 +0000\twide', 'A <a> x +0000\tword');
  const lines = [...endings.map((ending) => `${ids[0]} ${ids[1]} ${ending}`), '', 'junk'];
  lines.push(`${ids.join(' ').toUpperCase()} A <a> 5 +0000\tCapitals`);
  writeFiles(gitDir, { 'logs/refs/heads/main': `${lines.join('\n')}\n` });
  const entries = [...drain(openBackend(t, directory).backend.reflog('refs/heads/main', 'newest-first'))];
  t.equal(entries.map(({ message }) => `${message}\n`).join(''), git(directory, ['log', '-g', '--format=%gs', 'main']));
});

t.test('making folders gives up where they cannot be made', async (t) => {
  const directory = scratchDirectory(t);
  fs.symlinkSync('nowhere', `${directory}/dangling`);
  t.throws(() => makeDirectories(`${directory}/dangling/a/b`, { kind: 'umask' }), /File exists/);
  const start = process.cwd();
  fs.mkdirSync(`${directory}/removed`);
  process.chdir(`${directory}/removed`);
  t.teardown(() => process.chdir(start));
  fs.rmdirSync(`${directory}/removed`);
  t.throws(() => makeDirectories('a/b', { kind: 'umask' }), /No such file/);
});
