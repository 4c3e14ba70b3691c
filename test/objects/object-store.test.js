const crypto = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { openInProcess } = require('../support/in-process');
const { TOOL, git, needsGit, observable, run, tryGit } = require('../support/processes');
const { commit, createRepository } = require('../support/repositories');
const {
  allIds,
  createPacked,
  importHistory,
  lines,
  madeUpId,
  overwrite,
  packEntry,
  packFile,
  writePack,
} = require('./fixtures');

const FACTS = '%(objectname) %(objecttype) %(objectsize) %(objectsize:disk) %(deltabase)';

function readsAsGitDoes(t, directory, name) {
  const { objects, messages } = openInProcess(t, directory);
  const expected = lines(git(directory, ['cat-file', '--batch-all-objects', `--batch-check=${FACTS}`]));
  const actual = expected.map((line) => {
    const [oid] = line.split(' ');
    const { type, content } = objects.read(oid);
    const hashed = crypto.createHash(objects.hash.name).update(`${type} ${content.length}\0${content}`, 'latin1');
    const { diskSize, deltaBase = objects.hash.nullId } = objects.storage(oid);
    return [
      objects.has(oid) && hashed.digest('hex'),
      objects.typeOf(oid),
      objects.info(oid).size,
      diskSize,
      deltaBase,
    ].join(' ');
  });
  t.strictSame([...actual, ...messages], expected, name);
  const nearMisses = expected.map((line) => line.split(' ')[0].replace(/.$/, (digit) => (digit === '0' ? '1' : '0')));
  t.notOk(
    nearMisses.some((oid) => objects.has(oid)),
    'the last digit counts',
  );
}

for (const hash of ['sha1', 'sha256']) {
  t.test(`every kind of storage, ${hash}`, needsGit, async (t) => {
    const { directory, gitDir } = createPacked(t, { hash, count: 300 });
    const noise = crypto.createHash('shake128', { outputLength: 300_000 }).digest('latin1');
    fs.writeFileSync(path.join(directory, 'large'), noise, 'latin1');
    git(directory, ['add', 'large']);
    commit(directory, 'loose');
    readsAsGitDoes(t, directory, 'loose objects beside a pack');
    for (const setting of [
      'pack.depth=200',
      'repack.useDeltaBaseOffset=false',
      'pack.indexVersion=1',
      'pack.compression=0',
    ]) {
      git(directory, ['-c', setting, 'repack', '-adFq']);
      readsAsGitDoes(t, directory, setting);
    }
    overwrite(packFile(gitDir, '.rev'), 'junk');
    const [oid] = allIds(directory);
    t.ok(openInProcess(t, directory).objects.storage(oid).diskSize > 0, 'a bad reverse index is passed over');
  });

  t.test(`the empty tree needs no file, ${hash}`, needsGit, async (t) => {
    const { directory } = createRepository(t, { hash, commits: 0 });
    const oid = git(directory, ['hash-object', '-t', 'tree', '--stdin']).trim();
    const { objects } = openInProcess(t, directory);
    t.equal(objects.has(oid), tryGit(directory, ['cat-file', '-e', oid]).status === 0);
    t.strictSame(objects.read(oid), { type: 'tree', content: '' });
    commit(directory, 'stores it');
    t.equal(
      `${objects.storage(oid).diskSize}\n`,
      git(directory, ['cat-file', '--batch-check=%(objectsize:disk)'], { input: oid }),
    );
  });
}

t.test('offsets beyond 2 and 4 GiB', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 0 });
  const entries = [12, 2 ** 31 + 5, 2 ** 32 + 16380].map((offset) => {
    const data = `at ${offset}`;
    return {
      oid: git(directory, ['hash-object', '--stdin'], { input: data }).trim(),
      bytes: packEntry({ data }),
      offset,
    };
  });
  writePack(gitDir, entries);
  readsAsGitDoes(t, directory, 'a sparse pack');
});

t.test('many packs take few descriptors, and a repack loses no object', needsGit, async (t) => {
  const { directory, gitDir } = createPacked(t, { count: 300 });
  const ids = allIds(directory);
  const { objects, messages } = openInProcess(t, directory);
  const openCount = () => fs.readdirSync('/dev/fd').length;
  const before = openCount();
  t.ok(objects.read(ids[0]));

  const extra = Array.from({ length: 200 }, (_, n) => madeUpId(n));
  for (const oid of extra) writePack(gitDir, [{ oid, bytes: packEntry({ data: oid }) }]);
  t.ok(
    extra.every((oid) => objects.read(oid).content === oid),
    'new packs are found',
  );
  t.ok(openCount() - before <= 64);

  git(directory, ['repack', '-adfq']);
  t.ok(
    ids.every((oid) => objects.read(oid) !== undefined),
    'objects are found in the new pack',
  );
  objects.close();
  t.equal(openCount(), before);
  t.notOk(objects.has(extra[0]), 'a closed store has forgotten the packs that are gone');
  t.strictSame(messages, []);
});

t.test('many packs are read under a low limit on descriptors', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 0 });
  const ids = Array.from({ length: 60 }, (_, n) => madeUpId(n)).sort();
  for (const oid of ids) writePack(gitDir, [{ oid, bytes: packEntry({ data: oid }) }]);
  fs.writeFileSync(`${gitDir}/packed-refs`, ids.map((oid) => `${oid} refs/tags/${oid}\n`).join(''));
  const script = 'ulimit -n 40 && exec "$0" refs list --format="%(raw)"';
  const { stdout, stderr } = run('sh', directory, ['-c', script, TOOL]);
  t.equal(stderr, '');
  t.strictSame(lines(stdout), ids);
});

