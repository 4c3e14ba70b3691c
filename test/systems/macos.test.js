// macOS is mocked here: the tool believes that it runs there, but the disk and `ps` are those of Linux.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { GIT, git, needsGit, needsProgram, start, tool } = require('../support/processes');
const { createRepository, scratchDirectory } = require('../support/repositories');
const { utf8 } = require('../support/text');

const COMPOSED = 'refs/heads/caf\u00e9';
const DECOMPOSED = 'refs/heads/cafe\u0301';

const onMac = (cwd, args, env) =>
  tool(cwd, args, { env: { NODE_OPTIONS: `--require "${__dirname}/mock-macos.js"`, ...env } });

/** The branch is packed with the older commit, and loose with the newer one. */
function createWithAccent(t, precomposes) {
  const repository = createRepository(t);
  const { directory, gitDir, ids } = repository;
  git(directory, ['config', 'core.precomposeUnicode', `${precomposes}`]);
  git(directory, ['-c', 'core.logAllRefUpdates=false', 'update-ref', COMPOSED, ids[0]]);
  git(directory, ['pack-refs', '--all']);
  fs.writeFileSync(`${gitDir}/${DECOMPOSED}`, `${ids[1]}\n`);
  return repository;
}

t.test('core.precomposeUnicode joins the accents of names on disk and of arguments', needsGit, async (t) => {
  const { directory, ids } = createWithAccent(t, true);
  const expected = utf8(`${ids[1]} ${COMPOSED}\n${ids[1]} refs/heads/main\n`);
  t.equal(onMac(directory, ['show-ref']), expected);
  onMac(directory, ['pack-refs', '--all']);
  t.equal(git(directory, ['show-ref']), expected);
  t.equal(onMac(directory, ['show-ref', '--verify', DECOMPOSED]), utf8(`${ids[1]} ${COMPOSED}\n`));
  onMac(directory, ['update-ref', '-m', 'moved', DECOMPOSED, ids[0]]);
  t.match(onMac(directory, ['reflog', 'list']), utf8(`${COMPOSED}\n`));
});

t.test('without the setting, names stay as they are', needsGit, async (t) => {
  const { directory, ids } = createWithAccent(t, false);
  t.equal(onMac(directory, ['show-ref', DECOMPOSED]), utf8(`${ids[1]} ${DECOMPOSED}\n`));
});

t.test('a migration carries the loose value under the composed name', needsGit, async (t) => {
  const { directory, ids } = createWithAccent(t, true);
  // The gits of other tests count as users of this repository, so there is no point in waiting for them.
  onMac(directory, ['refs', 'migrate', '--ref-format=reftable', '--wait=0']);
  t.equal(git(directory, ['show-ref']), utf8(`${ids[1]} ${COMPOSED}\n${ids[1]} refs/heads/main\n`));
});

t.test('the system config is that of the git on PATH', needsGit, async (t) => {
  const { directory, ids } = createRepository(t);
  for (const program of ['Cellar/git/2.56.0/bin/git', 'bin/git', 'libexec/git-core/git']) {
    const prefix = scratchDirectory(t);
    for (const folder of [path.dirname(program), 'etc', 'links'])
      fs.mkdirSync(`${prefix}/${folder}`, { recursive: true });
    fs.writeFileSync(`${prefix}/${program}`, '', { mode: 0o755 });
    fs.symlinkSync(`../${program}`, `${prefix}/links/git`);
    fs.writeFileSync(`${prefix}/etc/gitconfig`, '[core]\nabbrev = 11\n');
    const env = { PATH: `${prefix}/links:${process.env.PATH}`, GIT_CONFIG_NOSYSTEM: '0' };
    t.equal(onMac(directory, ['show-ref', '--hash', '--abbrev'], env), `${ids[1].slice(0, 11)}\n`, program);
  }
});

t.test('every git that ps lists counts as using the repository', needsProgram('ps'), async (t) => {
  const { directory } = createRepository(t);
  const other = start(GIT, createRepository(t).directory, ['update-ref', '--stdin']);
  t.teardown(() => other.child.kill());
  other.child.stdin.write('start\n');
  await other.waitFor('start: ok');
  const report = onMac(directory, ['refs', 'migrate', '--ref-format=reftable', '--wait=0', '--json']);
  t.equal(JSON.parse(report).cleanupPending, true);
});
