// What git's migration leaves when it is killed or a dry run, and what writers leave in the format of before.
const fs = require('node:fs');
const t = require('tap');
const { GIT, TOOL, git, needsGit, needsProgram, run, tryTool } = require('../support/processes');
const { FORMATS, commit, filesIn } = require('../support/repositories');
const { forEachFaultPoint, restoresAll, roundTrip, sampleRepository } = require('./support');

/** The calls to kill git at by default. */
const SAMPLES = { mkdir: [1], rename: [1, 3, 5], unlink: [8], rmdir: [1] };
const other = (format) => FORMATS.find((name) => name !== format);

function killMigration(repo, format, call, count) {
  const trace = ['-o', '/dev/null', '-e', `trace=${call}`, '-e', `inject=${call}:signal=KILL:when=${count}`];
  return (
    run('strace', repo.directory, [...trace, GIT, 'refs', 'migrate', `--ref-format=${other(format)}`]).status !== 0
  );
}

for (const format of FORMATS) {
  t.test(`git's migration from ${format}, killed`, needsProgram('strace'), async (t) => {
    const before = sampleRepository(t, { format }).view();
    for (const [call, sample] of Object.entries(SAMPLES)) {
      forEachFaultPoint(t, sample, (count) => {
        const repo = sampleRepository(t, { format });
        if (!killMigration(repo, format, call, count)) return false;
        const killed = filesIn(repo.gitDir);
        const point = `at ${call} ${count}`;
        const repair = repo.tool('refs', 'repair', '--apply');
        t.match(repair, { status: 0, stderr: /^$/ }, point);
        t.strictSame(repo.view(), before, point);
        t.notMatch(fs.readdirSync(repo.gitDir).join(), /ref_migration/, point);
        if (!repair.stdout.includes('--undo')) return true;
        t.equal(repo.tool('refs', 'repair', '--undo').stderr, '', point);
        t.strictSame(filesIn(repo.gitDir), killed, `undone ${point}`);
        return true;
      });
    }
  });

  t.test(`a dry run from ${format} never wins over later writes`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    repo.git('refs', 'migrate', '--dry-run', `--ref-format=${other(format)}`);
    commit(repo.directory, 'later');
    const idea = repo.git('rev-parse', 'topic/idea');
    repo.git('branch', '-D', 'topic/idea');
    const loseHead = () => (format === 'files' ? repo.remove('HEAD') : repo.remove('reftable/tables.list'));
    const [before] = repo.view();
    loseHead();
    const check = () => {
      t.strictSame(repo.recovered(), [idea], 'only the folder of the dry run still named the deleted commit');
      t.equal(repo.view()[0].refs.replace(/^refs\/recovered\/.*\n/m, ''), before.refs);
    };
    roundTrip(t, repo, { ids: ['migrationLeftover'], check });
    t.equal(repo.git('rev-parse', '--show-ref-format'), format);
  });
}

t.test('a killed migration after which work went on gives back only what it took', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const idea = repo.git('rev-parse', 'topic/idea');
  repo.git('refs', 'migrate', '--dry-run', '--ref-format=reftable');
  repo.remove('refs/heads/topic');
  const later = commit(repo.directory, 'later');
  const check = () => t.equal(repo.git('rev-parse', 'main', 'topic/idea'), `${later}\n${idea}`);
  roundTrip(t, repo, { ids: ['unfinishedMigration'], check });
});

t.test('a bare repository whose refs are all in ref_migration.* is recognised', needsGit, async (t) => {
  const { directory } = sampleRepository(t);
  const bare = `${directory}/bare.git`;
  git(directory, ['clone', '-q', '--bare', '.', bare]);
  const before = git(bare, ['for-each-ref', '--include-root-refs']);
  git(bare, ['refs', 'migrate', '--dry-run', '--ref-format=reftable']);
  for (const name of ['refs', 'HEAD', 'packed-refs']) fs.rmSync(`${bare}/${name}`, { recursive: true });
  t.match(tryTool(bare, ['refs', 'repair', '--apply']), { status: 0, stdout: /complete the migration/ });
  t.equal(git(bare, ['for-each-ref', '--include-root-refs']), before);
});

