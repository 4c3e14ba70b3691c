const fs = require('node:fs');
const path = require('node:path');
const fc = require('fast-check');
const t = require('tap');
const { resolveRevision } = require('../../build/revisions/resolve');
const { openInProcess, reportingFailure } = require('../support/in-process');
const { git, needsGit } = require('../support/processes');
const { commit, createRepository } = require('../support/repositories');
const { agreesWithGit } = require('./agreement');

const PATHS = Array.from({ length: 300 }, (_, index) => `d${Math.floor(index / 100)}/file${100 + index}`);
const SAMPLE = PATHS.filter((_, index) => index % 23 === 0).map((name) => `:${name}`);

function stage(directory, content, names, stageNumber = 0) {
  const oid = git(directory, ['hash-object', '-w', '--stdin'], { input: content }).trim();
  const input = names.map((name) => `100644 ${oid} ${stageNumber}\t${name}\n`).join('');
  git(directory, ['update-index', '--index-info'], { input });
}

function createIndex(t, options) {
  const repository = createRepository(t, options);
  stage(repository.directory, 'first', PATHS);
  return repository;
}

for (const [version, hash] of [
  [2, 'sha1'],
  [3, 'sha256'],
  [4, 'sha1'],
]) {
  t.test(`version ${version}, ${hash}`, needsGit, async (t) => {
    const { directory } = createIndex(t, { hash });
    const long = `${'long/'.repeat(900)}name`;
    stage(directory, 'other', [long, 'é', '1:odd']);
    for (const number of [1, 3]) stage(directory, `stage ${number}`, ['conflict'], number);
    if (version > 2) git(directory, ['update-index', '--skip-worktree', PATHS[1]]);
    git(directory, ['update-index', `--index-version=${version}`]);
    const others = [long, 'é', '0:1:odd', 'conflict', '1:conflict', '2:conflict', '3:conflict', '4:conflict', 'd0', ''];
    t.ok(agreesWithGit(t, directory, [...SAMPLE, ...others.map((name) => `:${name}`)]) > SAMPLE.length);
  });
}

t.test('a split index', needsGit, async (t) => {
  const { directory } = createIndex(t);
  git(directory, ['config', 'splitIndex.maxPercentChange', '100']);
  git(directory, ['update-index', '--split-index']);
  stage(directory, 'second', PATHS.slice(20, 200));
  stage(directory, 'third', [PATHS[46], PATHS[184], PATHS[253], 'added']);
  git(directory, ['update-index', '--force-remove', PATHS[23], PATHS[276]]);
  t.equal(agreesWithGit(t, directory, [...SAMPLE, ':added']), SAMPLE.length - 1);
});

t.test('a sparse index', needsGit, async (t) => {
  const { directory } = createIndex(t);
  commit(directory, 'files');
  git(directory, ['reset', '-q', '--hard']);
  git(directory, ['sparse-checkout', 'set', '--sparse-index', 'd1']);
  t.equal(agreesWithGit(t, directory, [...SAMPLE, ':d0', ':d0/missing']), SAMPLE.length);
});

t.test('a damaged index is a clear error', needsGit, async (t) => {
  const { directory, gitDir } = createIndex(t);
  git(directory, ['update-index', '--index-version=4', '--split-index']);
  stage(directory, 'second', PATHS.slice(0, 5));
  const file = path.join(gitDir, 'index');
  const sound = fs.readFileSync(file);
  for (const content of ['short', `JUNK${'\0'.repeat(40)}`, `DIRC\0\0\0\x09${'\0'.repeat(40)}`]) {
    fs.writeFileSync(file, content);
    agreesWithGit(t, directory, [SAMPLE[0]]);
  }
  const { store, messages } = openInProcess(t, directory);
  for (const [at, byte] of fc.sample(fc.tuple(fc.nat(sound.length - 1), fc.nat(255)), { seed: 1, numRuns: 500 })) {
    fs.writeFileSync(file, Buffer.from(sound).fill(byte, at, at + 1));
    reportingFailure(messages, () => resolveRevision(store, SAMPLE[0]));
  }
  t.ok(messages.includes('fatal: index file corrupt'));
});
