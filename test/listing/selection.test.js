const fs = require('node:fs');
const path = require('node:path');
const fc = require('fast-check');
const t = require('tap');
const { git, needsGit, observable, tool, tryGit, tryTool } = require('../support/processes');
const { FORMATS, createRepository, scratchDirectory } = require('../support/repositories');
const { utf8 } = require('../support/text');

const LIST_NAMES = ['refs', 'list', '--format=%(refname)'];

function createRefs({ directory, ids }, names) {
  const input = names.map((name, index) => `create ${name} ${ids[index % ids.length]}\n`).join('');
  git(directory, ['update-ref', '--stdin'], { input });
}

t.test('--stdin reads patterns as editors and shells save them', needsGit, async (t) => {
  const repository = createRepository(t);
  createRefs(repository, [utf8('refs/heads/größe😀'), 'refs/tags/one', 'refs/tags/other', 'refs/tags/two']);
  const clean = 'refs/heads/größe😀\nrefs/tags/o*\n';
  const windows = clean.replaceAll('\n', '\r\n');
  const inputs = {
    clean: Buffer.from(clean),
    'no last line end': Buffer.from(clean.trim()),
    CRLF: Buffer.from(windows),
    BOM: Buffer.from(`\ufeff${windows}`),
    'UTF-16LE': Buffer.from(`\ufeff${windows}`, 'utf16le'),
    'UTF-16BE': Buffer.from(`\ufeff${clean}`, 'utf16le').swap16(),
    'UTF-16LE without a mark': Buffer.from(windows, 'utf16le'),
    'UTF-16BE without a mark': Buffer.from(clean, 'utf16le').swap16(),
    'joined files': Buffer.from(clean.replace(/^r/gm, '\ufeffr')),
    'joined UTF-16 files': Buffer.from(windows.replace(/^r/gm, '\ufeffr').trimEnd(), 'utf16le'),
  };
  for (const [form, input] of Object.entries(inputs)) {
    const listed = tool(repository.directory, [...LIST_NAMES, '--stdin'], { input: input.toString('latin1') });
    t.equal(listed, utf8('refs/heads/größe😀\nrefs/tags/one\nrefs/tags/other\n'), form);
  }
  const input = `\xff\xfe\0\0${'refs/tags\n'.replace(/./gs, '$&\0\0\0')}`;
  t.match(tryTool(repository.directory, [...LIST_NAMES, '--stdin'], { input }), { status: 128, stderr: /is UTF-32/ });
});

t.test('prefixes, exclusions and --start-after do not read what they skip', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 0 });
  const oid = git(directory, ['hash-object', '-w', '--stdin']).trim();
  const records = (folder, id) =>
    Array.from({ length: 20_000 }, (_, index) => `${id(index)} refs/${folder}/${1e5 + index}\n`);
  const lines = [
    ...records('a', () => oid),
    ...records('b', (index) => (index === 10_123 ? 'x'.repeat(40) : oid)),
    `${oid} refs/c\n`,
  ];
  fs.writeFileSync(
    path.join(gitDir, 'packed-refs'),
    `# pack-refs with: peeled fully-peeled sorted \n${lines.join('')}`,
  );

  t.equal(tryTool(directory, LIST_NAMES).status, 128, 'a full scan meets the damaged record');
  t.equal(tool(directory, [...LIST_NAMES, 'refs/a/100007', 'refs/c*']), 'refs/a/100007\nrefs/c\n');
  t.equal(tool(directory, [...LIST_NAMES, '--exclude=refs/a/**', '--exclude=refs/b']), 'refs/c\n');
  t.equal(tool(directory, [...LIST_NAMES, '--start-after=refs/b/119998']), 'refs/b/119999\nrefs/c\n');
});

for (const format of FORMATS) {
  t.test(`pages put together are the whole list: ${format}`, needsGit, async (t) => {
    const repository = createRepository(t, { format });
    createRefs(
      repository,
      ['a-', 'a/b', 'a/b0/c', 'a0', 'b', 'b.c/d'].map((name) => `refs/x/${name}`),
    );
    const pageAfter = (name) => tool(repository.directory, [...LIST_NAMES, '--count=2', `--start-after=${name}`]);
    let pages = '';
    for (let page = pageAfter(''); page !== ''; page = pageAfter(page.trim().split('\n').at(-1))) pages += page;
    t.equal(pages, git(repository.directory, LIST_NAMES));
  });
}