t.test('loose files in a reftable repository are adopted', needsGit, async (t) => {
  const repo = sampleRepository(t, { format: 'reftable' });
  const [main, old] = repo.git('rev-parse', 'main', 'old').split('\n');
  const [added, conflicting, advanced, packed] = ['a', 'b', 'c', 'd'].map(repo.orphan);
  repo.remove('refs/heads');
  repo.write('refs/heads/added', `${added}\n`);
  repo.write('refs/heads/main', `${conflicting}\n`);
  repo.write('refs/heads/old', `${advanced}\n`);
  repo.write('logs/refs/heads/old', `${old} ${advanced} A <a@example.com> 1700000001 +0000\tlate write\n`);
  repo.write('packed-refs', `${packed} refs/tags/packed\n${packed} refs/tags/v1/below\n`);
  repo.write('HEAD', 'ref: refs/heads/main\n');
  const check = () => {
    const names = ['added', 'main', 'recovered/heads/main', 'old', 'old@{1}', 'packed', 'recovered/tags/v1/below'];
    t.same(repo.git('rev-parse', ...names).split('\n'), [added, main, conflicting, advanced, old, packed, packed]);
    t.same(fs.readdirSync(repo.at('refs')), ['heads']);
  };
  roundTrip(t, repo, { ids: ['strandedRef', 'strandedReflog'], check });
  t.equal(repo.git('refs', 'migrate', '--ref-format=files'), '');
});

t.test('tables in a files repository are adopted', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const [main, added, conflicting] = [repo.git('rev-parse', 'main'), repo.orphan('a'), repo.orphan('b')];
  fs.mkdirSync(repo.at('reftable'));
  const input = `update refs/heads/added ${added}\nupdate refs/heads/main ${conflicting}\n`;
  git(repo.directory, ['update-ref', '--stdin'], { input, env: { GIT_REFERENCE_BACKEND: 'reftable' } });
  const check = () => {
    t.same(repo.git('rev-parse', 'added@{0}', 'main', 'recovered/heads/main').split('\n'), [added, main, conflicting]);
    t.notOk(fs.existsSync(repo.at('reftable')));
  };
  roundTrip(t, repo, { ids: ['strandedReftable'], check });
});

for (const format of FORMATS) {
  t.test(`a linked worktree left in ${other(format)}`, needsGit, async (t) => {
    const source = sampleRepository(t, { format: other(format), worktree: true });
    const damage = (repo) => {
      for (const name of ['HEAD', 'ORIG_HEAD', 'refs', 'logs', 'reftable'].map(
        (entry) => `worktrees/linked/${entry}`,
      )) {
        fs.rmSync(repo.at(name), { recursive: true, force: true });
        if (fs.existsSync(source.at(name))) fs.cpSync(source.at(name), repo.at(name), { recursive: true });
      }
    };
    const repo = sampleRepository(t, { format, worktree: true });
    const ids = [format === 'files' ? 'strandedReftable' : 'strandedRef'];
    restoresAll(t, repo, damage, ids, ({ refs, reflogs }) => [refs, reflogs]);
  });
}

t.test('our own migration, killed, is finished or taken back', needsProgram('strace'), async (t) => {
  for (const count of [3, 9]) {
    const repo = sampleRepository(t, { worktree: true });
    const before = repo.view();
    const trace = ['-o', '/dev/null', '-e', 'trace=rename', '-e', `inject=rename:signal=KILL:when=${count}`];
    run('strace', repo.directory, [...trace, process.execPath, TOOL, 'refs', 'migrate', '--ref-format=reftable']);
    t.match(repo.tool('refs', 'repair', '--apply'), {
      status: 0,
      stdout: /unfinishedMigration.*is sound/s,
      stderr: /^$/,
    });
    t.strictSame(repo.view(), before);
  }
});
