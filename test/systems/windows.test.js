// The Windows build of Node.js under Wine. There is no Git for Windows here, so Node.js stands in for its programs.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { git, tryGit } = require('../support/processes');
const { createRepository, scratchDirectory } = require('../support/repositories');
const { utf8 } = require('../support/text');
const { testEverydayWork } = require('./everyday-work');
const { installNodeAs, needsWine, pause, shareFolder, startWine, windowsPath } = require('./wine');

const ROOT = path.join(__dirname, '../..');
const inConfig = (text) => text.replaceAll('\\', '\\\\');

function write(file, content) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, content);
}

t.test('on Windows', needsWine, async (t) => {
  const { node, tryTool } = startWine(t);
  const installation = `${scratchDirectory(t)}/Program Files/Git`;
  for (const program of ['cmd/git.exe', 'usr/bin/sh.exe']) installNodeAs(`${installation}/${program}`);
  const withGit = { PATH: undefined, Path: `C:\\windows;${windowsPath(installation)}\\cmd` };

  testEverydayWork(t, scratchDirectory(t), tryTool);

  t.test('paths are taken in any spelling, and printed with forward slashes', async (t) => {
    const { directory, gitDir } = createRepository(t);
    const worktree = `${directory} wörk`;
    git(directory, ['worktree', 'add', '-q', '-b', 'side', worktree]);
    const [id] = fs.readdirSync(`${gitDir}/worktrees`);
    write(`${worktree}/.git`, `gitdir: ${windowsPath(`${gitDir}/worktrees/${id}`)}\r\n`);
    write(`${gitDir}/worktrees/${id}/gitdir`, `${windowsPath(worktree)}\\.git\n`);
    write(`${gitDir}/worktrees/${id}/commondir`, '..\\..\n');
    const listing = ['for-each-ref', '--format=%(HEAD)%(worktreepath)'];
    const expected = utf8(` Z:${directory}\n*Z:${worktree}\n`);
    t.equal(tryTool('/', ['-C', windowsPath(worktree).replace('Z', 'z'), ...listing]).stdout, expected);
    t.equal(tryTool('C:\\', [`--git-dir=${windowsPath(gitDir)}\\worktrees\\${id}\\`, ...listing]).stdout, expected);

    fs.mkdirSync(`${directory}/a/b`, { recursive: true });
    const env = { GIT_CEILING_DIRECTORIES: `C:\\other;${windowsPath(directory)}` };
    t.match(tryTool(`${directory}/a/b`, ['show-ref'], { env }), { status: 128, stderr: /not a git repository/ });
    t.match(tryTool('C:\\windows', ['show-ref']), { status: 128, stderr: /not a git repository/ });
  });

  t.test('a repository on a share', async (t) => {
    const { directory, ids } = createRepository(t);
    fs.mkdirSync(`${directory}/sub`);
    const share = shareFolder(t, path.dirname(directory));
    t.match(tryTool('/', ['-C', `${share}\\repo\\sub`, 'update-ref', 'refs/heads/new', ids[0]]), {
      status: 0,
      stderr: /^$/,
    });
    t.match(tryTool('/', [`--git-dir=${share}\\repo\\.git`, 'refs', 'migrate', '--ref-format=reftable']), {
      status: 0,
    });
    t.equal(git(directory, ['rev-parse', '--show-ref-format', 'new']), `reftable\n${ids[0]}\n`);
  });

  t.test('alternates', async (t) => {
    const [first, second, borrower] = [1, 2, 0].map((commits) => createRepository(t, { commits }));
    write(`${borrower.gitDir}/objects/info/alternates`, `${windowsPath(first.gitDir)}\\objects\n`);
    t.equal(tryTool(borrower.directory, ['update-ref', 'refs/heads/one', first.ids[0]]).status, 0);
    const list = [first, second].map(({ gitDir }) => `${windowsPath(gitDir)}\\objects`).join(';');
    const env = { GIT_ALTERNATE_OBJECT_DIRECTORIES: list };
    t.equal(tryTool(borrower.directory, ['update-ref', 'refs/heads/two', second.ids[1]], { env }).status, 0);
  });

  t.test('the home folder, the system config, includeIf and safe.directory', async (t) => {
    const { directory, ids } = createRepository(t);
    const home = `${scratchDirectory(t)}/Zoë M`;
    write(`${installation}/etc/gitconfig`, `[safe]\ndirectory = ${inConfig(windowsPath(path.dirname(directory)))}/*\n`);
    write(`${home}/.gitconfig`, `[includeIf "gitdir:Z:${directory}/"]\npath = ~\\\\more\\\\config\n`);
    write(`${home}/more/config`, '[user]\nname = From Home\n');
    const foreign = { GIT_TEST_ASSUME_DIFFERENT_OWNER: '1', GIT_CONFIG_NOSYSTEM: '0', GIT_COMMITTER_NAME: undefined };
    const homes = {
      drive: { HOMEDRIVE: 'Z:', HOMEPATH: windowsPath(home).slice(2), USERPROFILE: 'C:\\' },
      profile: { HOMEDRIVE: 'Q:', HOMEPATH: '\\gone', USERPROFILE: windowsPath(home) },
    };
    for (const [name, variables] of Object.entries(homes)) {
      tryTool(directory, ['update-ref', `refs/heads/${name}`, ids[0]], {
        env: { ...foreign, ...withGit, ...variables },
      });
      t.equal(git(directory, ['reflog', '--format=%gn', name]), 'From Home\n');
    }
    t.match(tryTool(directory, ['show-ref'], { env: foreign }).stderr, `ownership in repository at 'Z:${directory}'`);
  });

  t.test("hooks run in git's shell, and are never skipped", async (t) => {
    const { directory, gitDir, ids } = createRepository(t);
    const script = "const fs = require('fs'); fs.appendFileSync('seen', `${process.argv[2]} ${fs.readFileSync(0)}`);";
    write(`${gitDir}/hooks/reference-transaction`, `#!/bin/sh\n${script}\n`);
    const args = ['update-ref', 'refs/heads/new', ids[0]];
    t.match(tryTool(directory, args), { status: 128, stderr: /sh\.exe was not found/ });
    t.equal(tryGit(directory, ['show-ref', 'new']).status, 1);
    t.match(tryTool(directory, args, { env: withGit }), { status: 0, stderr: /^$/ });
    const lines = ['preparing', 'prepared', 'committed'].map(
      (s) => `${s} ${'0'.repeat(40)} ${ids[0]} refs/heads/new\n`,
    );
    t.equal(fs.readFileSync(`${directory}/seen`, 'utf8'), lines.join(''));

    write(
      `${gitDir}/hooks/reference-transaction`,
      "#!/bin/sh\nconsole.log('no'); console.error('never'); process.exit(1)\n",
    );
    const program = `require(process.argv[1]).openRepository('.', { onMessage: ({ text }) => console.log(text) })
      .transaction([{ name: 'refs/heads/new', value: null }]).catch(({ code }) => console.log(code))`;
    const temporary = scratchDirectory(t);
    const env = { ...withGit, TEMP: windowsPath(temporary) };
    t.match(node(directory, ['-e', program, windowsPath(ROOT)], { env }).stdout, /^(no\nnever\n+)+REJECTED\n$/);
    t.strictSame(fs.readdirSync(temporary), []);
  });

  t.test("a signature's verifier is never taken from the work tree", async (t) => {
    const { directory } = createRepository(t);
    const signature = 'gpgsig -----BEGIN PGP SIGNATURE-----\n -----END PGP SIGNATURE-----';
    const input = git(directory, ['cat-file', 'commit', 'main']).replace('\n\n', `\n${signature}\n\n`);
    git(directory, [
      'update-ref',
      'HEAD',
      git(directory, ['hash-object', '-w', '-t', 'commit', '--stdin'], { input }).trim(),
    ]);
    installNodeAs(`${directory}/gpg.exe`);
    const listing = ['for-each-ref', '--format=%(signature)'];
    t.match(tryTool(directory, listing).stderr, /cannot run gpg/);
    fs.renameSync(`${directory}/gpg.exe`, `${installation}/usr/bin/gpg.exe`);
    t.match(tryTool(directory, listing, { env: withGit }).stdout, /gpg\.exe: bad option/);
  });

  t.test('a name that leads through a file is told from a missing one, as on Unix', async (t) => {
    const { directory } = createRepository(t);
    const statusOf = (name) => tryTool(directory, ['refs', 'exists', `refs/heads/${name}`]).status;
    t.strictSame(['main/x/y', 'other/x'].map(statusOf), [1, 2]);
  });

  t.test('names that Windows cannot hold never become files', async (t) => {
    const files = createRepository(t);
    t.match(tryTool(files.directory, ['update-ref', 'refs/heads/aux', 'HEAD']), { status: 128, stderr: /Invalid arg/ });
    const { directory } = createRepository(t, { format: 'reftable' });
    const names = ['aux', 'Nul.txt/x', 'a<b', 'a"b', 'a|b'];
    for (const name of names) git(directory, ['branch', name]);
    const { status, stderr } = tryTool(directory, ['refs', 'migrate', '--ref-format=files']);
    t.not(status, 0);
    for (const name of names) t.match(stderr, `refs/heads/${name}`);
    t.equal(git(directory, ['rev-parse', '--show-ref-format']), 'reftable\n');
  });

  t.test('a file that another program has open for a moment is replaced once it is closed', async (t) => {
    const { directory, ids } = createRepository(t);
    const holder = `const fs = require('fs'); fs.openSync('.git/refs/heads/main'); fs.writeFileSync('open', '');
      const end = Date.now() + 60000; const wait = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
      while (!fs.existsSync('.git/refs/heads/main.lock') && Date.now() < end) wait(2);
      wait(100); process.exit();`;
    node(directory, ['-e', holder], { inBackground: true });
    for (let tries = 0; tries < 6000 && !fs.existsSync(`${directory}/open`); tries++) pause(10);
    t.ok(fs.existsSync(`${directory}/open`));
    t.match(tryTool(directory, ['update-ref', 'refs/heads/main', ids[0]]), { status: 0, stderr: /^$/ });
    t.equal(git(directory, ['rev-parse', 'main']).trim(), ids[0]);
  });

  t.test('a migration keeps the old store while any git is running', async (t) => {
    const { directory, gitDir } = createRepository(t);
    const elsewhere = scratchDirectory(t);
    const waiting = "setInterval(() => require('fs').existsSync('stop') && process.exit(), 10)";
    const { pid } = node(elsewhere, ['-e', waiting], {
      program: windowsPath(`${installation}/cmd/git.exe`),
      inBackground: true,
    });
    const migrate = (...args) => tryTool(directory, ['refs', 'migrate', '--ref-format=reftable', '--json', ...args]);
    const first = migrate('--wait=0');
    t.equal(JSON.parse(first.stdout).cleanupPending, true);
    t.match(first.stderr, `${pid}`);
    write(`${elsewhere}/stop`, '');
    t.equal(JSON.parse(migrate('--if-needed', '--wait=60s').stdout).cleanupPending, false);
    t.notOk(fs.existsSync(`${gitDir}/logs`));
  });

  t.test('the other commands', async (t) => {
    const { directory, ids } = createRepository(t);
    const parent = path.dirname(directory);
    const snapshot = windowsPath(`${parent}/snap shöt`);
    t.match(tryTool(directory, ['refs', 'snapshot', snapshot]), { status: 0 });
    git(directory, ['update-ref', 'refs/heads/main', ids[0]]);
    t.match(tryTool(directory, ['refs', 'diff', '..\\snap shöt']), { status: 1, stdout: /refs\/heads\/main/ });
    t.match(tryTool(directory, ['refs', 'restore', '--apply', snapshot]), { status: 0 });
    t.equal(git(directory, ['rev-parse', 'main']).trim(), ids[1]);
    t.equal(tryTool(directory, ['reflog', 'main']).stdout, git(directory, ['reflog', 'main']));
    for (const args of [['verify', '--deep'], ['inspect']])
      t.match(tryTool(directory, ['refs', ...args]), { status: 0 });

    fs.rmSync(`${parent}/snap shöt`, { recursive: true });
    git(parent, ['clone', '-q', '--bare', 'repo', 'copy.git']);
    const all = tryTool('/', ['for-each-repo', `--under=${windowsPath(parent)}`, '--jobs=2', '--json', 'show-ref']);
    const reports = all.stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    t.strictSame(reports.map(({ path, status }) => `${path} ${status}`).sort(), [
      `Z:${parent}/copy.git 0`,
      `Z:${directory} 0`,
    ]);
  });

  t.test('the library reads and writes, and keeps no file open between calls', async (t) => {
    const { directory, ids } = createRepository(t);
    git(directory, ['pack-refs', '--all']);
    const program = `const fs = require('fs');
      const repository = require(process.argv[1]).openRepository(process.argv[2]);
      const before = repository.resolve('main').oid;
      fs.copyFileSync('.git/packed-refs', 'copy');
      fs.renameSync('copy', '.git/packed-refs');
      repository.transaction([{ name: 'refs/heads/new', value: '${ids[0]}' }]).then(() => console.log(before, repository.gitDir));`;
    const result = node(directory, ['-e', program, windowsPath(ROOT), windowsPath(directory)]);
    t.strictSame(result, { status: 0, stdout: `${ids[1]} Z:${directory}/.git\n`, stderr: '' });
    t.equal(git(directory, ['rev-parse', 'new']).trim(), ids[0]);
  });
});
