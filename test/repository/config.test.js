const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { withConfigParameter } = require('../../build/repository/config-parameters');
const { committerIdentity } = require('../../build/repository/identity');
const { git, needsGit } = require('../support/processes');
const { FORMATS, createRepository } = require('../support/repositories');
const { open, opensLikeGit, write } = require('./opening');

const VERSION_0 = '[core]\nrepositoryformatversion = 0\n';
const VERSION_1 = '[core]\nrepositoryformatversion = 1\n';

/** As `-c` would set them: `key=value`, or a key alone. */
const withSettings = (settings, env = {}) =>
  settings.reduce((earlier, setting) => withConfigParameter(earlier, ...setting.split(/=(.*)/s, 2)), env);

t.test('all scopes, in order', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 0 });
  const HOME = path.dirname(directory);
  for (const name of ['system', '.gitconfig', '.config/git/config', 'xdg/git/config', 'repo/.git/config.worktree']) {
    write(`${HOME}/${name}`, `[from]\nfile = ${name}\n`);
  }
  fs.appendFileSync(`${gitDir}/config`, '[extensions]\nworktreeConfig = true\n');
  const counted = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'From.Sub.Key', GIT_CONFIG_VALUE_0: 'counted' };
  for (const env of [
    withSettings(["a.b=it's here!", 'a.flag', 'a.empty='], counted),
    { GIT_CONFIG_NOSYSTEM: '0', GIT_CONFIG_SYSTEM: `${HOME}/system`, XDG_CONFIG_HOME: `${HOME}/xdg` },
    { GIT_CONFIG_GLOBAL: '/dev/null' },
    { GIT_CONFIG_GLOBAL: '../system' },
    { HOME: undefined },
    ...["'a.b=old' 'a.c'", "'a.b'=x", 'a.b', "'=x'", "' a.b =x'", "'a.b'='x' "].map((text) => ({
      GIT_CONFIG_PARAMETERS: text,
    })),
    ...['nodot', 'a.', '.a', 'a.1b', 'a_b.c', 'a.b\nc.d', ''].map((key) => withSettings([`${key}=x`])),
    ...['', 'x', '2', '-1', '99999999999'].map((count) => ({ ...counted, GIT_CONFIG_COUNT: count })),
    { ...counted, GIT_CONFIG_VALUE_0: undefined },
  ]) {
    opensLikeGit(t, directory, { HOME, ...env });
  }
});

for (const format of FORMATS) {
  t.test(`includes, with ${format}`, needsGit, async (t) => {
    const { directory, gitDir } = createRepository(t, { format, commits: 0 });
    const HOME = path.dirname(directory);
    const conditions = [
      ...['repo/', 'repo', 'Repo/', '~/repo/.git', './', './r*/', `${HOME}/*`, 'link/', ''].map(
        (text) => `gitdir:${text}`,
      ),
      ...['main', 'topic/', 'topic*', '**/one'].map((text) => `onbranch:${text}`),
      ...['https://*/x', 'https://*'].map((text) => `hasconfig:remote.*.url:${text}`),
      ...['repo', 'repo/', 'Repo', '~/', './r*', 'link', ''].map((text) => `worktree:${text}`),
      'gitdir/i:REPO/',
      'worktree/i:REPO',
      'unknown:x',
    ];
    write(`${HOME}/.gitconfig`, conditions.map((condition) => `[includeIf "${condition}"]\npath = in/one\n`).join(''));
    write(`${HOME}/in/one`, '[include]\npath = two\npath = missing\n');
    write(`${HOME}/in/two`, '[was]\nincluded\n');
    fs.appendFileSync(
      `${gitDir}/config`,
      '[remote "origin"]\nurl = https://example.com/x\n[include]\npath = ~/in/two\n',
    );
    fs.symlinkSync(directory, `${HOME}/link`);
    opensLikeGit(t, directory, { HOME });
    git(directory, ['symbolic-ref', 'HEAD', 'refs/heads/topic/one']);
    opensLikeGit(t, directory, { HOME, PWD: `${HOME}/link` });
    for (const content of [
      '[remote "x"]\nurl = y',
      '[include]\npath = two',
      '[include]\npath',
      '[include]\npath = ~none/x',
      '[',
    ]) {
      write(`${HOME}/in/two`, `${content}\n`);
      opensLikeGit(t, directory, { HOME });
    }
    opensLikeGit(t, directory, withSettings(['include.path=relative'], { HOME: '/none' }));
  });
}

t.test('includes that multiply are refused', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 0 });
  for (let level = 0; level < 9; level++)
    write(`${gitDir}/${level || 'config'}`, `[include]\n${`path=${level + 1}\n`.repeat(20)}`);
  t.equal(open(directory).error.code, 'LIMIT_EXCEEDED');
});

