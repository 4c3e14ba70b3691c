const fs = require('node:fs');
const t = require('tap');
const { git, needsGit } = require('../support/processes');
const { crlf, refsOnly, restoresAll, roundTrip, sampleRepository, utf16 } = require('./support');

const RESTART_INTERVAL = 16;
const LIST = 'reftable/tables.list';
const editList = (change) => (repo) => repo.write(LIST, `${change(repo.tables()).join('\n')}\n`);
const sample = (t, options) => sampleRepository(t, { format: 'reftable', ...options });

/** Puts back the tables that a compaction has replaced, as if it had been killed before deleting them. */
function compactAndKeepOldTables(repo) {
  const old = repo.tables().map((name) => [`reftable/${name}`, repo.read(`reftable/${name}`)]);
  repo.git('pack-refs');
  for (const [name, content] of old) repo.write(name, content);
}

const HARMLESS = {
  'an empty list': [(repo) => repo.write(LIST, ''), ['lostTableList']],
  'a lost list, among the leftovers of a compaction': [
    (repo) => [compactAndKeepOldTables(repo), repo.remove(LIST)],
    ['lostTableList'],
  ],
  'a list from before a compaction': [
    (repo) => {
      const list = repo.read(LIST);
      repo.git('pack-refs');
      repo.write(LIST, list);
    },
    ['missingTable', 'unlistedTable'],
  ],
  'orphaned tables': [compactAndKeepOldTables, ['orphanedTable']],
  'a list that is cut short': [(repo) => repo.edit(LIST, (text) => text.slice(0, -60)), ['unlistedTable']],
  'a list out of order, with a repeat': [editList((names) => [names[1], ...names.reverse()]), ['badTableOrder']],
  'a list and a HEAD saved as UTF-16': [
    (repo) => [LIST, 'HEAD'].forEach((name) => repo.edit(name, (text) => utf16(crlf(text)))),
    ['badTableList', 'badReftableStub'],
  ],
  'a zeroed HEAD and no refs folder': [(repo) => [repo.zero('HEAD'), repo.remove('refs')], ['missingRefsDirectory']],
  'a footer that is cut short': [
    (repo) => repo.edit(`reftable/${repo.tables()[0]}`, (text) => text.slice(0, -10)),
    ['badTableFooter'],
  ],
  'the lock and the table of a writer that died': [
    (repo) => {
      const list = repo.read(LIST);
      git(repo.directory, ['branch', 'never-committed'], { env: { GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' } });
      fs.renameSync(repo.at(LIST), repo.at(`${LIST}.lock`));
      repo.write(LIST, list);
      repo.age(`${LIST}.lock`);
    },
    ['staleLock'],
  ],
  'a config that has lost the format': [
    (repo) => repo.edit('config', (text) => text.replace(/.*refstorage.*\n/i, '')),
    ['wrongRefFormat'],
  ],
};

for (const [index, [title, [damage, ids]]] of Object.entries(HARMLESS).entries()) {
  const hash = index % 3 === 0 ? 'sha256' : 'sha1';
  t.test(`${title} (${hash})`, needsGit, async (t) => restoresAll(t, sample(t, { hash }), damage, ids));
}

t.test("a linked worktree's stack", needsGit, async (t) => {
  const damage = (repo) => [repo.zero(`worktrees/linked/${LIST}`), repo.write('worktrees/linked/HEAD', '')];
  restoresAll(t, sample(t, { worktree: true }), damage, ['lostTableList', 'badReftableStub']);
});

t.test('a lost ref block is made good from the reflogs, HEAD included', needsGit, async (t) => {
  const repo = sample(t);
  const name = `reftable/${repo.tables()[0]}`;
  for (const tag of ['v1', 'v2', 'w-light']) repo.git('tag', '-d', tag);
  repo.git('update-ref', '-d', 'ORIG_HEAD');
  repo.git('tag', '-d', 'loose');
  repo.git('prune');
  repo.git('pack-refs');
  t.notOk(fs.existsSync(repo.at(name)));
  const damage = () =>
    repo.edit(`reftable/${repo.tables()[0]}`, (text) => text.slice(0, 24) + '\0'.repeat(60) + text.slice(84));
  restoresAll(t, repo, damage, ['badTableBlock'], refsOnly);
});

t.test('the other blocks of a table are saved, and the lost range is reported', needsGit, async (t) => {
  const repo = sample(t);
  const oid = repo.git('rev-parse', 'HEAD');
  const input = Array.from({ length: 1000 }, (_, index) => `create refs/tags/n${1000 + index} ${oid}\n`).join('');
  git(repo.directory, ['update-ref', '--stdin'], { input });
  repo.git('pack-refs');
  const names = () => repo.git('for-each-ref', '--format=%(refname)').split('\n');
  const before = names();
  repo.edit(`reftable/${repo.tables()[0]}`, (text) => text.slice(0, 8192) + 'x'.repeat(4096) + text.slice(12288));
  const check = (output) => {
    const [, after, upTo] = /its refs after '(\S+)' and before '(\S+)'/.exec(output);
    t.same(
      names(),
      before.filter((name) => name <= after || name >= upTo),
    );
    t.ok(names().length > 800);
  };
  roundTrip(t, repo, { ids: ['badTableBlock'], check });
});

t.test(
  'within a damaged block, the refs before the damage and from the next restart point on are saved',
  needsGit,
  async (t) => {
    const repo = sample(t);
    const input = Array.from({ length: 100 }, (_, index) => `create refs/tags/n${100 + index} HEAD\n`).join('');
    git(repo.directory, ['update-ref', '--stdin'], { input });
    repo.git('pack-refs');
    const tags = () => repo.git('for-each-ref', 'refs/tags').split('\n');
    const before = tags();
    repo.edit(`reftable/${repo.tables()[0]}`, (text) => text.slice(0, 1500) + '\0'.repeat(30) + text.slice(1530));
    t.equal(repo.tool('refs', 'repair', '--apply').status, 0);
    const after = tags();
    t.strictSame(
      after.filter((line) => !before.includes(line)),
      [],
      'none is made up',
    );
    t.ok(after.length < before.length && after.length >= before.length - 2 * RESTART_INTERVAL);
  },
);

t.test('a table that is gone is reported as lost', needsGit, async (t) => {
  const repo = sample(t);
  const lost = repo.tables().at(-2);
  repo.remove(`reftable/${lost}`);
  roundTrip(t, repo, { ids: ['missingTable'], check: (output) => t.match(output, `lost with ${lost}`) });
});
