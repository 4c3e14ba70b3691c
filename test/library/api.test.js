const fs = require('node:fs');
const fc = require('fast-check');
const t = require('tap');
const { RefstoreError, openRepository } = require('git-refstore');
const { decode, encode } = require('../../build/library/text');
const { jsonString } = require('../../build/text/json');
const { git, needsGit } = require('../support/processes');
const {
  FORMATS,
  createRepository,
  filesIn,
  installHook,
  refsAsGitSeesThem,
  scratchDirectory,
} = require('../support/repositories');
const { open } = require('./support');

const isError = (code, message = /./) => ({ name: 'RefstoreError', code, message });

t.test('any bytes survive as a string, in the form that JSON output has', async (t) => {
  const piece = fc.oneof(fc.uint8Array({ maxLength: 4 }), fc.string({ unit: 'binary', maxLength: 3 }));
  const property = fc.property(fc.array(piece), (pieces) => {
    const bytes = Buffer.concat(pieces.map((each) => Buffer.from(each))).toString('latin1');
    const text = decode(bytes);
    return encode(text) === bytes && text === JSON.parse(Buffer.from(jsonString(bytes), 'latin1').toString());
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 3000 }));
  t.equal(decode(encode('\u{1f480}\udc80')), '\u{1f480}\udc80', 'the second half of a pair is no stray byte');
});

for (const format of FORMATS) {
  t.test(`it reads what git reads, with ${format}`, needsGit, async (t) => {
    const { directory, ids } = createRepository(t, { format, hash: 'sha256' });
    git(directory, ['tag', '-am', 'Tag', 'grüße']);
    git(directory, ['branch', 'config', ids[0]], { env: { GIT_COMMITTER_DATE: '1700000001 -0330' } });
    git(directory, ['symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/heads/config']);
    const { repository } = open(t, directory);
    const lines = (options) =>
      Array.from(
        repository.refs({ ...options, peel: true }),
        (ref) => `${ref.name} ${ref.oid} ${ref.peeled ?? ''} ${ref.target ?? ''}\n`,
      ).join('');
    const gitLines = (...args) =>
      git(directory, ['for-each-ref', '--format=%(refname) %(objectname) %(*objectname) %(symref)', ...args], {
        encoding: 'utf8',
      });

    t.equal(lines({ includeRootRefs: true }), gitLines('--include-root-refs'));
    t.equal(
      lines({ patterns: ['refs/*/gr*', 'refs/heads'], exclude: ['refs/heads/main'] }),
      gitLines('refs/*/gr*', 'refs/heads', '--exclude=refs/heads/main'),
    );
    t.equal(lines({ startAfter: 'refs/heads/config' }), gitLines('--start-after=refs/heads/config'));
    t.equal(repository.resolve('grüße', { peel: true }).peeled, ids[1]);
    t.strictSame(repository.resolve('config'), { name: 'refs/heads/config', oid: ids[0] });
    t.equal(repository.resolve('origin').target, 'refs/heads/config');
    for (const name of ['../../x', 'main~1', 'objects', 'index', 'refs/heads'])
      t.equal(repository.resolve(name), undefined, name);
    t.match(repository.reflog('refs/heads/config'), [
      { newOid: ids[0], name: 'Test Committer', time: 1700000001, zone: '-0330' },
    ]);
    t.same(
      repository.reflog('HEAD').map(({ newOid }) => newOid),
      ids.toReversed(),
    );
    t.same([repository.objectFormat, repository.refFormat()], ['sha256', format]);
  });

  t.test(`it writes what git writes, with ${format}`, needsGit, async (t) => {
    const [ours, theirs] = [0, 1].map(() => createRepository(t, { format }));
    const [first, second] = ours.ids;
    const { repository } = open(t, ours.directory);
    const updates = [
      { name: 'HEAD', value: first, expected: second },
      { name: 'refs/tags/caf\udce9', value: second.toUpperCase(), expected: null },
      { name: 'refs/heads/ü', value: { target: 'refs/tags/other' } },
    ];
    await repository.transaction(updates, { message: ' zwei\nZeilen ü ' });
    const input = `update HEAD ${first} ${second}\ncreate refs/tags/caf\xe9 ${second}\nsymref-update refs/heads/\xc3\xbc refs/tags/other\n`;
    git(theirs.directory, ['update-ref', '-m', ' zwei\nZeilen ü ', '--stdin'], { input });
    t.same(refsAsGitSeesThem(ours.directory), refsAsGitSeesThem(theirs.directory));

    const before = filesIn(ours.gitDir);
    const stale = [
      { name: 'refs/tags/new', value: first },
      { name: 'refs/heads/main', value: null, expected: second },
    ];
    await t.rejects(repository.transaction(stale), isError('REJECTED', /but expected/));
    t.same(filesIn(ours.gitDir), before, 'a rejected transaction changes nothing');
    await repository.transaction([
      { name: 'refs/heads/ü', value: null, noDeref: true, expected: { target: 'refs/tags/other' } },
    ]);
    t.equal(repository.read('refs/heads/ü'), null);
  });

  t.test(`writes of one handle take turns, and close waits for them, with ${format}`, needsGit, async (t) => {
    const { directory, ids } = createRepository(t, { format });
    const { repository } = open(t, directory, {
      GIT_CONFIG_PARAMETERS: "'reftable.lockTimeout=0' 'core.filesRefLockTimeout=0'",
    });
    const writes = Array.from({ length: 40 }, (_, turn) =>
      repository.transaction([{ name: 'refs/heads/main', value: ids[turn % 2], expected: ids[(turn + 1) % 2] }]),
    );
    writes.push(repository.optimize());
    await repository.close();
    t.equal(git(directory, ['reflog', 'main']).trim().split('\n').length, 42);
    await Promise.all(writes);
    t.throws(() => repository.resolve('HEAD'), isError('INVALID_INPUT', /closed/));
    await t.rejects(repository.optimize(), isError('INVALID_INPUT', /closed/));
  });

  t.test(`a held lock is LOCKED, with ${format}`, needsGit, async (t) => {
    const { directory, gitDir, ids } = createRepository(t, { format });
    fs.writeFileSync(`${gitDir}/${format === 'files' ? 'refs/heads/main' : 'reftable/tables.list'}.lock`, '');
    const { repository } = open(t, directory);
    await t.rejects(repository.transaction([{ name: 'HEAD', value: ids[0] }]), isError('LOCKED'));
  });
}

