// Runs a command with git and with the tool from the same starting state, and compares all that comes of it.
const fs = require('node:fs');
const path = require('node:path');
const { git, observable, tryGit, tryTool } = require('../support/processes');
const { commit, copiesOf, createRepository, filesIn, scratchDirectory } = require('../support/repositories');
const { argumentsOf } = require('../support/text');

const DAY = 86400;
const START = 1600000000;
const onDay = (day) => ({ env: { GIT_COMMITTER_DATE: `${START + day * DAY} -0330` } });

const copyHistory = copiesOf((parent, format) => {
  const { directory } = createRepository(undefined, { format, commits: 0, parent });
  const run = (day, args) => git(directory, args.split(' '), onDay(day));
  run(0, 'config core.logAllRefUpdates always');
  const ids = [1, 2, 3, 4].map((day) => {
    fs.writeFileSync(`${directory}/file`, `day ${day}\n`);
    run(day, 'add file');
    return commit(directory, `day ${day}`, onDay(day));
  });
  run(5, 'reset --quiet --hard HEAD~2');
  run(6, 'checkout --quiet -b topic');
  ids.push(commit(directory, 'on topic', onDay(7)));
  run(8, 'checkout --quiet main');
  run(9, `update-ref refs/heads/main ${ids[0]}`);
  run(9, `update-ref refs/stash ${ids[3]}`);
  run(9, 'tag --annotate --message=tag v1 topic');
  run(10, 'update-ref refs/misc/tree main^{tree}');
  run(10, 'update-ref refs/misc/tree main');
  run(10, 'symbolic-ref refs/misc/link refs/heads/topic');
  run(11, 'worktree add --quiet --detach ../linked topic');
  return { ids };
});

/** `main` moves once a day and abandons two commits; there are also a tag, a stash, a symref and a worktree. */
function createHistory(t, format) {
  return copyHistory(scratchDirectory(t), format);
}

/** Reflogs and refs, with the old ids that git's listings leave out: git writes a copy of a stack as files. */
function stateOf(directory, scratch) {
  const gitDir = `${directory}/.git`;
  if (!fs.existsSync(`${gitDir}/reftable`)) return filesIn(gitDir);
  return [gitDir, `${gitDir}/worktrees/linked`].map((store) => {
    fs.rmSync(scratch, { recursive: true, force: true });
    for (const name of ['HEAD', 'config', 'refs'])
      fs.cpSync(`${gitDir}/${name}`, `${scratch}/${name}`, { recursive: true });
    fs.cpSync(`${store}/reftable`, `${scratch}/reftable`, { recursive: true });
    fs.symlinkSync(`${gitDir}/objects`, `${scratch}/objects`);
    git(scratch, ['refs', 'migrate', '--ref-format=files', '--dry-run']);
    return filesIn(`${scratch}/${fs.readdirSync(scratch).find((name) => name.startsWith('ref_migration'))}`);
  });
}

function printsLikeGit(t, directory, command, options) {
  const [actual, expected] = [tryTool, tryGit].map((run) => observable(run(directory, argumentsOf(command), options)));
  t.strictSame(actual, expected, String(command));
}

/** Leaves the repository as it was. */
function editsLikeGit(t, directory, command, options) {
  const [gitDir, saved] = [`${directory}/.git`, path.join(directory, '../saved')];
  const withoutObjects = { recursive: true, filter: (file) => path.basename(file) !== 'objects' };
  const [actual, expected] = [tryTool, tryGit].map((run) => {
    fs.cpSync(gitDir, saved, withoutObjects);
    const outcome = observable(run(directory, argumentsOf(command), options));
    const state = stateOf(directory, path.join(directory, '../scratch'));
    fs.renameSync(`${gitDir}/objects`, `${saved}/objects`);
    fs.rmSync(gitDir, { recursive: true });
    fs.renameSync(saved, gitDir);
    return { ...outcome, state };
  });
  t.strictSame(actual, expected, String(command));
}

module.exports = { DAY, START, createHistory, editsLikeGit, printsLikeGit };
