// A repair that is stopped, refused or undone.
const fs = require('node:fs');
const t = require('tap');
const { TOOL, needsGit, needsProgram, needsRoot, run } = require('../support/processes');
const { FORMATS, commit, filesIn } = require('../support/repositories');
const { crlf, findings, forEachFaultPoint, sampleRepository } = require('./support');

const DAMAGE = {
  files: (repo) => {
    repo.git('tag', '-d', 'loose');
    const before = repo.view();
    repo.remove('refs');
    repo.zero('HEAD');
    repo.edit('packed-refs', crlf);
    return before;
  },
  reftable: (repo) => {
    const before = repo.view();
    repo.edit(`reftable/${repo.tables()[0]}`, (text) => text.slice(0, -10));
    repo.write('reftable/tables.list', '');
    repo.write('refs/tags/loose', `${before[0].refs.match(/^refs\/tags\/loose (\w+)/m)[1]}\n`);
    return before;
  },
};

/** Returns whether the fault was reached. */
function runWithFault(repo, option, call, fault, count) {
  const log = `${repo.directory}/../trace`;
  const trace = ['-o', log, '-e', `trace=${call}`, '-e', `inject=${call}:${fault}:when=${count}`];
  const { status, stderr } = run('strace', repo.directory, [
    ...trace,
    process.execPath,
    TOOL,
    'refs',
    'repair',
    option,
  ]);
  return { isReached: status !== 0, stderr };
}

for (const format of FORMATS) {
  const faults = [
    ['rename', 'signal=KILL', format === 'files' ? [4] : [2]],
    ['unlink', 'signal=KILL', [5]],
    ['fsync', 'error=ENOSPC', format === 'files' ? [3] : [2]],
  ];
  for (const [call, fault, sample] of faults) {
    t.test(`${fault} at ${call}: another run finishes the repair (${format})`, needsProgram('strace'), async (t) => {
      forEachFaultPoint(t, sample, (count) => {
        const repo = sampleRepository(t, { format });
        const before = DAMAGE[format](repo);
        const damaged = filesIn(repo.gitDir);
        const { isReached, stderr } = runWithFault(repo, '--apply', call, fault, count);
        if (!isReached) return false;
        if (fault.includes('ENOSPC')) t.match(stderr, /^fatal: .*No space left on device/);
        t.match(repo.tool('refs', 'repair', '--apply'), { status: 0, stderr: /^$/ }, `call ${count}`);
        t.strictSame(repo.view(), before);
        t.equal(repo.tool('refs', 'repair', '--undo').stderr, '');
        t.strictSame(filesIn(repo.gitDir), damaged, 'one undo takes back both runs');
        return true;
      });
    });
  }

  t.test(`a killed undo is finished by the next (${format})`, needsProgram('strace'), async (t) => {
    forEachFaultPoint(t, [2], (count) => {
      const repo = sampleRepository(t, { format });
      DAMAGE[format](repo);
      const damaged = filesIn(repo.gitDir);
      repo.tool('refs', 'repair', '--apply');
      if (!runWithFault(repo, '--undo', 'rename', 'signal=KILL', count).isReached) return false;
      t.equal(repo.tool('refs', 'repair', '--undo').stderr, '');
      t.strictSame(filesIn(repo.gitDir), damaged);
      return true;
    });
  });

  t.test(`undo refuses to discard a later commit (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    DAMAGE[format](repo);
    repo.tool('refs', 'repair', '--apply');
    commit(repo.directory, 'later');
    const before = filesIn(repo.gitDir);
    t.match(repo.tool('refs', 'repair', '--undo'), { status: 128, stderr: /^fatal: .*discarding a later write/ });
    t.strictSame(filesIn(repo.gitDir), before);
  });

  t.test(`a sound repository is not written to (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format, worktree: true });
    const before = [filesIn(repo.gitDir), fs.statSync(repo.gitDir).mtimeMs];
    t.strictSame(repo.tool('refs', 'verify', '--deep', '--strict'), { status: 0, stdout: '', stderr: '' });
    t.match(repo.tool('refs', 'repair', '--apply'), { status: 0, stdout: /^Nothing to repair/ });
    t.match(repo.tool('refs', 'repair', '--undo'), { status: 128, stderr: /no repair to undo/ });
    t.strictSame([filesIn(repo.gitDir), fs.statSync(repo.gitDir).mtimeMs], before);
  });
}

t.test('undo leaves a later write that it has no need to touch', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.write('refs/desktop.ini', 'junk');
  repo.tool('refs', 'repair', '--apply');
  const later = commit(repo.directory, 'later');
  t.equal(repo.tool('refs', 'repair', '--undo').status, 0);
  t.same([repo.read('refs/desktop.ini'), repo.git('rev-parse', 'main')], ['junk', later]);
});

t.test('undo refuses to take back a change of format after any write', needsGit, async (t) => {
  const repo = sampleRepository(t, { format: 'reftable' });
  repo.edit('config', (text) => text.replace(/.*refstorage.*\n/i, ''));
  repo.tool('refs', 'repair', '--apply');
  repo.git('branch', 'later');
  t.match(repo.tool('refs', 'repair', '--undo'), { status: 128, stderr: /later write/ });
});

t.test('undo refuses a damaged backup, and one that names a path outside', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.zero('HEAD');
  repo.tool('refs', 'repair', '--apply');
  const journal = 'refstore-backups/0001/journal';
  const text = repo.read(journal);
  repo.write(journal, text.replace('"path":"HEAD"', '"path":"../outside"'));
  t.match(repo.tool('refs', 'repair', '--undo'), { status: 128, stderr: /outside the repository/ });
  repo.write(journal, text);
  repo.write(`refstore-backups/0001/${JSON.parse(text.split('\n')[0]).copy}`, 'other');
  t.match(repo.tool('refs', 'repair', '--undo'), { status: 128, stderr: /missing or damaged/ });
  t.equal(repo.read('HEAD'), 'ref: refs/heads/main\n');
});

t.test('a recent lock is respected until --lock-age says otherwise', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.write('refs/heads/main.lock', '');
  repo.age('refs/heads/main.lock', 600);
  t.strictSame(findings(repo), []);
  t.match(repo.tool('refs', 'repair', '--apply'), { status: 0, stdout: /recentLock.*\n {2}left: / });
  repo.zero('refs/heads/main');
  t.match(repo.tool('refs', 'repair', '--apply', '--lock-age=20m'), { status: 128, stderr: /main\.lock.*--lock-age/s });
  t.equal(repo.tool('refs', 'repair', '--lock-age=soon').status, 129);
  t.equal(repo.tool('refs', 'repair', '--apply', '--lock-age=5.minutes').status, 0);
  t.notOk(repo.exists('refs/heads/main.lock'));
});

t.test("root's repair leaves owners and modes as they were", needsRoot, async (t) => {
  const repo = sampleRepository(t);
  repo.zero('refs/heads/main');
  repo.write('refs/heads/main 2', `${repo.git('commit-tree', '-m', 'copy', 'old^{tree}')}\n`);
  run('chown', repo.directory, ['-R', '4321:4321', '.']);
  fs.chmodSync(repo.at('refs/heads/main'), 0o640);
  for (const option of ['--apply', '--undo']) {
    t.equal(repo.tool('-c', 'safe.directory=*', 'refs', 'repair', option).status, 0);
    t.equal(run('find', repo.gitDir, ['.', '!', '-user', '4321']).stdout, '');
    t.equal(fs.statSync(repo.at('refs/heads/main')).mode & 0o777, 0o640);
  }
});
