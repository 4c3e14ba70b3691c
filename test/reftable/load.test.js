const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { shortenReflogMessage } = require('../../build/formats/reftable/reflog-limits');
const { cursorOver } = require('../../build/base/cursor');
const { SHA1, SHA256 } = require('../../build/base/object-id');
const { git, needsGit } = require('../support/processes');
const { createRepository, filesIn } = require('../support/repositories');
const { encodeTable, entryOf, openBackend, rest, straysOf, tableNames, transact } = require('./support');

/** Loads a store in place of the one that git made. `logs` maps names to entries, oldest first. */
async function load(t, logs, moreRefs = []) {
  const { directory, gitDir, ids } = createRepository(t, { format: 'reftable', commits: 1 });
  const stubs = Object.entries(filesIn(gitDir)).filter(([name]) => /^(HEAD|refs\/)/.test(name));
  const { backend, warnings } = openBackend(t, directory);
  for (const name of ['HEAD', 'refs', 'reftable']) fs.rmSync(path.join(gitDir, name), { recursive: true });
  const refs = [
    { kind: 'symbolic', name: 'HEAD', target: 'refs/heads/main' },
    { kind: 'direct', name: 'refs/heads/main', oid: ids[0], peeled: null },
    ...moreRefs,
  ];
  const reflogs = Object.entries(logs).map(([name, entries]) => ({
    name,
    entries: (order) => cursorOver(order === 'oldest-first' ? entries : entries.toReversed()),
  }));
  const longestReflog = Math.max(0, ...Object.values(logs).map(({ length }) => length));
  const loaded = backend.load({ refs: cursorOver(refs), reflogs, longestReflog });
  return { directory, gitDir, ids, backend, warnings, stubs, loaded };
}

const entries = (count) => Array.from({ length: count }, (_, number) => entryOf(number));

t.test("a loaded store is one table with git's stubs, and keeps long and empty reflogs", needsGit, async (t) => {
  const logs = { HEAD: entries(10000), 'refs/heads/empty': [], 'refs/heads/main': entries(2) };
  const { directory, gitDir, backend, warnings, stubs, loaded } = await load(t, logs);
  await loaded;
  t.has(filesIn(gitDir), Object.fromEntries(stubs));
  t.same([tableNames(gitDir).length, straysOf(gitDir), warnings], [1, [], []]);
  t.equal(git(directory, ['reflog', 'list']), 'HEAD\nrefs/heads/empty\nrefs/heads/main\n');
  for (const [name, expected] of Object.entries(logs)) {
    t.doesNotThrow(() => assert.deepEqual(rest(backend.reflog(name, 'oldest-first')), expected), name);
  }

  const next = git(directory, ['commit-tree', '-m', 'next', 'HEAD^{tree}']).trim();
  git(directory, ['update-ref', '-m', 'later', 'HEAD', next]);
  const messages = rest(backend.reflog('refs/heads/main', 'newest-first')).map(({ message }) => message);
  t.same(messages, ['later', 'entry 1', 'entry 0']);
  git(directory, ['refs', 'migrate', '--ref-format=files']);
  const lines = fs.readFileSync(path.join(gitDir, 'logs/HEAD'), 'latin1').split('\n').slice(0, 10000);
  t.ok(lines.every((line, number) => line.endsWith(` -0330\tentry ${number}`)));
});

t.test('a shortened message is the longest that fits any block, and ends between characters', async (t) => {
  for (const hash of [SHA1, SHA256]) {
    const limits = { hash, blockSize: 1000 };
    const write = (message) =>
      encodeTable({
        hash,
        layout: limits,
        logs: [{ refName: 'HEAD', updateIndex: 1, entry: entryOf(1, hash, message) }],
      });
    const longest = shortenReflogMessage('HEAD', entryOf(1, hash, 'x'.repeat(2000)), limits);
    t.doesNotThrow(() => write(longest));
    t.throws(() => write(`${longest}x`), /entry too large/);
    t.equal(shortenReflogMessage('HEAD', entryOf(1, hash, longest), limits), longest);
    for (const start of ['', 'x', 'xx']) {
      const euros = shortenReflogMessage('HEAD', entryOf(1, hash, start + '\xe2\x82\xac'.repeat(700)), limits);
      t.match(euros, /^x*(\xe2\x82\xac){250,}$/);
    }
  }
});

t.test('a ref too large for a block fails the load and leaves no file', needsGit, async (t) => {
  const { gitDir, loaded } = await load(t, {}, [{ kind: 'symbolic', name: 'refs/long', target: 'x'.repeat(5000) }]);
  await t.rejects(loaded, { code: 'LIMIT_EXCEEDED', refName: 'refs/long' });
  t.same(fs.readdirSync(path.join(gitDir, 'reftable')), []);
});

t.test('a reflog can be replaced by other entries, appended to and emptied', needsGit, async (t) => {
  const { backend, loaded } = await load(t, { HEAD: entries(3) });
  await loaded;
  const others = entries(9).slice(4).reverse();
  await transact(backend, (transaction) => {
    transaction.replaceReflog('HEAD', others.slice(0, 3));
    for (const entry of others.slice(3)) transaction.appendReflog('HEAD', entry);
  });
  t.same(rest(backend.reflog('HEAD', 'oldest-first')), others);
  await transact(backend, (transaction) => transaction.replaceReflog('HEAD', []));
  t.same([backend.hasReflog('HEAD'), rest(backend.reflog('HEAD', 'newest-first'))], [true, []]);
  await transact(backend, (transaction) => transaction.deleteReflog('HEAD'));
  t.same([backend.hasReflog('HEAD'), rest(backend.reflogNames())], [false, []]);
});