t.test('format versions and extensions', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 0 });
  const extensions = ['noop', 'noop-v1', 'one\ntwo', 'objectFormat = sha256', 'objectFormat = md5', 'objectFormat'];
  const more = ['refStorage = reftable\nrelativeWorktrees', 'refStorage = db', 'preciousObjects = x', 'partialClone'];
  for (const content of [
    ...[VERSION_0, VERSION_1].flatMap((start) =>
      [...extensions, ...more].map((lines) => `${start}[extensions]\n${lines}\n`),
    ),
    '[core]\nrepositoryformatversion = 2\n',
    '[core]\nrepositoryformatversion = one\n',
    '[core]\nbare = true\n[extensions]\nunknown\n',
    `${VERSION_0}worktree\n`,
    `${VERSION_0}[broken\n`,
  ]) {
    write(`${gitDir}/config`, content);
    opensLikeGit(t, directory);
  }
});

t.test('the settings that git checks on every start', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 0 });
  const keys =
    'core.fileMode core.abbrev core.compression core.autocrlf core.checkStat core.createObject core.commentChar ' +
    'core.disambiguate core.fsync core.fsyncMethod core.fsyncObjectFiles core.excludesFile user.name push.default ' +
    'branch.autoSetupRebase pack.packSizeLimit core.logAllRefUpdates';
  for (const key of keys.split(' ')) {
    for (const value of ['=bad', '', '=-2']) opensLikeGit(t, directory, withSettings([key + value]));
  }
  for (const line of [
    'abbrev = 3',
    'abbrev = 3g',
    'abbrev = 0x10',
    'editor',
    'bare = maybe',
    'excludesFile = ~none/x',
  ]) {
    write(`${gitDir}/config`, `${VERSION_0}${line}\n`);
    opensLikeGit(t, directory);
  }
});

t.test('config files as editors save them', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 0 });
  write(`${gitDir}/config`, `\xef\xbb\xbf${VERSION_0.replaceAll('\n', '\r\n')}`);
  opensLikeGit(t, directory);
  for (const mark of ['\ufeff', '']) {
    write(`${gitDir}/config`, Buffer.from(mark + VERSION_0, 'utf16le'));
    opensLikeGit(t, directory);
    t.match(open(directory).error.hint, "'.git/config' is saved as UTF-16");
  }
});

t.test('how files are written', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 0 });
  const policy = (setting) => open(directory, withSettings([setting])).repository.writePolicy;
  const syncs = (list) => policy(`core.fsync=${list}`).fsync;
  t.strictSame(['reference', 'pack, ref', 'all', 'none', '-reference', ''].map(syncs), [
    true,
    true,
    true,
    false,
    false,
    false,
  ]);
  t.strictSame(['committed', 'added', 'objects', '-committed'].map(syncs), [true, true, false, false]);
  const sharing = (value) => policy(`core.sharedRepository=${value}`).sharing;
  t.strictSame(['false', 'group', '2', '0750'].map(sharing), [
    { kind: 'umask' },
    { kind: 'at-least', mode: 0o660 },
    { kind: 'at-least', mode: 0o664 },
    { kind: 'exactly', mode: 0o640 },
  ]);
  t.throws(() => sharing('0444'), /filemode value \(0444\)/);
});

t.test('an open repository notices a migration, and no other change', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 1 });
  const { repository } = open(directory);
  git(directory, ['config', 'some.setting', 'changed']);
  t.doesNotThrow(repository.assertFormatUnchanged);
  git(directory, ['refs', 'migrate', '--ref-format=reftable']);
  t.throws(repository.assertFormatUnchanged, { code: 'LOCKED' });
});

t.test('the identity is the one that git logs', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { commits: 1 });
  const unset = { GIT_COMMITTER_NAME: undefined, GIT_COMMITTER_EMAIL: undefined };
  for (const env of [
    { GIT_COMMITTER_NAME: ' "A. <U>\nThor, Jr." ', GIT_COMMITTER_EMAIL: '<a@b>;' },
    { GIT_COMMITTER_NAME: '', GIT_COMMITTER_EMAIL: '', GIT_COMMITTER_DATE: '2005-04-07T22:13:13-03:30' },
    { ...unset, EMAIL: ' mail@example.com ' },
    withSettings(['user.name=User', 'user.email=user@example.com'], unset),
    withSettings(['committer.name=C', 'user.name=U', 'committer.email=', 'user.email=u@example.com'], unset),
    withSettings(['author.name=A', 'author.email=a@example.com'], unset),
    withSettings(['user.name=', 'user.email='], unset),
  ]) {
    git(directory, ['reflog', 'write', 'HEAD', ids[0], ids[0], 'entry'], { env });
    const [, name, email, time, zone] = /^\w+ \w+ (.*) <(.*)> (\d+) (.*)\tentry\n$/m.exec(
      `${fs.readFileSync(`${gitDir}/logs/HEAD`, 'latin1').split('\n').at(-2)}\n`,
    );
    t.strictSame(committerIdentity(open(directory, env).repository), {
      name,
      email,
      time: Number(time),
      zone: Number(zone),
    });
  }
  t.throws(
    () => committerIdentity(open(directory, { GIT_COMMITTER_DATE: 'soon' }).repository),
    /invalid date format: soon/,
  );
});