t.test('wrong arguments are refused by name, and change nothing', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  const { repository } = open(t, directory);
  const before = filesIn(gitDir);
  const update = (fields) => () => repository.transaction([{ name: 'refs/heads/x', value: ids[0], ...fields }]);
  const cases = [
    [() => openRepository(7), /path must be a string/],
    [() => openRepository(directory, { env: { A: 1 } }), /options\.env\.A must be a string/],
    [() => openRepository(directory, null), /options must be an object/],
    [() => repository.resolve(), /name must be a string/],
    [() => repository.read('a\0b'), /NUL/],
    [() => repository.resolve('\ud800'), /surrogate/],
    [() => repository.refs({ patterns: 'refs/' }), /options\.patterns must be an array/],
    [() => repository.refs({ prefix: 'refs/' }), /no member 'prefix'/],
    [() => repository.reflog('HEAD', { limit: -1 }), /options\.limit/],
    [() => repository.transaction({}), /updates must be an array/],
    [() => repository.transaction([{ name: 'refs/heads/x' }]), /needs a value/],
    [update({ name: 'main' }), /updates\[0\]\.name must be a full name/],
    [update({ name: 'refs/../config' }), /bad name/],
    [update({ name: 'refs/../config', value: null }), /bad name/],
    [update({ name: 'refs/heads/a b', value: { target: 'refs/heads/main' } }), /bad name/],
    [update({ value: 'main' }), /40 hex digits/],
    [update({ value: { target: 'refs/heads/a..b' } }), /valid ref name/],
    [update({ expect: ids[0] }), /no member 'expect'/],
    [update({ expected: undefined }), /expected is undefined/],
    [update({ expected: { target: 'refs/heads/main' } }), /noDeref must be true/],
    [update({ name: 'HEAD', value: null, noDeref: true }), /would delete HEAD/],
    [update({ name: 'HEAD', value: { target: 'ORIG_HEAD' } }), /outside of refs/],
    [() => repository.verify({ deep: 'yes' }), /true or false/],
    [() => repository.migrate('packed'), /'files' or 'reftable'/],
    [() => repository.migrate('reftable', { dryRun: true, backup: 'x' }), /cannot go with/],
  ];
  for (const [call, message] of cases)
    await t.rejects(async () => call(), isError('INVALID_INPUT', message), `${message}`);
  t.same(filesIn(gitDir), before);
});

