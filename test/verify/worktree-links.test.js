// Worktrees and submodules whose links were broken by a move, or by whatever saved them.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { repair } = require('../repair/cures');
const { crlf, findings, sampleRepository, utf16 } = require('../repair/support');
const { git, needsGit, tryTool } = require('../support/processes');
const { filesIn } = require('../support/repositories');
const { cures, leavesAlone, works } = require('./support');

const withWorktree = (t) => sampleRepository(t, { worktree: true });

/** Repairs from `directory`, undoes that and repairs again. `root` holds everything that may change. */
function mends(t, root, directory, isWorking) {
  const broken = filesIn(root);
  t.notOk(isWorking(), 'git fails');
  t.match(repair(directory), { status: 0, stderr: /^$/, summary: { left: 0 } });
  t.ok(isWorking(), 'git works');
  t.match(tryTool(directory, ['refs', 'repair', '--undo']), { status: 0, stderr: /^$/ });
  t.strictSame(filesIn(root), broken, 'undo brings back the same bytes');
}

const isListed = (directory, linked) =>
  works(linked, 'status') && git(directory, ['worktree', 'list', '--porcelain']).includes(`worktree ${linked}\n`);

t.test('a repository that was moved away from its worktree', needsGit, async (t) => {
  const { directory, linked } = withWorktree(t);
  fs.renameSync(directory, `${directory} moved`);
  mends(t, path.dirname(directory), `${directory} moved`, () => isListed(`${directory} moved`, linked));
});

t.test('a repository that was moved together with its worktree', needsGit, async (t) => {
  const { directory, linked } = withWorktree(t);
  const root = `${path.dirname(directory)}/elsewhere`;
  fs.mkdirSync(root);
  for (const folder of [directory, linked]) fs.renameSync(folder, `${root}/${path.basename(folder)}`);
  mends(t, root, `${root}/repo`, () => isListed(`${root}/repo`, `${root}/linked`));
});

t.test('a worktree that was moved is mended from within it', needsGit, async (t) => {
  const { directory, linked } = withWorktree(t);
  fs.renameSync(linked, `${linked}-moved`);
  mends(t, path.dirname(directory), `${linked}-moved`, () => isListed(directory, `${linked}-moved`));
});

t.test("a copy of a repository does not take the original's worktree", needsGit, async (t) => {
  const { directory, linked } = withWorktree(t);
  fs.cpSync(directory, `${directory}-copy`, { recursive: true });
  const before = filesIn(linked);
  t.match(repair(`${directory}-copy`).summary, { steps: 0 });
  t.strictSame(filesIn(linked), before);
});

t.test('a worktree whose place is unknown is left, with commands that work', needsGit, async (t) => {
  const moved = withWorktree(t);
  fs.renameSync(moved.linked, `${moved.linked}-moved`);
  const [, command] = /run '(.*)' in its new place/.exec(leavesAlone(t, moved, 'missingWorktree').advice);
  cures(t, moved, `cd ${moved.linked}-moved && ${command}`);

  const deleted = withWorktree(t);
  fs.rmSync(deleted.linked, { recursive: true });
  cures(t, deleted, leavesAlone(t, deleted, 'missingWorktree').advice.split('run: ')[1]);

  const unlinked = withWorktree(t);
  fs.rmSync(`${unlinked.linked}/.git`);
  cures(t, unlinked, leavesAlone(t, unlinked, 'missingWorktree').cure);
  t.ok(isListed(unlinked.directory, unlinked.linked));
});

t.test('a locked worktree may be absent', needsGit, async (t) => {
  const repo = withWorktree(t);
  repo.git('worktree', 'lock', repo.linked);
  fs.rmSync(repo.linked, { recursive: true });
  t.strictSame(findings(repo), []);
});

const GIT_FILES = {
  'saved as UTF-16': (text) => utf16(crlf(text)),
  'with a byte order mark': (text) => `\xef\xbb\xbf${text}`,
  zeroed: (text) => '\0'.repeat(text.length),
  'with the path from before a move': () => 'gitdir: /no/longer/here/.git/modules/third/lib\n',
};

t.test("a submodule's .git file", needsGit, async (t) => {
  const { directory, git: inRepo } = sampleRepository(t);
  inRepo('-c', 'protocol.file.allow=always', 'submodule', 'add', '--quiet', directory, 'third/lib');
  const file = `${directory}/third/lib/.git`;
  const sound = fs.readFileSync(file, 'latin1');
  for (const [title, change] of Object.entries(GIT_FILES)) {
    fs.writeFileSync(file, change(sound), 'latin1');
    const isWorking = () => works(directory, 'status') && fs.readFileSync(file, 'latin1') === sound;
    await t.test(title, async (t) => mends(t, directory, directory, isWorking));
  }
});