t.test('alternates', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 0 });
  const root = path.dirname(directory);
  const stores = ['a:b', 'new\nline', 'c', 'd', 'e', 'f', 'g', 'h'].map((name) => {
    const folder = path.join(root, name);
    fs.mkdirSync(folder);
    const env = { GIT_OBJECT_DIRECTORY: folder };
    return { folder, oid: git(directory, ['hash-object', '-w', '--stdin'], { input: name, env }).trim() };
  });
  const agrees = (name, env) => {
    const input = stores.map(({ oid }) => `${oid}\n`).join('');
    const expected = observable(tryGit(directory, ['cat-file', '--batch-check=%(objecttype)'], { input, env }));
    const { objects, messages } = openInProcess(t, directory, env);
    const stdout = stores.map(({ oid }) => `${objects.typeOf(oid) ?? `${oid} missing`}\n`).join('');
    t.strictSame({ status: 0, stdout, messages }, { ...expected, messages: [...new Set(expected.messages)] }, name);
  };
  agrees('in the environment', { GIT_ALTERNATE_OBJECT_DIRECTORIES: `"${root}/a:b"::../c:${root}/gone` });
  const list = path.join(gitDir, 'objects/info/alternates');
  overwrite(list, `# comment\n\n"${root}/new\\nl\\151ne"\n../../../c/\n${gitDir}/objects\n/no/such/folder\n../gone\n`);
  agrees('quoted, relative, repeated and missing');
  overwrite(list, stores[0].folder);
  stores.forEach(({ folder }, n) =>
    overwrite(path.join(folder, 'info/alternates'), JSON.stringify(stores[(n + 1) % 8].folder)),
  );
  agrees('nested too deep');

  overwrite(list, `\ufeff${stores[2].folder}\r\n`);
  t.ok(openInProcess(t, directory).objects.has(stores[2].oid), 'saved with a BOM and CRLF');
});

t.test('replace refs and tags', needsGit, async (t) => {
  const { directory, ids } = createRepository(t, { commits: 7 });
  const writeTag = (object, type) =>
    git(directory, ['hash-object', '-w', '-t', 'tag', '--stdin'], {
      input: `object ${object}\ntype ${type}\ntag t\ntagger A <a@b> 1 +0000\n\n`,
    }).trim();
  const [inner, other] = [ids[0], ids[1]].map((oid) => writeTag(oid, 'commit'));
  const outer = writeTag(inner, 'tag');
  const { objects, messages } = openInProcess(t, directory);
  t.strictSame(
    [outer, inner, ids[0], madeUpId(1)].map((oid) => objects.peeledValue(oid)),
    [ids[0], ids[0], null, null],
  );
  const dangling = writeTag(madeUpId(1), 'commit');
  t.strictSame([objects.peeledValue(dangling), objects.declaredPeeledValue(dangling)], [null, madeUpId(1)]);
  t.equal(objects.peeledValue(writeTag(ids[0], 'blob')), null);
  t.strictSame(messages, [`error: object ${ids[0]} is a blob, not a commit`]);

  git(directory, ['update-ref', 'refs/tags/outer', outer]);
  git(directory, ['replace', inner, other]);
  objects.close();
  t.match(git(directory, ['show-ref', '-d', 'outer']), `${objects.peeledValue(outer)} refs/tags/outer^{}`);
  git(directory, ['replace', other, outer]);
  for (let n = 0; n < 5; n++) git(directory, ['--no-replace-objects', 'replace', ids[n], ids[n + 1]]);
  objects.close();
  t.throws(() => objects.peeledValue(outer), { code: 'LIMIT_EXCEEDED' }, 'a loop of tags');
  t.equal(objects.read(ids[1]).content, git(directory, ['cat-file', 'commit', ids[1]]));
  t.throws(() => objects.read(ids[0]), { message: tryGit(directory, ['cat-file', '-p', ids[0]]).stderr.slice(7, -1) });
});

t.test('abbreviations', needsGit, async (t) => {
  const { directory, gitDir } = createPacked(t, { count: 400 });
  importHistory(directory, 100, { first: 401 });
  commit(directory, 'loose');
  const agrees = (setting) => {
    const env = { GIT_CONFIG_PARAMETERS: `'core.abbrev=${setting}'` };
    const { objects } = openInProcess(t, directory, env);
    const expected = lines(git(directory, ['log', '--format=%H %h%n%T %t'], { env }));
    const actual = expected.map((line) => line.split(' ')[0]).map((oid) => `${oid} ${objects.abbreviate(oid)}`);
    t.strictSame(actual, expected, `core.abbrev=${setting}`);
  };
  for (const setting of ['4', '12', 'no', 'auto']) agrees(setting);
  const bytes = packEntry({ data: '' });
  const filler = (first, count) => Array.from({ length: count }, (_, n) => ({ oid: madeUpId(first + n), bytes }));
  const packed = Number(/in-pack: (\d+)/.exec(git(directory, ['count-objects', '-v']))[1]);
  writePack(gitDir, filler(0, 2 ** 14 - 1 - packed));
  agrees('auto');
  overwrite(path.join(gitDir, 'objects/17', '0'.repeat(38)), '');
  agrees('auto');
  writePack(gitDir, filler(2 ** 14, 1));
  agrees('auto');
});

t.test('a missing object in a partial clone comes with advice', needsGit, async (t) => {
  const { directory } = createRepository(t);
  t.equal(openInProcess(t, directory).objects.missingObjectError('missing').hint, undefined);
  git(directory, ['config', 'remote.origin.promisor', 'true']);
  t.match(openInProcess(t, directory).objects.missingObjectError('missing').hint, /partial clone/);
});
