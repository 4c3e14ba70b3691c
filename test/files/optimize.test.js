const fs = require('node:fs');
const t = require('tap');
const { git, needsGit, observable, tool, tryGit, tryTool } = require('../support/processes');
const { FORMATS, createRepository, filesIn, refsAsGitSeesThem } = require('../support/repositories');
const { HEADER, openBackend, writeFiles } = require('./support');

function createTags(directory, oid, from, to) {
  const input = Array.from({ length: to - from }, (_, index) => `create refs/tags/n${from + index} ${oid}\n`).join('');
  git(directory, ['update-ref', '--stdin'], { input, env: { GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' } });
}

t.test('each selection packs what git packs', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  git(directory, ['tag', '--annotate', '--message=tag', 'annotated']);
  writeFiles(gitDir, {
    'packed-refs': `${ids[1]} refs/z/unsorted\n${ids[0]} refs/heads/main\n`,
    'refs/heads/topic/one': `${ids[0]}\n`,
    'refs/heads/symbolic': 'ref: refs/heads/main\n',
    'refs/heads/broken': 'junk\n',
    'refs/heads/lost': `${'1'.repeat(40)}\n`,
    'refs/bisect/bad': `${ids[0]}\n`,
  });
  const selections = [[], ['--all'], ['--all', '--no-prune'], ['--include', '*/topic/*'], ['--auto', '--all']];
  selections.push(['--all', '--exclude', 'refs/heads/t*'], ['--include', 'refs/heads/*', '--no-include']);
  for (const selection of selections) {
    const [ours, theirs] = [tryTool, tryGit].map((run) => {
      const copy = `${directory}-copy`;
      fs.rmSync(copy, { recursive: true, force: true });
      fs.cpSync(directory, copy, { recursive: true });
      const result = observable(run(copy, ['pack-refs', ...selection]));
      return { result, files: filesIn(copy), folders: fs.readdirSync(`${copy}/.git/refs/heads`) };
    });
    t.strictSame(ours, theirs, selection.join(' '));
  }
});

t.test('--auto waits for more loose refs beside a larger packed-refs', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { commits: 1 });
  const packed = Array.from({ length: 200 }, (_, index) => `${ids[0]} refs/x/${1000 + index}\n`);
  writeFiles(gitDir, { 'packed-refs': HEADER + packed.join('') });
  createTags(directory, ids[0], 0, 29);
  git(directory, ['pack-refs', '--auto']);
  tool(directory, ['pack-refs', '--auto']);
  t.equal(fs.readdirSync(`${gitDir}/refs/tags`).length, 29);
  createTags(directory, ids[0], 29, 30);
  tool(directory, ['pack-refs', '--auto']);
  t.strictSame(fs.readdirSync(`${gitDir}/refs/tags`), []);
});

for (const format of FORMATS) {
  t.test(`--check tells whether --auto has work (${format})`, needsGit, async (t) => {
    const { directory, gitDir, ids } = createRepository(t, { format, commits: 1 });
    for (let round = 0; round < 4; round++) createTags(directory, ids[0], round * 5, round * 5 + 5);
    const [files, refs] = [filesIn(gitDir), refsAsGitSeesThem(directory)];
    t.equal(tryTool(directory, ['refs', 'optimize', '--check']).status, 1);
    t.strictSame(filesIn(gitDir), files);
    tool(directory, ['refs', 'optimize', '--auto']);
    t.equal(tryTool(directory, ['refs', 'optimize', '--check']).status, 0);
    t.strictSame(refsAsGitSeesThem(directory), refs);
  });
}

t.test('pruning spares a ref that is locked, or has changed since it was packed', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  for (const name of ['changed', 'locked', 'made-again']) git(directory, ['tag', name, ids[0]]);
  git(directory, ['tag', 'a-gate', ids[0]]);
  git(directory, ['config', 'core.filesRefLockTimeout', '300']);
  writeFiles(gitDir, { 'refs/tags/a-gate.lock': '', 'refs/tags/locked.lock': '' });
  const { backend, messages } = openBackend(t, directory);
  const packing = backend.optimize({ auto: false, prune: true, selects: () => true });
  while (!fs.existsSync(`${gitDir}/packed-refs`)) await new Promise(setImmediate);
  git(directory, ['tag', '--force', 'changed', ids[1]]);
  git(directory, ['tag', '--delete', 'made-again']);
  git(directory, ['tag', 'made-again', ids[0]]);
  fs.rmSync(`${gitDir}/refs/tags/a-gate.lock`);
  await packing;
  t.equal(git(directory, ['rev-parse', 'changed', 'made-again']), `${ids[1]}\n${ids[0]}\n`);
  t.strictSame(fs.readdirSync(`${gitDir}/refs/tags`), ['changed', 'locked', 'locked.lock', 'made-again']);
  t.match(messages, [/^cannot lock ref 'refs\/tags\/locked'/]);
});

t.test('with nothing to pack, packed-refs is checked but left alone', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 1 });
  git(directory, ['pack-refs', '--all']);
  const { ino } = fs.statSync(`${gitDir}/packed-refs`);
  tool(directory, ['pack-refs', '--all']);
  t.equal(fs.statSync(`${gitDir}/packed-refs`).ino, ino);
  fs.appendFileSync(`${gitDir}/packed-refs`, `${'z'.repeat(60)}\n`);
  t.strictSame(observable(tryTool(directory, ['pack-refs'])), observable(tryGit(directory, ['pack-refs'])));
});

t.test('packing refuses what a transaction would refuse', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 1 });
  const refusesLikeGit = (options) => {
    const [ours, theirs] = [tryTool, tryGit].map((run) => observable(run(directory, ['pack-refs', '--all'], options)));
    t.strictSame(ours, { ...theirs, status: 128 });
  };
  refusesLikeGit({ env: { GIT_QUARANTINE_PATH: 'incoming' } });
  writeFiles(gitDir, { 'refs/heads/tree': git(directory, ['rev-parse', 'HEAD^{tree}']) });
  refusesLikeGit();
});

t.test('a symlink in the place of packed-refs stays one', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { commits: 1 });
  fs.symlinkSync('elsewhere', `${gitDir}/packed-refs`);
  tool(directory, ['pack-refs', '--all']);
  t.match(filesIn(gitDir), { 'packed-refs': '-> elsewhere', elsewhere: `${HEADER}${ids[0]} refs/heads/main\n` });
});

t.test('tags get the peeled lines that the new header promises', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { commits: 1 });
  git(directory, ['tag', '--annotate', '--message=tag', 'v1']);
  const tag = git(directory, ['rev-parse', 'v1']).trim();
  writeFiles(gitDir, { 'packed-refs': `${tag} refs/old\n` });
  tool(directory, ['pack-refs', '--include=none']);
  t.equal(filesIn(gitDir)['packed-refs'], `${HEADER}${tag} refs/old\n^${ids[0]}\n`);
});
