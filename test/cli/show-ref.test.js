const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { git, needsGit, tool, tryTool } = require('../support/processes');
const { FORMATS, createRepository } = require('../support/repositories');
const { allSameAsGit, sameAsGit } = require('./compare');

function populate(t, options) {
  const repository = createRepository(t, options);
  const { directory } = repository;
  git(directory, ['tag', '-a', '-m', 'inner', 'v1']);
  git(directory, ['tag', '-a', '-m', 'outer', 'nested', 'v1']);
  git(directory, ['update-ref', 'refs/remotes/origin/main', 'HEAD~']);
  git(directory, ['pack-refs', '--all']);
  git(directory, ['tag', '-a', '-m', 'loose', 'v2']);
  git(directory, ['branch', 'domain']);
  git(directory, ['symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/remotes/origin/main']);
  git(directory, ['symbolic-ref', 'refs/heads/dangling', 'refs/heads/nowhere']);
  return repository;
}

for (const [format, hash] of [
  ['files', 'sha1'],
  ['reftable', 'sha256'],
]) {
  t.test(`show-ref and refs exists on ${format}`, needsGit, async (t) => {
    const lines = [
      ...['--head -d', '--tags --branches', '--heads', '--branches --no-heads', 'main HEAD', 'ain', '/main', '-q main'],
      ...[
        '--head nothing',
        '-d -s',
        '--no-hash',
        '--hash=0',
        '--abbrev=-3 -d',
        '--abbrev=99',
        '--abbrev=x',
        '--abbrev -s5',
      ],
      ...['--verify', '--verify -d HEAD refs/tags/nested main', '--verify -q refs/heads/dangling', '--verify config'],
      ...['--exists', '--exists a b', '--exists refs/heads/dangling', '--exists refs/heads', '--exists main'],
      ...['--hash=4294967301', '--hash=99999999999999999999', '--abbrev=-99999999999999999999'],
      ...['--verify --exists', '--verify --exists --exclude-existing'],
    ].map((line) => `show-ref ${line}`);
    const names = ['HEAD', 'refs/tags/v1', 'refs/tags/v1/x', 'refs/heads/domain/x', 'refs/heads/a..b', '../x', 'a b'];
    const { directory } = populate(t, { format, hash });
    allSameAsGit(t, directory, ['show-ref', ...lines, ...names.map((name) => `refs exists ${name}`)]);
  });
}

for (const format of FORMATS) {
  t.test(`long runs of plain refs among others, on ${format}`, needsGit, async (t) => {
    const { directory, gitDir, ids } = populate(t, { format });
    const endings = ['', '.1', '.lo', '{x}', '@', '/\xe9'];
    const nameOf = (n) => `refs/${['heads', 'tags', 'zone'][n % 3]}/n${n}${n % 50 < 6 ? endings[n % 50] : ''}`;
    const update = (count, step, line) =>
      git(directory, ['update-ref', '--stdin'], {
        input: Array.from({ length: count }, (_, n) => line(nameOf(n * step))).join(''),
      });
    update(6000, 1, (name) => `create ${name} ${name.startsWith('refs/tags/n1') ? 'v1' : ids[0]}\n`);
    git(directory, ['gc', '--quiet']);
    update(20, 101, (name) => `update ${name} ${ids[1]}\n`);
    update(20, 103, (name) => `delete ${name}\n`);
    const lines = ['show-ref', 'show-ref --branches', 'show-ref --tags --head'];
    allSameAsGit(t, directory, lines);

    const blob = git(directory, ['hash-object', '-w', '--stdin'], { input: 'soon lost' }).trim();
    git(directory, ['update-ref', 'refs/tags/n3000-lost', blob]);
    git(directory, ['pack-refs', '--all']);
    allSameAsGit(t, directory, lines);
    fs.rmSync(path.join(gitDir, 'objects', blob.slice(0, 2), blob.slice(2)));
    t.equal(sameAsGit(t, directory, ['show-ref']).status, 128);
  });
}

t.test('damaged refs', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  const damage = [
    ['x', 'junk'],
    ['x', '1'.repeat(40)],
    ['x', '0'.repeat(40)],
    ['x..y', ids[0]],
  ];
  for (const [name, content] of damage) {
    const ref = `refs/heads/${name}`;
    fs.writeFileSync(path.join(gitDir, ref), `${content}\n`);
    allSameAsGit(t, directory, ['show-ref', 'show-ref main', `show-ref --verify ${ref}`, `refs exists ${ref}`]);
    sameAsGit(t, directory, ['show-ref'], { env: { GIT_REF_PARANOIA: '0' } });
    fs.rmSync(path.join(gitDir, ref));
  }
});

for (const format of FORMATS) {
  t.test(`--exclude-existing on ${format}`, needsGit, async (t) => {
    const { directory } = populate(t, { format });
    const odd =
      'x refs/tags/v1^{}\nrefs/tags/new^{}\none\n\na b\trefs/q\nx refs/y \nrefs/heads/dangling\nx refs/a\0b\n';
    const many = Array.from({ length: 9000 }, (_, n) => `${n} refs/${n % 2 ? 'tags' : 'heads'}/v${n % 7}\n`).join('');
    const input = `${odd}${many}x refs/heads/last`;
    allSameAsGit(t, directory, ['show-ref --exclude-existing', 'show-ref --exclude-existing=refs/h'], { input });
  });
}

t.test('--exclude-existing takes text as Windows saves it, and long lines', needsGit, async (t) => {
  const { directory } = createRepository(t);
  const filter = (input) => tool(directory, ['show-ref', '--exclude-existing'], { input });
  const text = '\ufeffrefs/heads/main\r\nrefs/heads/new\r\n';
  for (const encoding of ['utf8', 'utf16le']) {
    t.equal(filter(Buffer.from(text, encoding).toString('latin1')), 'refs/heads/new\n', encoding);
  }
  const long = `${'a'.repeat(200_000)} refs/heads/new\n`;
  t.equal(filter(long), long);
  t.match(tryTool(directory, ['show-ref', '--exclude-existing'], { input: 'a'.repeat(17 << 20) }), {
    status: 128,
    stderr: /^fatal: a line of input is longer than the limit/,
  });
});
