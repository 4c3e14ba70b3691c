const fs = require('node:fs');
const t = require('tap');
const { git, needsGit, tool, tryTool } = require('../support/processes');
const { FORMATS, commit, createRepository } = require('../support/repositories');
const { DAY, START, createHistory, editsLikeGit } = require('./twins');

const day = (number) => START + number * DAY;

for (const format of FORMATS) {
  t.test(`expire, with ${format}`, needsGit, async (t) => {
    const { directory } = createHistory(t, format);
    for (const args of [
      '--all',
      `--all --expire=${day(3)} --expire-unreachable=never --rewrite`,
      '--expire=never --expire-unreachable=now HEAD main topic v1 misc/tree stash',
      '--expire=never --expire-unreachable=now --rewrite --updateref main HEAD',
      `--expire=never --expire-unreachable=${day(5)} --rewrite --dry-run main`,
      '--expire=all --all --single-worktree',
      '--expire=all none @{-1} worktrees/linked/HEAD',
      '--expire=soon',
    ]) {
      editsLikeGit(t, directory, `reflog expire --verbose ${args}`);
    }
    editsLikeGit(t, directory, '-C ../linked reflog expire --verbose --all');
    const settings = `-c gc.reflogExpire=${day(7)} -c gc.reflogExpireUnreachable=never -c gc.refs/*/m*.reflogExpireUnreachable=now`;
    editsLikeGit(t, directory, `${settings} -c gc.refs/stash.reflogExpire=now reflog expire --verbose --all`);
    editsLikeGit(t, directory, '-c gc.reflogExpire=soon reflog expire --all');
  });

  t.test(`expire with a commit-graph that has some of the commits, with ${format}`, needsGit, async (t) => {
    const { directory, ids } = createHistory(t, format);
    git(directory, ['commit-graph', 'write', '--stdin-commits'], { input: `${ids[2]}\n` });
    editsLikeGit(t, directory, 'reflog expire --verbose --expire=never --expire-unreachable=now --all');
  });

  t.test(`expire --stale-fix, with ${format}`, needsGit, async (t) => {
    const { directory, ids } = createHistory(t, format);
    git(directory, ['update-ref', '-d', 'refs/stash']);
    // Only the last of these losses is in history that a ref reaches.
    for (const lost of [`${ids[3]}^{tree}`, `${ids[2]}:file`, ids[2], `${ids[0]}:file`]) {
      const id = git(directory, ['rev-parse', lost]).trim();
      const file = `${directory}/.git/objects/${id.slice(0, 2)}/${id.slice(2)}`;
      fs.renameSync(file, `${file}.lost`);
      editsLikeGit(t, directory, 'reflog expire --verbose --stale-fix --expire=never --expire-unreachable=never --all');
      fs.renameSync(`${file}.lost`, file);
    }
  });

  t.test(`delete and drop, with ${format}`, needsGit, async (t) => {
    const { directory } = createHistory(t, format);
    for (const args of [
      'delete --verbose main@{1} main@{1} HEAD@{99}',
      'delete --rewrite --updateref main@{0} HEAD@{0} stash@{0} v1@{0}',
      'delete --rewrite main@{5}',
      `delete --verbose --dry-run main@{${day(3)}.-0330} topic@{2020-09-19.20:00}`,
      'delete main none@{0} @{0}',
      'delete',
      'drop main none HEAD misc/link',
      'drop worktrees/linked/HEAD',
      'drop --all',
      'drop --all --single-worktree',
      'drop --all main',
    ]) {
      editsLikeGit(t, directory, `reflog ${args}`);
    }
  });

  t.test(`write, with ${format}`, needsGit, async (t) => {
    const { directory, ids } = createHistory(t, format);
    git(directory, ['pack-refs', '--all']);
    const [none, missing] = ['0', '1'].map((digit) => digit.repeat(40));
    for (const args of [
      ['refs/heads/main', ids[1], ids[2].toUpperCase(), ' two\n\tlines '],
      ['HEAD', ids[1], ids[0], 'through no symref'],
      ['refs/new', none, ids[0], ''],
      ...(format === 'files' ? [['refs/heads/main/below', none, ids[0], 'in the way']] : []),
      ['outside/refs', ids[0], none, 'unsafe'],
      ['main', none, ids[0], 'short'],
      ['HEAD', missing, ids[0], 'missing'],
      ['HEAD', none, ids[0].slice(0, 8), 'abbreviated'],
    ]) {
      editsLikeGit(t, directory, ['reflog', 'write', ...args]);
    }
    // With a reftable, git drops the reflog for the first of these, and files the second where no one finds it.
    tool(`${directory}/../linked`, ['reflog', 'write', 'HEAD', ids[0], none, 'gone']);
    tool(directory, ['reflog', 'write', 'worktrees/linked/HEAD', none, ids[0], 'back']);
    t.match(git(`${directory}/../linked`, ['reflog']), /HEAD@\{0\}: back\n.*HEAD@\{2\}: /);
  });

  t.test(`a held lock fails the edit and changes nothing, with ${format}`, needsGit, async (t) => {
    const { directory, gitDir } = createRepository(t, { format });
    const before = git(directory, ['reflog', 'main']);
    fs.writeFileSync(`${gitDir}/${format === 'files' ? 'refs/heads/main' : 'reftable/tables.list'}.lock`, '');
    for (const args of [
      ['expire', 'main'],
      ['delete', 'main@{0}'],
      ['drop', 'main'],
    ]) {
      t.match(tryTool(directory, ['reflog', ...args]), {
        status: format === 'files' ? 255 : 251,
        stderr: /^error: cannot lock ref/,
      });
    }
    t.equal(git(directory, ['reflog', 'main']), before);
  });
}

