// Git reads what the backend writes and the backend reads what git writes; the tables are even the same bytes,
// except where git leaves an index with several root blocks.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const fc = require('fast-check');
const t = require('tap');
const { checkTable } = require('../../build/formats/reftable/table/check-table');
const { git, needsGit, tool } = require('../support/processes');
const { createRepository, refsAsGitSeesThem, scratchDirectory } = require('../support/repositories');
const { SEED, mostIndexRoots, openBackend, rest, straysOf, tableNames, tablesOf } = require('./support');

const JGIT_ARCHIVE = path.join(__dirname, '../../../shared/data/jgit-written.tar.gz');

/** Objects of several kinds to point refs at, and a way to copy the repository that has them. */
function createOrigin(t, hash) {
  const { directory, ids } = createRepository(t, { format: 'reftable', hash, commits: 3 });
  git(directory, ['tag', '--message', 'annotated', 'v1']);
  const blobs = Array.from(
    { length: 30 },
    (_, number) => `blob\nmark :${number + 1}\ndata ${`${number}`.length}\n${number}\n`,
  );
  git(directory, ['fast-import', '--quiet', '--export-marks=../marks'], { input: blobs.join('') });
  const blobIds = fs.readFileSync(path.join(directory, '../marks'), 'utf8').match(/[0-9a-f]{40,}/g);
  const copy = (settings) => {
    const gitDir = scratchDirectory(t);
    fs.cpSync(path.join(directory, '.git'), gitDir, { recursive: true });
    const lines = Object.entries(settings).map(([key, value]) => `${key} = ${value}\n`);
    fs.appendFileSync(path.join(gitDir, 'config'), `[core]\nlogAllRefUpdates = always\n[reftable]\n${lines.join('')}`);
    return gitDir;
  };
  return { ids: [...ids, git(directory, ['rev-parse', 'v1']).trim(), ...blobIds], copy };
}

const settings = fc.record({
  blockSize: fc.constantFrom(0, 512, 777, 65536),
  restartInterval: fc.constantFrom(0, 1, 5),
  indexObjects: fc.constantFrom(true, true, false),
  geometricFactor: fc.constantFrom(0, 3),
});
const name = fc
  .string({ unit: fc.constantFrom('a', 'b', '-', '0', '\xe9', '\xff'), minLength: 1, maxLength: 5 })
  .map((suffix) => `refs/misc/${suffix}`);
const update = fc.record({
  name,
  value: fc.oneof({ weight: 6, arbitrary: fc.nat(33) }, { weight: 1, arbitrary: fc.constantFrom('delete', 'link') }),
});
const step = fc.record({
  updates: fc
    .constantFrom(2, 30, 500)
    .chain((maxLength) => fc.uniqueArray(update, { selector: (each) => each.name, maxLength, size: 'max' })),
  zone: fc.constantFrom('-0330', '+0000', '+1245'),
  message: fc.constantFrom('m', 'a longer message', 'long '.repeat(8)),
});

function scriptOf(updates, ids) {
  const lineOf = ({ name, value }) => {
    if (value === 'link') return `symref-update ${name} refs/heads/main\n`;
    return value === 'delete' ? `delete ${name}\n` : `update ${name} ${ids[value]}\n`;
  };
  return updates.map(lineOf).join('');
}

function assertReadsAsGit(t, gitDir) {
  const { backend } = openBackend(t, gitDir);
  const describe = (ref) => `${ref.name} ${ref.kind === 'symbolic' ? ref.target : `${ref.oid} ${ref.peeled ?? ''}`}\n`;
  const format = '--format=%(refname) %(if)%(symref)%(then)%(symref)%(else)%(objectname) %(*objectname)%(end)';
  assert.equal(
    rest(backend.refs()).map(describe).join(''),
    git(gitDir, ['for-each-ref', '--include-root-refs', format]),
  );

  // A migration is the one way in which git prints whole reflog entries.
  const files = git(gitDir, ['refs', 'migrate', '--ref-format=files', '--dry-run']).match(/ref_migration\.\w+/)[0];
  const names = rest(backend.reflogNames());
  assert.deepEqual(names, git(gitDir, ['reflog', 'list']).split('\n').slice(0, -1));
  const zoneOf = (zone) => (zone < 0 ? '-' : '+') + String(Math.abs(zone)).padStart(4, '0');
  const lineOf = (e) =>
    `${e.oldOid} ${e.newOid} ${e.name} <${e.email}> ${e.time} ${zoneOf(e.zone)}${e.message && `\t${e.message}`}\n`;
  for (const name of names) {
    const logged = fs.readFileSync(Buffer.from(`${gitDir}/${files}/logs/${name}`, 'latin1'), 'latin1');
    assert.equal(rest(backend.reflog(name, 'oldest-first')).map(lineOf).join(''), logged);
  }
  for (const table of tableNames(gitDir)) {
    assert.deepEqual(checkTable(`${gitDir}/reftable`, table, backend.stack.options.hash), []);
  }
}

