const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { findReaders } = require('../../build/migrate/readers');
const { openInProcess } = require('../support/in-process');
const { git, needsGit, tryTool } = require('../support/processes');
const { createRepository, scratchDirectory } = require('../support/repositories');

function write(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content, { mode: 0o755 });
  }
}

function signsIn(t, directory, searchPath = '') {
  const signs = findReaders(openInProcess(t, directory, { PATH: searchPath }).store.repository);
  return Object.fromEntries(signs.map(({ program, evidence }) => [program, evidence.replace(`${directory}/`, '')]));
}

t.test('folders, dependencies, hooks and settings of other readers are noticed', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 1 });
  write(directory, {
    'package.json': '{"dependencies": {"simple-git": "1", "git-branch-is": "1"}}',
    '.git/hooks/update.sample': 'import pygit2',
  });
  t.same(signsIn(t, directory), {});

  git(directory, ['worktree', 'add', '-q', 'linked']);
  git(directory, ['config', 'cgit.desc', 'x']);
  write(directory, {
    'linked/.jj/repo': '',
    'package.json': '{"devDependencies": {"isomorphic-git": "1"}}',
    'node_modules/git-rev-sync/index.js': '',
    'requirements-dev.txt': Buffer.from('\ufeffGitPython==3.1\r\n', 'utf16le'),
    '.git/hooks/update': '#!/usr/bin/python3\nfrom dulwich.repo import Repo\n',
  });
  t.same(signsIn(t, directory), {
    Jujutsu: 'linked/.jj',
    cgit: 'cgit.desc',
    dulwich: '.git/hooks/update',
    GitPython: 'requirements-dev.txt',
    'isomorphic-git': 'package.json',
    'git-rev-sync': 'node_modules/git-rev-sync',
  });
});

t.test('a git on PATH is a sign if it is older than 2.45', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 0 });
  const signsWith = (answer) => {
    const folder = scratchDirectory(t);
    write(folder, { git: `#!/bin/sh\necho '${answer}'\n` });
    return signsIn(t, directory, folder);
  };
  t.same(signsWith('git version 2.44.4.windows.1'), { 'git 2.44.4': 'PATH' });
  t.same(signsWith('git version 2.9.5 (Apple Git-75)'), { 'git 2.9.5': 'PATH' });
  for (const answer of ['git version 2.45.0', 'git version 3.0.0', 'no such tool']) t.same(signsWith(answer), {});
  t.same(signsIn(t, directory, scratchDirectory(t)), {}, 'no git at all');
});

t.test('a script is told of an old git too, and its migration goes on', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 1 });
  const folder = scratchDirectory(t);
  write(folder, { git: "#!/bin/sh\necho 'git version 2.30.1'\n" });
  const env = { PATH: `${folder}:${process.env.PATH}` };
  t.match(tryTool(directory, ['refs', 'migrate', '--ref-format=reftable'], { env }), {
    status: 0,
    stderr: /^hint: .* git 2\.30\.1 cannot open it.*\n$/,
  });
});
