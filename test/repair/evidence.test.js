// Where a lost value comes from: the reflogs for HEAD, and a saved store for refs that have none.
const fs = require('node:fs');
const t = require('tap');
const { git, needsGit } = require('../support/processes');
const { FORMATS, commit } = require('../support/repositories');
const { repair } = require('./cures');
const { sampleRepository } = require('./support');

/** What happens after a commit on `main`, whose checkout no reflog shows, with a second branch at that commit. */
const HISTORIES = {
  'a stash': ['stash -q'],
  'a reset that moves nothing, and a copy of the branch': ['reset -q --hard', 'branch -c main copy'],
  'a reset to an older commit': ['reset -q --hard old'],
  'a checkout of the other branch': ['checkout -q twin', 'stash -q'],
  'a detached checkout': ['checkout -q loose', 'stash -q'],
  'a rename': ['branch -m trunk', 'stash -q'],
};

for (const [title, commands] of Object.entries(HISTORIES)) {
  t.test(`a lost HEAD is restored after ${title}`, needsGit, async (t) => {
    const repo = sampleRepository(t);
    repo.write('logs/HEAD', '');
    repo.commitFile('file');
    repo.git('branch', 'twin');
    repo.git('tag', '-f', 'loose');
    fs.writeFileSync(`${repo.directory}/file`, 'changed');
    for (const command of commands) repo.git(...command.split(' '));
    const head = repo.read('HEAD');
    repo.zero('HEAD');
    t.strictSame([repair(repo.directory).status, repo.read('HEAD')], [0, head]);
  });
}

t.test('expiry that leaves a reflog behind its branch is no damage', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const tip = commit(repo.directory, 'tip');
  repo.git('reset', '-q', '--hard', 'HEAD~');
  commit(repo.directory, 'experiment');
  repo.git('reset', '-q', '--hard', tip);
  repo.git('reflog', 'expire', '--expire-unreachable=now', '--all');
  repo.git('pack-refs', '--all');
  t.match(repair(repo.directory).summary, { steps: 0, sound: true });
});

const TEAR = {
  files: (repo) => repo.edit('packed-refs', (text) => text.slice(0, text.indexOf(' refs/tags/n1400') - 20)),
  reftable: (repo) => {
    const zeroed = (text, start) => text.slice(0, start) + '\0'.repeat(12 * 4096) + text.slice(start + 12 * 4096);
    repo.edit(`reftable/${repo.tables()[0]}`, (text) => zeroed(text, 2 * 4096));
  },
};

for (const format of FORMATS) {
  t.test(`--from brings back the tags that damage has taken, and no others (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    const input = Array.from({ length: 2500 }, (_, index) => `create refs/tags/n${1000 + index} HEAD\n`).join('');
    if (format === 'reftable') git(repo.directory, ['update-ref', '--stdin'], { input });
    else
      repo.edit('packed-refs', (text) =>
        text.replace(
          /^.* refs\/tags\/v1\n/m,
          (line) => input.replace(/create (\S+) HEAD/g, `${repo.git('rev-parse', 'HEAD')} $1`) + line,
        ),
      );
    const saved = `${repo.directory}/../saved`;
    t.equal(repo.tool('refs', 'snapshot', saved).status, 0);
    repo.git('branch', '-D', 'old');
    repo.git('pack-refs');
    const before = repo.git('for-each-ref');
    t.match(repair(repo.directory, [`--from=${saved}`]).summary, { steps: 0, sound: true });
    TEAR[format](repo);
    t.match(repair(repo.directory, [`--from=${saved}`]), { status: 0, summary: { sound: true } });
    t.equal(repo.git('for-each-ref'), before);
  });
}

t.test('--from gives an empty tag its value', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const [replica, before] = [`${repo.directory}/../replica`, repo.view()];
  repo.git('clone', '-q', '--mirror', '--ref-format=reftable', '.', replica);
  repo.zero('refs/tags/loose');
  t.match(repair(repo.directory, [`--from=${replica}`]), { status: 0, steps: [{ evidence: /replica/ }] });
  t.strictSame(repo.view(), before);
});