t.test('orders of thousands of refs', needsGit, async (t) => {
  const repository = createRepository(t, { format: 'reftable', commits: 5 });
  const piece = fc.constantFrom('0', '00', '1', '9', '10', '.x', '-', 'a', 'A', '_');
  const versions = fc.sample(fc.array(piece, { minLength: 1, maxLength: 6 }), {
    seed: 1,
    numRuns: 6000,
    unbiased: true,
  });
  createRefs(repository, [...new Set(versions.map((pieces) => `refs/tags/v${pieces.join('')}`))]);
  const orders = [
    ['--sort=v:refname'],
    ['--sort=-v:refname', '--count=5'],
    ['--ignore-case', '--count=1100'],
    ['--sort=-refname', '--sort=subject', '--count=900'],
    ['--sort=-committerdate', '--count=3'],
  ];
  for (const order of orders) {
    const args = [...LIST_NAMES, ...order];
    t.same(
      observable(tryTool(repository.directory, args)),
      observable(tryGit(repository.directory, args)),
      order.join(' '),
    );
  }
});

t.test('short names stay unambiguous late in a long listing', needsGit, async (t) => {
  const repository = createRepository(t, { format: 'reftable' });
  const many = Array.from({ length: 1500 }, (_, index) => `refs/heads/b${index}`);
  const rivals = ['tags/y', 'remotes/z', 'remotes/zz/HEAD', 'zzz', 'heads/y', 'heads/z', 'heads/zz', 'heads/zzz'];
  createRefs(repository, [...many, ...rivals.map((name) => `refs/${name}`)]);
  const args = ['refs', 'list', '--format=%(refname:short)'];
  t.equal(tool(repository.directory, args), git(repository.directory, args));
});

t.test('filters see a replaced tag, whatever packed-refs says that it leads to', needsGit, async (t) => {
  const { directory } = createRepository(t);
  git(directory, ['tag', '-m', 'new', 'new', 'main']);
  git(directory, ['tag', '-m', 'old', 'old', 'main~']);
  git(directory, ['pack-refs', '--all']);
  git(directory, ['replace', 'new', 'old']);
  t.equal(tool(directory, [...LIST_NAMES, '--merged=main~', 'refs/tags']), 'refs/tags/new\nrefs/tags/old\n');
});

t.test('version suffixes', needsGit, async (t) => {
  const repository = createRepository(t);
  const suffixes = ['', '-rc1', '-rc2', '-rc10', '-pre1', '-prerelease1', '-ck1', '-bfs', '.1', '-beta-rc1'];
  createRefs(
    repository,
    ['1.9', '1.10'].flatMap((base) => suffixes.map((suffix) => `refs/tags/v${base}${suffix}`)),
  );
  const settings = [
    ['suffix=-rc'],
    ['suffix=-rc', 'suffix=', 'suffix=-ck', 'suffix=-bfs'],
    ['suffix=-prerelease', 'suffix=-pre', 'suffix=-beta'],
    ['prereleaseSuffix=-pre'],
    ['prereleaseSuffix=-pre', 'suffix=-rc'],
  ];
  for (const setting of settings) {
    const args = [
      ...setting.flatMap((entry) => ['-c', `versionsort.${entry}`]),
      ...LIST_NAMES,
      '--sort=version:refname',
    ];
    t.same(
      observable(tryTool(repository.directory, args)),
      observable(tryGit(repository.directory, args)),
      setting.join(' '),
    );
  }
});

t.test('a bare repository is the worktree of its current branch, as in git', needsGit, async (t) => {
  const scratch = scratchDirectory(t);
  git(scratch, ['init', '--bare', '--initial-branch=main', 'bare.git']);
  const bare = `${scratch}/bare.git`;
  const commit = git(bare, ['commit-tree', '-m', 'first', git(bare, ['mktree'], { input: '' }).trim()]).trim();
  git(bare, ['update-ref', 'refs/heads/main', commit]);
  const args = ['for-each-ref', '--format=%(worktreepath)'];
  t.match(tryTool(bare, args).stdout, /\/bare\.git\n$/);
  t.same(observable(tryTool(bare, args)), observable(tryGit(bare, args)));
});
