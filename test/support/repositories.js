// Real repositories, made and read by the reference git.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { REF_FORMAT_NAMES: FORMATS } = require('../../build/formats');
const { git, run } = require('./processes');

const exitSteps = [];
process.on('exit', () => exitSteps.forEach((step) => step()));

/** A folder that is removed when the test `t` ends. */
function scratchDirectory(t) {
  const directory = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'refstore-test-')));
  t.teardown(() => fs.rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** Makes an empty commit on the current branch and returns its id. */
function commit(directory, message, options) {
  // Git would start its maintenance in the background after each commit.
  git(directory, ['-c', 'maintenance.auto=false', 'commit', '--quiet', '--allow-empty', '--message', message], options);
  return git(directory, ['rev-parse', 'HEAD']).trim();
}

/**
 * Copying a repository is much cheaper than having git build it for each test. So `build(parent, setting)` runs once for
 * each setting. It makes `repo` in `parent`, perhaps with the worktree `linked`, and may return facts such as ids.
 * The function that results gives a fresh copy, with those facts.
 */
function copiesOf(build) {
  const originals = new Map();
  return (parent, setting) => {
    const key = JSON.stringify(setting);
    if (!originals.has(key)) {
      const folder = scratchDirectory({ teardown: (remove) => exitSteps.push(remove) });
      originals.set(key, { folder, facts: build(folder, setting) });
    }
    const { folder, facts } = originals.get(key);
    const copied = run('cp', '/', ['-R', `${folder}/.`, parent]);
    if (copied.status !== 0) throw new Error(copied.stderr);
    const [directory, gitDir] = [path.join(parent, 'repo'), path.join(parent, 'repo/.git')];
    if (fs.existsSync(`${folder}/linked`)) {
      fs.writeFileSync(`${parent}/linked/.git`, `gitdir: ${gitDir}/worktrees/linked\n`);
      fs.writeFileSync(`${gitDir}/worktrees/linked/gitdir`, `${parent}/linked/.git\n`);
    }
    return { directory, gitDir, ...structuredClone(facts) };
  };
}

const copyPlainRepository = copiesOf((parent, { format, hash, commits }) => {
  git(parent, ['init', '-q', '--template=', '-b', 'main', `--ref-format=${format}`, `--object-format=${hash}`, 'repo']);
  return { ids: Array.from({ length: commits }, (_, index) => commit(`${parent}/repo`, `commit ${index + 1}`)) };
});

/** A repository with a work tree and `commits` commits on `main`; `ids` are theirs, oldest first. */
function createRepository(t, { format = 'files', hash = 'sha1', commits = 2, parent = scratchDirectory(t) } = {}) {
  return copyPlainRepository(parent, { format, hash, commits });
}

const otherFormat = (format) => FORMATS.find((name) => name !== format);

function writeScript(file, body) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
}

const installHook = (gitDir, body) => writeScript(`${gitDir}/hooks/reference-transaction`, body);

/** Every ref and reflog entry that git sees from `directory`, as text to compare. */
function refsAsGitSeesThem(directory, options) {
  const format = '--format=%(refname) %(objectname) %(*objectname) %(symref)';
  const entries = git(
    directory,
    ['log', '-g', '--single-worktree', '--all', '--date=raw', '--format=%gD %H %gn %ge %gs'],
    options,
  );
  return {
    refs: git(directory, ['for-each-ref', '--include-root-refs', format], options),
    // Git's order depends on the format.
    reflogs: git(directory, ['reflog', 'list'], options).split('\n').sort().join('\n'),
    // Git interleaves reflogs by date; a stable sort by name keeps the order within each.
    entries: entries.split('\n').sort((a, b) => a.split('@{')[0].localeCompare(b.split('@{')[0], 'en')),
  };
}

/** Every file below `directory`, apart from objects, as relative path -> content. */
function filesIn(directory, prefix = '', found = {}) {
  const native = (name) => Buffer.concat([Buffer.from(`${directory}/`), Buffer.from(name, 'latin1')]);
  for (const entry of fs.readdirSync(native(prefix), { withFileTypes: true, encoding: 'latin1' })) {
    const name = prefix + entry.name;
    if (entry.isSymbolicLink()) found[name] = `-> ${fs.readlinkSync(native(name), 'latin1')}`;
    else if (entry.isFile()) found[name] = fs.readFileSync(native(name), 'latin1');
    else if (entry.name !== 'objects') filesIn(directory, `${name}/`, found);
  }
  return found;
}

module.exports = {
  FORMATS,
  commit,
  copiesOf,
  createRepository,
  filesIn,
  installHook,
  otherFormat,
  refsAsGitSeesThem,
  scratchDirectory,
  writeScript,
};
