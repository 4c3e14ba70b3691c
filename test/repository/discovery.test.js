const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { listWorktrees } = require('../../build/repository/worktrees');
const { git, needsGit, needsProgram, run, tool, tryTool } = require('../support/processes');
const { FORMATS, createRepository } = require('../support/repositories');
const { open, opensLikeGit, write } = require('./opening');

/** A repository with a subfolder, beside a bare clone and a linked worktree. */
function createFamily(t, options) {
  const { directory, gitDir, ids } = createRepository(t, { commits: 1, ...options });
  const root = path.dirname(directory);
  git(root, ['clone', '--quiet', '--bare', 'repo', 'bare.git']);
  git(directory, ['worktree', 'add', '--quiet', '../linked']);
  for (const folder of ['repo/a/b', 'linked/a']) fs.mkdirSync(`${root}/${folder}`, { recursive: true });
  return { root, directory, gitDir, ids, bare: `${root}/bare.git` };
}

t.test('from every kind of folder', needsGit, async (t) => {
  const { root, directory } = createFamily(t, { hash: 'sha256' });
  git(directory, ['-c', 'protocol.file.allow=always', 'submodule', '--quiet', 'add', '../bare.git', 'sub']);
  const folders = '. repo repo/a/b repo/.git repo/.git/refs/heads repo/.git/worktrees/linked repo/sub';
  for (const folder of `${folders} repo/.git/modules/sub bare.git bare.git/objects linked linked/a`.split(' ')) {
    opensLikeGit(t, path.join(root, folder));
    opensLikeGit(t, path.join(root, folder), { GIT_CONFIG_PARAMETERS: "'safe.bareRepository'='explicit'" });
  }
});

t.test('with the places named in the environment', needsGit, async (t) => {
  const { root, directory, gitDir, bare } = createFamily(t);
  fs.symlinkSync(directory, `${root}/link`);
  write(`${root}/own/HEAD`, 'ref: refs/heads/main\n');
  for (const env of [
    ...['../../.git', bare, `${root}/linked/.git`, `${root}/link/.git/`, '', 'none', root].map((GIT_DIR) => ({
      GIT_DIR,
    })),
    ...['..', '.', `${root}/linked`, `${root}/new`, `${root}/no/such`, ''].map((GIT_WORK_TREE) => ({ GIT_WORK_TREE })),
    { GIT_DIR: bare, GIT_WORK_TREE: directory },
    { GIT_DIR: gitDir, GIT_IMPLICIT_WORK_TREE: '0' },
    { GIT_DIR: `${root}/own`, GIT_COMMON_DIR: bare },
    { GIT_OBJECT_DIRECTORY: `${bare}/objects` },
    { GIT_OBJECT_DIRECTORY: `${root}/none` },
    { GIT_DISCOVERY_ACROSS_FILESYSTEM: 'perhaps' },
    ...[directory, `${directory}/a/`, `${directory}/a/b`, root, '/', '..', `${root}/link`, `:${root}/link`].map(
      (GIT_CEILING_DIRECTORIES) => ({ GIT_CEILING_DIRECTORIES }),
    ),
  ]) {
    opensLikeGit(t, `${directory}/a/b`, env);
  }
});

t.test('with core.bare and core.worktree', needsGit, async (t) => {
  const { root, directory, gitDir } = createFamily(t);
  for (const settings of [
    'bare = true',
    'worktree = ../a',
    'worktree = ../none',
    `worktree = ${root}`,
    'bare = true\nworktree = ..',
    'bare = true\n[extensions]\nworktreeConfig',
  ]) {
    write(`${gitDir}/config`, `[core]\nrepositoryformatversion = 0\n${settings}\n`);
    write(`${gitDir}/config.worktree`, '[core]\nbare = false\n');
    for (const folder of [`${directory}/a/b`, gitDir, `${root}/linked`]) opensLikeGit(t, folder);
  }
});

t.test('through .git files', needsGit, async (t) => {
  const { directory } = createFamily(t);
  const folder = `${directory}/a`;
  for (const content of ['gitdir: ../../bare.git\r\n', 'gitdir:x', 'gitdir: \n', '', 'x'.repeat(2 ** 20 + 1)]) {
    write(`${folder}/.git`, content);
    opensLikeGit(t, folder);
  }
  write(`${folder}/.git`, 'gitdir: gone\n');
  t.equal(open(folder).error.message, `not a git repository: ${folder}/gone`);
  write(`${folder}/.git`, '\xff\xfeg\0i\0');
  t.match(open(folder).error.hint, 'saved as UTF-16');
});

t.test('a named pipe is never waited for', needsProgram('mkfifo'), async (t) => {
  const { directory, gitDir } = createFamily(t);
  run('mkfifo', directory, ['a/.git']);
  opensLikeGit(t, `${directory}/a`);
  fs.rmSync(`${gitDir}/HEAD`);
  run('mkfifo', gitDir, ['HEAD']);
  t.equal(open(directory).error.code, 'NOT_A_REPOSITORY');
});

t.test(
  'the search stops where another file system starts',
  { skip: needsGit.skip || !fs.existsSync('/dev') },
  async (t) => {
    opensLikeGit(t, '/dev');
    opensLikeGit(t, '/dev', { GIT_DISCOVERY_ACROSS_FILESYSTEM: 'true' });
  },
);