t.test('a path names its repository, whatever the environment says', needsGit, async (t) => {
  const [asked, other] = [0, 1].map(() => createRepository(t));
  t.equal(open(t, asked.directory, { GIT_DIR: other.gitDir }).repository.gitDir, asked.gitDir);
  t.equal(open(t, undefined, { GIT_DIR: other.gitDir }).repository.gitDir, other.gitDir);
  const empty = scratchDirectory(t);
  t.throws(() => open(t, empty), isError('NOT_A_REPOSITORY'));
  t.throws(() => open(t, `${empty}/größe\x1b`), isError('NOT_A_REPOSITORY', /größe\?' is no directory/));
  t.type(
    await open(t, asked.directory)
      .repository.migrate()
      .catch((error) => error),
    RefstoreError,
  );
});

t.test('a handle never moves on to an enclosing repository', needsGit, async (t) => {
  const { directory } = createRepository(t);
  git(directory, ['init', '-q', 'inner']);
  fs.rmSync(`${directory}/inner/.git/HEAD`);
  const { repository } = open(t, `${directory}/inner`);
  t.throws(() => repository.resolve('main'), isError('NOT_A_REPOSITORY'));
  t.match(await repository.verify({ deep: true }), { ok: false, findings: [{ id: 'missingHead', severity: 'error' }] });
  fs.rmSync(`${directory}/inner/.git`, { recursive: true });
  await t.rejects(repository.verify({ deep: true }), isError('NOT_A_REPOSITORY'));
});

t.test('damage is told', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  const { repository, messages } = open(t, directory);
  fs.writeFileSync(`${gitDir}/refs/heads/kaputt-ä`, 'nonsense\n');
  t.same(
    Array.from(repository.refs(), ({ name }) => name),
    ['refs/heads/main'],
  );
  t.match(messages, [{ kind: 'warning', text: 'ignoring broken ref refs/heads/kaputt-ä' }, { kind: 'hint' }]);
  t.throws(() => repository.resolve('kaputt-ä'), isError('DAMAGED_STORE', /kaputt-ä/));
  t.match(await repository.verify(), {
    ok: false,
    findings: [{ id: 'badRefContent', subject: 'refs/heads/kaputt-ä' }],
  });
  await t.rejects(repository.migrate('reftable'), { code: 'REJECTED', obstacles: [/kaputt-ä/] });
  t.match(await repository.checkMigration('reftable'), [{ kind: 'damage', problem: /kaputt-ä/, cure: /refs repair/ }]);
  fs.writeFileSync(`${gitDir}/packed-refs`, 'nonsense\n');
  t.throws(() => [...repository.refs()], isError('DAMAGED_STORE'));
});

t.test('a listener gets the output of hooks, and cannot break a write', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  installHook(gitDir, 'test "$1" = committed || exit 0; echo out; printf "\\033[2J\\n" >&2');
  const { repository, messages } = open(t, directory);
  await repository.transaction([{ name: 'refs/tags/a', value: ids[0] }]);
  t.same(messages, [{ kind: 'hook-output', text: 'out\n?[2J\n' }]);
  const failing = openRepository(directory, { onMessage: () => JSON.parse('') });
  await t.resolves(failing.transaction([{ name: 'refs/tags/b', value: ids[0] }]));
});

t.test('a migration takes its options', needsGit, async (t) => {
  const { directory } = createRepository(t);
  const { repository } = open(t, directory);
  const rehearsal = await repository.migrate('reftable', { dryRun: true });
  t.match(rehearsal, { outcome: 'dry-run', refs: 2, reflogEntries: 4 });
  t.ok(fs.existsSync(`${rehearsal.resultPath}/reftable/tables.list`));
  fs.rmSync(rehearsal.resultPath, { recursive: true });
  const backup = `${directory}/old`;
  t.match(await repository.migrate('reftable', { backup, reflogs: false }), { outcome: 'migrated', reflogEntries: 0 });
  t.ok(fs.existsSync(`${backup}/refs/heads/main`));
  t.equal(git(directory, ['reflog', 'list']), '');
  t.match(await repository.migrate('reftable'), { outcome: 'not-needed' });
});