for (const hash of ['sha1', 'sha256']) {
  t.test(`random transactions and compactions leave git's very tables (${hash})`, needsGit, async (t) => {
    const { ids, copy } = createOrigin(t, hash);
    const property = fc.property(settings, fc.array(step, { minLength: 3, maxLength: 5 }), (config, steps) => {
      const [theirs, ours] = [copy(config), copy(config)];
      let mayDiffer = false;
      const runBoth = (args, options) => {
        git(theirs, args, options);
        tool(ours, args, options);
        mayDiffer ||= mostIndexRoots(theirs) > 1;
        assert.ok(mostIndexRoots(ours) <= 1, 'an index has several roots');
        assert.ok(mayDiffer || tablesOf(ours).join() === tablesOf(theirs).join(), `the tables differ after ${args[0]}`);
        assert.deepEqual(straysOf(ours), []);
      };
      for (const { updates, zone, message } of steps) {
        const options = { input: scriptOf(updates, ids), env: { GIT_COMMITTER_DATE: `1700000000 ${zone}` } };
        runBoth(['update-ref', '--no-deref', '-m', message, '--stdin'], options);
      }
      assertReadsAsGit(t, theirs);
      runBoth(['pack-refs']);
      assert.deepEqual(refsAsGitSeesThem(ours), refsAsGitSeesThem(theirs));
      assertReadsAsGit(t, ours);
    });
    t.doesNotThrow(() => fc.assert(property, { seed: SEED, numRuns: 4, endOnFailure: true }));
  });
}

t.test("expiry, empty reflogs and long messages leave git's very tables", needsGit, async (t) => {
  const { ids, copy } = createOrigin(t, 'sha1');
  const [theirs, ours] = [copy({}), copy({})];
  const commands = [
    ['update-ref', '-m', 'long '.repeat(900), 'refs/heads/main', ids[0]],
    ['update-ref', 'refs/heads/main', ids[1]],
    ['update-ref', 'refs/heads/main', ids[1]],
    ['update-ref', '-d', 'refs/heads/missing'],
    ['reflog', 'delete', '--rewrite', 'main@{2}'],
    ['reflog', 'delete', '--updateref', 'main@{0}'],
    ['reflog', 'expire', '--expire=all', 'refs/heads/main'],
    ['reflog', 'expire', '--expire=all', 'refs/heads/main'],
    ['pack-refs'],
    ['reflog', 'drop', 'refs/heads/main'],
    ['update-ref', '-d', 'refs/tags/v1'],
    ['pack-refs'],
  ];
  for (const args of commands) {
    git(theirs, args);
    tool(ours, args);
    t.same(tablesOf(ours), tablesOf(theirs), args.join(' ').slice(0, 60));
  }
});

// The archive is not part of the project.
if (fs.existsSync(JGIT_ARCHIVE)) {
  t.test('tables written by JGit are read whole, and pass the check', async (t) => {
    const directory = scratchDirectory(t);
    execFileSync('tar', ['-xzf', JGIT_ARCHIVE, '--no-same-owner', '-C', directory]);
    const repositories = fs.readdirSync(directory).filter((name) => name.endsWith('.git'));
    t.equal(repositories.length, 5);
    for (const name of repositories) {
      const gitDir = path.join(directory, name);
      const { backend } = openBackend(t, gitDir);
      const refs = rest(backend.refs()).filter((ref) => ref.name.startsWith('refs/'));
      const entries = rest(backend.reflogNames()).flatMap((ref) => rest(backend.reflog(ref, 'oldest-first')));
      t.same([refs.length, entries.length], [1501, 300], name);
      t.ok(refs.toReversed().every((ref) => backend.read(ref.name)?.oid === ref.oid));
      t.same(checkTable(`${gitDir}/reftable`, tableNames(gitDir)[0], backend.stack.options.hash), []);
    }
  });
}