t.test("another user's repository opens only if it is listed as safe", needsGit, async (t) => {
  const { root, directory, gitDir, bare } = createFamily(t);
  fs.symlinkSync(directory, `${root}/link`);
  git(directory, ['config', 'safe.directory', '*']);
  const foreign = { GIT_TEST_ASSUME_DIFFERENT_OWNER: '1' };
  for (const listed of [
    [],
    ['*'],
    ['*', ''],
    [`${root}/link/`],
    [`${root}/*`],
    [`${directory}/*`],
    ['.'],
    ['repo'],
    [gitDir],
  ]) {
    const GIT_CONFIG_PARAMETERS = listed.map((value) => `'safe.directory'='${value}'`).join(' ');
    for (const folder of [directory, bare]) opensLikeGit(t, folder, { ...foreign, GIT_CONFIG_PARAMETERS });
  }
  opensLikeGit(t, root, { ...foreign, GIT_DIR: gitDir });
  // Only root can give a folder away.
  if (process.getuid() !== 0) return;
  fs.chownSync(gitDir, 4321, 4321);
  for (const env of [{}, { SUDO_UID: '4321' }, { SUDO_UID: '1234' }]) opensLikeGit(t, directory, env);
});

t.test('a bare repository without refs/ opens where nothing else can be meant', needsGit, async (t) => {
  const { root, directory, bare } = createFamily(t);
  const refs = git(bare, ['show-ref']);
  fs.rmSync(`${bare}/refs`, { recursive: true });
  t.equal(tool(bare, ['show-ref']), refs);
  t.equal(tool(root, ['--git-dir=bare.git', 'show-ref']), refs);
  t.equal(open(`${bare}/objects`).error.code, 'NOT_A_REPOSITORY');
  fs.renameSync(bare, `${directory}/inner.git`);
  opensLikeGit(t, `${directory}/inner.git`);
});

t.test('a damaged git directory is explained, and opens for repair', needsGit, async (t) => {
  for (const [cause, damage] of [
    ['HEAD is filled with NUL bytes', (gitDir) => write(`${gitDir}/HEAD`, '\0'.repeat(21))],
    ['HEAD is missing', (gitDir) => fs.rmSync(`${gitDir}/HEAD`)],
    ['HEAD starts with a byte order mark', (gitDir) => write(`${gitDir}/HEAD`, '\xef\xbb\xbfref: refs/heads/main\n')],
    ["'refs' folder is missing", (gitDir) => fs.rmSync(`${gitDir}/refs`, { recursive: true })],
  ]) {
    const { directory, gitDir } = createRepository(t, { commits: 0 });
    damage(gitDir);
    opensLikeGit(t, directory);
    t.match(tryTool(directory, ['show-ref']).stderr, new RegExp(`hint: .*${cause}.*\nhint: .*refstore refs repair`));
    git(path.dirname(directory), ['init', '--quiet']);
    opensLikeGit(t, directory);
    for (const folder of [directory, gitDir]) {
      t.equal(path.resolve(open(folder, {}, { tolerateDamage: true }).repository.gitDir), gitDir);
    }
  }
});

t.test('repair never passes over a git directory that has lost its objects', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 0 });
  git(path.dirname(directory), ['init', '--quiet']);
  fs.rmSync(`${gitDir}/objects`, { recursive: true });
  t.match(open(directory, {}, { tolerateDamage: true }).error.hint, "objects' is missing");
});

for (const format of FORMATS) {
  t.test(`a ${format} store in another folder`, needsGit, async (t) => {
    const { root, directory, gitDir, ids } = createFamily(t);
    const other = createRepository(t, { format, commits: 1 });
    git(other.directory, ['tag', 'elsewhere']);
    const expected = `${ids[0]} refs/tags/elsewhere\n`;
    const uri = `${format}://${path.relative(gitDir, other.gitDir)}`;
    const tags = (cwd, env) => tool(cwd, ['show-ref', '--tags'], { env });
    t.equal(tags(directory, { GIT_REF_URI: uri }), expected);
    t.equal(tags(`${root}/linked`, { GIT_REFERENCE_BACKEND: uri, GIT_REF_URI: 'files' }), expected);
    for (const value of ['db://x', '', `${format}:///no/such`])
      opensLikeGit(t, directory, { GIT_REFERENCE_BACKEND: value });
    write(`${gitDir}/config`, `[core]\nrepositoryformatversion = 1\n[extensions]\nrefStorage = ${uri}\n`);
    t.equal(tags(`${directory}/a`), expected);
  });
}

t.test('worktrees are listed also without their folders', needsGit, async (t) => {
  const { root, directory, gitDir } = createFamily(t);
  git(directory, ['worktree', 'add', '--quiet', '--relative-paths', '../gone']);
  git(directory, ['worktree', 'add', '--quiet', '../lost']);
  fs.rmSync(`${root}/gone`, { recursive: true });
  fs.rmSync(`${gitDir}/worktrees/lost/gitdir`);
  const listed = listWorktrees(open(`${root}/linked/a`).repository).map(({ id, path, isCurrent }) => [
    id,
    path,
    isCurrent,
  ]);
  t.strictSame(listed, [
    [undefined, directory, false],
    ['gone', `${root}/gone`, false],
    ['linked', `${root}/linked`, true],
    ['lost', undefined, false],
  ]);
});