t.test('by default, entries last 90 days, or 30 if unreachable', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 0 });
  const daysAgo = (days) => ({ env: { GIT_COMMITTER_DATE: `${Math.floor(Date.now() / 1000) - days * DAY} +0000` } });
  for (const days of [100, 80, 40]) commit(directory, String(days), daysAgo(days));
  git(directory, ['update-ref', '-m', 'back', 'HEAD', 'HEAD~'], daysAgo(20));
  tool(directory, ['reflog', 'expire', 'main']);
  t.equal(git(directory, ['reflog', '--format=%gs', 'main']), 'back\ncommit: 80\n');
});

for (const format of FORMATS) {
  t.test(`many reflogs, a long one and a negative time expire as in git, with ${format}`, needsGit, async (t) => {
    const { directory, ids } = createHistory(t, 'files');
    const logs = `${directory}/.git/logs/refs/heads`;
    const line = (at, time) => `${ids[at % 4]} ${ids[(at + 1) % 4]} A <a@example.com> ${time} +0000\tentry ${at}\n`;
    const lines = (length) => Array.from({ length }, (_, at) => line(at, day(at % 7))).join('');
    // The comparison has git migrate a stack to files, which it cannot do with such an entry.
    const negative = format === 'files' ? line(0, -5) : '';
    git(directory, ['worktree', 'remove', '../linked']);
    for (let number = 0; number < 40; number++) {
      fs.writeFileSync(`${directory}/.git/refs/heads/b${number}`, `${ids[0]}\n`);
      fs.writeFileSync(`${logs}/b${number}`, number === 30 ? lines(3000) + negative : lines(number));
    }
    if (format !== 'files') tool(directory, ['refs', 'migrate', `--ref-format=${format}`]);
    git(directory, ['worktree', 'add', '--quiet', '--detach', '../linked']);
    editsLikeGit(t, directory, `reflog expire --all --rewrite --expire=${day(3)} --expire-unreachable=never`);
    editsLikeGit(t, directory, 'reflog drop --all --single-worktree');
  });

  t.test(`drop removes a reflog whose ref is gone, with ${format}`, needsGit, async (t) => {
    const { directory, gitDir } = createRepository(t);
    const entries = fs.readFileSync(`${gitDir}/logs/HEAD`);
    // The first two have refs in the way of their locks.
    for (const name of ['above/x', 'below']) git(directory, ['-c', 'core.logAllRefUpdates=false', 'branch', name]);
    fs.mkdirSync(`${gitDir}/logs/refs/heads/below`);
    for (const name of ['above', 'below/x', 'empty']) fs.writeFileSync(`${gitDir}/logs/refs/heads/${name}`, entries);
    if (format !== 'files') tool(directory, ['refs', 'migrate', `--ref-format=${format}`]);
    const refs = git(directory, ['show-ref']);
    tool(directory, ['reflog', 'drop', 'refs/heads/above', 'below/x']);
    git(directory, ['reflog', 'expire', '--all', '--expire=all']);
    t.equal(git(directory, ['reflog', 'list']), 'HEAD\nrefs/heads/empty\nrefs/heads/main\n');
    tool(directory, ['reflog', 'drop', 'empty']);
    t.equal(git(directory, ['reflog', 'list']), 'HEAD\nrefs/heads/main\n');
    t.equal(git(directory, ['show-ref']), refs);
    t.match(tryTool(directory, ['reflog', 'drop', 'empty']), { status: 255, stderr: /could not be found/ });
  });
}
