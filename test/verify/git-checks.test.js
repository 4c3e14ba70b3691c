const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const fc = require('fast-check');
const t = require('tap');
const { verifyRefs } = require('../../build/verify/verify');
const { HEADER, openBackend, writeFiles } = require('../files/support');
const { git, needsGit, tryGit, tryTool } = require('../support/processes');
const { createRepository } = require('../support/repositories');

/** Git reports in the order in which the file system lists a folder, so lines are compared sorted. */
function verifiesLikeGit(t, directory, { before = [], after = [], label } = {}) {
  const [ours, theirs] = [tryTool, tryGit].map((run) => {
    const { status, stderr } = run(directory, [...before, 'refs', 'verify', ...after]);
    return {
      status,
      lines: stderr
        .replace(/^hint: .*\n/gm, '')
        .split('\n')
        .sort(),
    };
  });
  t.strictSame(ours, theirs, label ?? [...before, ...after].join(' '));
}

t.test('loose refs of any content, in every worktree', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { commits: 1 });
  git(directory, ['worktree', 'add', '--quiet', '../linked']);
  const starts = [
    ids[0],
    ids[0].slice(1),
    '0'.repeat(40),
    'ref: refs/heads/main',
    'ref:HEAD',
    'ref: a/b',
    'ref: a',
    'ref:',
    '',
  ];
  const ending = fc.array(fc.constantFrom('\n', '\n', ' ', '\r', '\0', 'x', '.lock'), { maxLength: 3 });
  const contents = fc.sample(fc.tuple(fc.constantFrom(...starts), ending), { seed: 6, numRuns: 600 });
  const places = ['refs/heads/n', 'refs/heads/.n', 'refs/tags/~', 'worktrees/linked/refs/worktree/n'];
  const files = contents.map(([start, ending], index) => [places[index % 4] + index, start + ending.join('')]);
  writeFiles(gitDir, Object.fromEntries(files));
  writeFiles(gitDir, {
    'refs/x.lock': '',
    'refs/.lock': '',
    ORIG_HEAD: ids[0],
    'worktrees/linked/HEAD': 'ref: refs/tags/x\n',
  });
  // Git stops at the first bad root ref that it happens to meet.
  fs.rmSync(`${gitDir}/worktrees/linked/ORIG_HEAD`);
  execFileSync('mkfifo', [`${gitDir}/refs/pipe`]);
  for (const [index, target] of ['main', '../../logs/x', '../../../outside', '../tags', 'a b'].entries()) {
    fs.symlinkSync(target, `${gitDir}/refs/heads/link${index}`);
  }
  verifiesLikeGit(t, directory, { after: ['--verbose', '--strict'] });
  const lenient = ['badReferentName=warn', 'badHeadTarget=ignore', 'badRefName=ignore', 'refMissingNewline=error'];
  verifiesLikeGit(t, directory, { before: lenient.flatMap((setting) => ['-c', `fsck.${setting}`]) });
});

t.test('packed-refs of any content', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { commits: 1 });
  const [id] = ids;
  const sound = fc
    .constantFrom('a', 'a/b', 'a-', 'b', 'c{')
    .chain((name) => fc.constantFrom(`${id} refs/${name}\n`, `${id} refs/${name}\n^${id}\n`));
  const odd = [
    `^${id}\n`,
    `^${id} \n`,
    '^x\n',
    '\n',
    `${id}\n`,
    `${id}x\n`,
    `${id} HEAD\n`,
    `${id} refs/a\0b\n`,
    '#\n',
    id,
  ];
  const line = fc.oneof({ weight: 3, arbitrary: sound }, { weight: 1, arbitrary: fc.constantFrom(...odd) });
  const header = fc.constantFrom(HEADER, HEADER, HEADER, '', '# pack-refs with:\n', '# pack-refs with: peeled\n');
  for (const [first, lines] of fc.sample(fc.tuple(header, fc.array(line, { maxLength: 5 })), {
    seed: 7,
    numRuns: 50,
  })) {
    writeFiles(gitDir, { 'packed-refs': first + lines.join('') });
    verifiesLikeGit(t, directory, { label: JSON.stringify(first + lines.join('')) });
  }
});

t.test('disorder is found at any place in a long packed-refs', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { commits: 1 });
  const lines = Array.from({ length: 3000 }, (_, index) => `${ids[0]} refs/tags/${1000000000000 + index}\n`);
  for (const place of [1005, 1006, 1007, 1008, 2999]) {
    writeFiles(gitDir, { 'packed-refs': HEADER + lines.with(place, lines[place - 1]).join('') });
    verifiesLikeGit(t, directory, { label: `line ${place}` });
  }
});

t.test('packed-refs that is empty or no file', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 1 });
  for (const make of [(path) => fs.writeFileSync(path, ''), (path) => fs.symlinkSync('HEAD', path), fs.mkdirSync]) {
    fs.rmSync(`${gitDir}/packed-refs`, { force: true });
    make(`${gitDir}/packed-refs`);
    verifiesLikeGit(t, directory, { after: ['--strict'] });
  }
});

t.test('reftable stacks', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { format: 'reftable', commits: 1 });
  git(directory, ['worktree', 'add', '--quiet', '../linked']);
  git(`${directory}/../linked`, ['symbolic-ref', 'HEAD', 'refs/tags/x']);
  git(directory, ['symbolic-ref', 'refs/heads/odd', 'other/name']);
  git(directory, ['refs', 'optimize']);
  const table = fs.readFileSync(`${gitDir}/reftable/tables.list`, 'utf8').trim();
  fs.renameSync(`${gitDir}/reftable/${table}`, `${gitDir}/reftable/odd.ref`);
  writeFiles(gitDir, { 'reftable/tables.list': 'odd.ref\n' });
  for (const after of [['--verbose'], ['--strict']]) verifiesLikeGit(t, directory, { after });
  writeFiles(gitDir, { 'worktrees/linked/reftable/tables.list': 'missing.ref\n' });
  verifiesLikeGit(t, directory);
});

t.test('settings in the fsck section', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 0 });
  const settings = ['typo=warn', 'badRefName', 'badRefName=loud', 'badDate=warn', 'nulInHeader=warn', 'skipList=none'];
  for (const setting of [...settings, 'largePathname=warn:9k'])
    verifiesLikeGit(t, directory, { before: ['-c', `fsck.${setting}`] });
});

t.test('a symlink that leads nowhere does not end the check', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 1 });
  fs.symlinkSync('refs/heads/main', `${gitDir}/refs/heads/by-name`);
  fs.symlinkSync('self', `${gitDir}/refs/heads/self`);
  const found = [];
  await verifyRefs(openBackend(t, directory).store, { onFinding: ({ id, subject }) => found.push(`${subject} ${id}`) });
  t.strictSame(found, [
    'refs/heads/by-name symlinkRef',
    'refs/heads/self symlinkRef',
    'refs/heads/self badReferentName',
  ]);
});

t.test('a ref that vanishes during the check is no error', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 1 });
  git(directory, ['branch', 'z/deep']);
  const onProgress = (subject) => subject === 'refs/heads/main' && git(directory, ['pack-refs', '--all']);
  t.ok(await verifyRefs(openBackend(t, directory).store, { onFinding: ({ id }) => t.fail(id), onProgress }));
});
