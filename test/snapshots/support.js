const path = require('node:path');
const { git, tool } = require('../support/processes');
const {
  commit,
  copiesOf,
  createRepository,
  otherFormat,
  refsAsGitSeesThem,
  scratchDirectory,
} = require('../support/repositories');

const copyBusyRepository = copiesOf((parent, { format, hash }) => {
  const { directory, ids } = createRepository(undefined, { format, hash, parent });
  const linked = path.join(directory, '../linked');
  git(directory, ['tag', '-am', 'one', 'v1', ids[0]]);
  git(directory, ['branch', 'topic', ids[0]]);
  git(directory, ['pack-refs', '--all']);
  git(directory, ['branch', '-f', 'topic', ids[1]]);
  git(directory, ['symbolic-ref', 'refs/heads/alias', 'refs/heads/topic']);
  git(directory, ['worktree', 'add', '-q', '-b', 'side', linked]);
  const sideId = commit(linked, 'in the worktree');
  git(linked, ['update-ref', 'refs/bisect/bad', ids[0]]);
  return { ids, sideId };
});

/** Packed and loose refs, a tag, a symbolic ref and a linked worktree. `saved` is a path at which nothing is yet. */
function createBusyRepository(t, format, hash) {
  const repository = copyBusyRepository(scratchDirectory(t), { format, hash });
  const { directory } = repository;
  const linked = path.join(directory, '../linked');
  const everything = (options) => [directory, linked].map((folder) => refsAsGitSeesThem(folder, options));
  return { ...repository, linked, everything, saved: path.join(directory, '../saved') };
}

/** Each way to get a `<store>` with the present refs of `directory` at the path `saved`. */
const STORE_KINDS = {
  snapshot: ({ directory, saved }) => tool(directory, ['refs', 'snapshot', saved]),
  backup: ({ directory, saved }, format) =>
    tool(directory, ['refs', 'migrate', `--ref-format=${otherFormat(format)}`, `--backup=${saved}`]),
};

module.exports = { STORE_KINDS, createBusyRepository };
