// Reflogs that have lost entries, and reflogs that have lost their refs.
const fs = require('node:fs');
const t = require('tap');
const { repair } = require('../repair/cures');
const { findings, roundTrip, sampleRepository } = require('../repair/support');
const { needsGit } = require('../support/processes');
const { FORMATS } = require('../support/repositories');
const { cures, idsOf, leavesAlone, works } = require('./support');

const STASH_LOG = 'logs/refs/stash';
const stashList = (repo) => repo.git('stash', 'list', '--format=%H %gn %ge %gs').split('\n');
const lastLine = /[^\n]*\n$/;

function withStashes(t, format) {
  const repo = sampleRepository(t, { format });
  for (const name of ['first', 'second']) {
    fs.writeFileSync(`${repo.directory}/${name}`, name);
    repo.git('stash', '--quiet', '--include-untracked', '--message', name);
  }
  return repo;
}

const LOST_STASH_ENTRIES = {
  zeroed: (text) => '\0'.repeat(text.length),
  'zeroed at its end': (text) => text.replace(lastLine, (line) => '\0'.repeat(line.length)),
  'cut within its last entry': (text) => text.replace(lastLine, (line) => line.slice(0, 60)),
};

for (const [title, change] of Object.entries(LOST_STASH_ENTRIES)) {
  t.test(`the newest stash is listed again when the reflog is ${title}`, needsGit, async (t) => {
    const repo = withStashes(t);
    const [newest] = stashList(repo);
    repo.edit(STASH_LOG, change);
    const check = (output) => t.same([stashList(repo)[0], /lost, the newest too/.test(output)], [newest, true]);
    roundTrip(t, repo, { ids: ['lostReflogEntries', 'unlistedStash'], check });
    repo.git('stash', 'pop');
    t.ok(fs.existsSync(`${repo.directory}/second`));
  });
}

t.test('a gap between entries is a loss, but not of the newest', needsGit, async (t) => {
  const repo = withStashes(t);
  repo.edit(STASH_LOG, (text) => text.replace(/^.*\n/, (line) => '\0'.repeat(line.length)));
  const [loss, ...others] = findings(repo).filter(({ id }) => id !== 'badTextForm');
  t.match([loss, others.length], [{ id: 'lostReflogEntries', message: /in 1 place; .* are lost$/ }, 0]);
});

t.test('other line ends and an expired stash list are no loss', needsGit, async (t) => {
  const repo = withStashes(t);
  repo.git('reflog', 'expire', '--expire=now', 'refs/stash');
  repo.edit('logs/HEAD', (text) => text.replaceAll('\n', '\r\n'));
  t.strictSame(idsOf(repo), ['badTextForm', 'stashWithoutReflog']);
  repo.git('reflog', 'expire', '--expire=now', '--all');
  t.strictSame(idsOf(repo), []);
});

t.test('the reflog of a lost remote-tracking ref no longer blocks a fetch', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.git('update-ref', 'refs/remotes/self/topic', 'main');
  repo.remove('refs/remotes/self/topic');
  const fetch = () => works(repo.directory, 'fetch', '.', 'refs/heads/*:refs/remotes/self/*');
  t.notOk(works(repo.directory, 'update-ref', 'refs/remotes/self/topic/idea', 'main'));
  roundTrip(t, repo, { ids: ['blockingReflog'], check: () => t.notOk(repo.exists('logs/refs/remotes/self/topic')) });
  t.ok(fetch());
});

t.test('an empty reflog no longer blocks a name above or below it', needsGit, async (t) => {
  const repo = sampleRepository(t);
  for (const name of ['above', 'below/x']) repo.write(`logs/refs/heads/${name}`, '');
  const create = () => ['above/x', 'below'].map((name) => works(repo.directory, 'branch', name));
  t.strictSame(create(), [false, false]);
  t.equal(repair(repo.directory).steps.length, 2);
  t.strictSame(create(), [true, true]);
});

for (const format of FORMATS) {
  t.test(`a reflog that clashes with a ref is removed, and its commit kept (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    const [tip, nullId] = [repo.orphan('only here'), '0'.repeat(40)];
    if (format === 'reftable') repo.git('reflog', 'write', 'refs/tags/loose/x', nullId, tip, 'left behind');
    else repo.write('logs/refs/tags/loose/x', `${nullId} ${tip} A <a@example.com> 1 +0000\n`);
    const check = () => {
      t.notMatch(repo.git('reflog', 'list'), /loose/);
      t.match(repo.git('for-each-ref', '--contains', tip), /refs\/recovered\//);
    };
    roundTrip(t, repo, { ids: ['blockingReflog'], check });
  });
}

t.test('any other reflog without a ref is left, with a command for either choice', needsGit, async (t) => {
  const name = "it's$(here)";
  for (const bringsBack of [true, false]) {
    const repo = sampleRepository(t);
    repo.git('branch', name);
    repo.remove(`refs/heads/${name}`);
    const { advice, cure } = leavesAlone(t, repo, 'reflogWithoutRef');
    cures(t, repo, bringsBack ? cure : advice.split('with: ')[1]);
    t.equal(works(repo.directory, 'branch', `${name}/x`), !bringsBack);
  }
});

t.test("the newest stash is listed again when a table's log block is damaged", needsGit, async (t) => {
  const repo = withStashes(t, 'reftable');
  const [newest] = stashList(repo);
  repo.git('pack-refs');
  const FOOTER_SIZE = 68;
  const zeroEnd = (table) => table.slice(0, -FOOTER_SIZE - 20) + '\0'.repeat(20) + table.slice(-FOOTER_SIZE);
  repo.edit(`reftable/${repo.tables()[0]}`, zeroEnd);
  t.match(repo.tool('refs', 'repair', '--apply'), { status: 0, stdout: /lost from .* reflog entries/ });
  t.equal(stashList(repo)[0], newest);
});

t.test("the emptied reflog of a branch that is named like a file manager's file is sound", needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.git('branch', 'Thumbs.db');
  repo.git('reflog', 'expire', '--expire=now', 'refs/heads/Thumbs.db');
  t.strictSame(findings(repo), []);
});
