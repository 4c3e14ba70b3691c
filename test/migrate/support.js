// Repositories with a bit of everything, and what git sees in them.
const assert = require('node:assert');
const { randomUUID } = require('node:crypto');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { GIT, git, run, start, tryGit } = require('../support/processes');
const {
  commit,
  copiesOf,
  createRepository,
  filesIn,
  refsAsGitSeesThem,
  scratchDirectory,
} = require('../support/repositories');

const DIRECTIONS = [
  { from: 'files', to: 'reftable' },
  { from: 'reftable', to: 'files' },
];

/** An interlude that kills the migration. */
const KILL = 'kill -KILL $PPID';

const migrateTo = (format, ...options) => ['refs', 'migrate', `--ref-format=${format}`, ...options];

const copyVariedRepository = copiesOf((parent, { format, hash, withWorktrees }) => {
  const { directory, ids } = createRepository(undefined, { format, hash, parent });
  git(directory, ['tag', '-m', 'annotated', 'v1', ids[0]]);
  git(directory, ['branch', 'packed', ids[0]]);
  git(directory, ['pack-refs', '--all']);
  git(directory, ['branch', 'topic/loose', ids[1]], { env: { GIT_COMMITTER_DATE: '1700000100 -0330' } });
  git(directory, ['symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/heads/packed']);
  git(directory, ['update-ref', 'ORIG_HEAD', ids[0]]);
  if (withWorktrees) {
    const worktree = path.join(directory, '../linked');
    git(directory, ['worktree', 'add', '-q', '-b', 'side', worktree]);
    git(worktree, ['update-ref', 'refs/bisect/bad', commit(worktree, 'on the side')]);
    git(worktree, ['update-ref', 'ORIG_HEAD', ids[1]]);
  }
  return { ids };
});

/** `views` are the git directories from which refs look different: the main one and each worktree's. */
function variedRepository(t, { format, hash, withWorktrees = false, parent = scratchDirectory(t) }) {
  const repository = copyVariedRepository(parent, { format, hash, withWorktrees });
  const { gitDir } = repository;
  return { ...repository, views: withWorktrees ? [gitDir, path.join(gitDir, 'worktrees/linked')] : [gitDir] };
}

function stateOf(views) {
  return views.map((view) => refsAsGitSeesThem(view, { env: { GIT_DIR: view } }));
}

function backupStateOf(views, format, backup) {
  const env = { GIT_REFERENCE_BACKEND: `${format}://${backup}` };
  return views.map((view) => refsAsGitSeesThem(view, { env: { ...env, GIT_DIR: view } }));
}

/** A git that has opened the repository, and reads its format no more. `finish` gives it commands and lets it end. */
async function startOlderGit(t, directory, options = []) {
  const { child, done, waitFor } = start(GIT, directory, [...options, 'update-ref', '--stdin']);
  t.teardown(() => child.kill());
  child.stdin.write('start\n');
  await waitFor('start: ok');
  return { pid: child.pid, finish: (commands = '') => (child.stdin.end(`${commands}commit\n`), done) };
}

function formatOf(gitDir) {
  return tryGit(gitDir, ['--git-dir', gitDir, 'rev-parse', '--show-ref-format']).stdout.trim();
}

/** The files and folders that belong to no finished store of the format. */
function leftoversIn(views, format) {
  const foreign =
    format === 'reftable' ? /^(packed-refs|logs\/|refs\/(?!heads$)|[A-Z]+_HEAD$)/ : /^(reftable\/|refs\/heads$)/;
  return views.flatMap((view) => {
    const files = Object.keys(filesIn(view)).filter((name) => !name.startsWith('worktrees/'));
    const list = path.join(view, 'reftable/tables.list');
    const tables = fs.existsSync(list) ? fs.readFileSync(list, 'utf8').split('\n') : [];
    const isUnlisted = (name) =>
      name.startsWith('reftable/') && !['tables.list', ...tables].includes(path.basename(name));
    const folders = format === 'reftable' ? /^(refstore|ref_migration|logs$)/ : /^(refstore|ref_migration|reftable$)/;
    return [
      ...fs.readdirSync(view).filter((name) => folders.test(name)),
      ...files.filter((name) => foreign.test(name) || name.endsWith('.lock') || isUnlisted(name)),
    ];
  });
}

/** Returns a function that puts the folder back as it is now. */
function checkpoint(folder) {
  const copy = `${folder}.checkpoint`;
  run('cp', '/', ['-a', folder, copy]);
  return () => run('sh', '/', ['-c', 'rm -rf "$2" && cp -a "$1" "$2"', 'sh', copy, folder]);
}

/**
 * Options for the tool that run shell scripts at chosen moments of a migration: see interlude.js.
 * The test `t` fails if one of the moments never comes.
 */
function withInterludes(t, scripts) {
  const log = path.join(os.tmpdir(), `refstore-interludes-${randomUUID()}`);
  fs.writeFileSync(log, '');
  t.teardown(() => {
    const played = fs.readFileSync(log, 'utf8').split('\n');
    fs.rmSync(log);
    const missed = Object.keys(scripts).filter((moment) => !played.includes(moment));
    assert.deepStrictEqual(missed, [], `these moments never came: ${missed}`);
  });
  const preload = `--require ${JSON.stringify(path.join(__dirname, 'interlude.js'))}`;
  return { env: { NODE_OPTIONS: preload, INTERLUDES: JSON.stringify(scripts), INTERLUDE_LOG: log, GIT } };
}

module.exports = {
  DIRECTIONS,
  KILL,
  backupStateOf,
  checkpoint,
  formatOf,
  leftoversIn,
  migrateTo,
  startOlderGit,
  stateOf,
  variedRepository,
  withInterludes,
};
