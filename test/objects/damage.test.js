const fs = require('node:fs');
const path = require('node:path');
const zlib = require('node:zlib');
const fc = require('fast-check');
const t = require('tap');
const { openInProcess, reportingFailure } = require('../support/in-process');
const { git, needsGit, observable, tryGit, tryTool } = require('../support/processes');
const { createRepository } = require('../support/repositories');
const {
  allIds,
  createPacked,
  importHistory,
  loosePath,
  madeUpId,
  overwrite,
  packEntry,
  packFile,
  sizeBytes,
  writePack,
} = require('./fixtures');

const withByte = (content, at, byte) => Buffer.from(content).fill(byte, at, at + 1);

/** Git repeats its errors each time it looks. */
function gitMessages(directory, args, options) {
  return [...new Set(observable(tryGit(directory, args, options)).messages)];
}

function ourMessages(t, directory, use) {
  const { objects, messages } = openInProcess(t, directory);
  reportingFailure(messages, () => use(objects));
  return [...new Set(messages)];
}

function complainsAsGitDoes(t, directory, oid, name) {
  const ofInfo = gitMessages(directory, ['cat-file', '--batch-check'], { input: oid });
  t.strictSame(
    ourMessages(t, directory, (objects) => objects.info(oid)),
    ofInfo,
    `${name}: type and size`,
  );
  const ofContent = gitMessages(directory, ['cat-file', 'commit', oid]).filter((line) => !line.endsWith('bad file'));
  t.strictSame(
    ourMessages(t, directory, (objects) => objects.readSound(oid)),
    ofContent,
    `${name}: content`,
  );
}

t.test('damaged loose objects', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { commits: 1 });
  const file = loosePath(gitDir, ids[0]);
  const sound = fs.readFileSync(file);
  const damages = {
    empty: '',
    'not deflated': 'plain text',
    zeroed: Buffer.alloc(sound.length),
    'cut in the header': sound.subarray(0, 5),
    'cut in the content': sound.subarray(0, -20),
    'a wrong checksum': withByte(sound, sound.length - 1, ~sound.at(-1)),
    'bytes after the end': Buffer.concat([sound, Buffer.from('more')]),
    'a long header': zlib.deflateSync('commit'.repeat(10)),
    'a malformed size': zlib.deflateSync('commit 01\0x'),
    'an unknown type': zlib.deflateSync('thing 1\0x'),
    'more than declared': zlib.deflateSync(`commit 50\0${'x'.repeat(100)}`),
  };
  for (const [name, content] of Object.entries(damages)) {
    overwrite(file, content);
    complainsAsGitDoes(t, directory, ids[0], name);
  }
});

t.test('damaged packs and indexes', needsGit, async (t) => {
  const { directory, gitDir } = createPacked(t, { count: 1 });
  git(directory, ['repack', '-adq']);
  const oid = git(directory, ['rev-parse', 'main']).trim();
  const damages = [
    ['.idx', 'too small', (sound) => sound.subarray(0, 100)],
    ['.idx', 'cut short', (sound) => sound.subarray(0, -1)],
    ['.idx', 'of a later version', (sound) => withByte(sound, 7, 3)],
    ['.idx', 'out of order', (sound) => withByte(sound, 8, 1)],
    ['.pack', 'too small', (sound) => sound.subarray(0, 20)],
    ['.pack', 'cut short', (sound) => sound.subarray(0, -1)],
    ['.pack', 'no pack', (sound) => withByte(sound, 0, 0)],
    ['.pack', 'of a later version', (sound) => withByte(sound, 7, 4)],
    ['.pack', 'with a wrong count', (sound) => withByte(sound, 11, 9)],
    ['.pack', 'with an unknown type', (sound) => withByte(sound, 12, (sound[12] & 0x8f) | 0x50)],
    ['.pack', 'with a bad stream', (sound) => withByte(sound, 14, 0)],
  ];
  for (const [extension, name, damage] of damages) {
    const file = packFile(gitDir, extension);
    const sound = fs.readFileSync(file);
    overwrite(file, damage(sound));
    complainsAsGitDoes(t, directory, oid, `${extension} ${name}`);
    overwrite(file, sound);
  }
});

t.test('stray files among packs and graphs are passed over', needsGit, async (t) => {
  const { directory, gitDir } = createPacked(t);
  const objectDir = path.join(gitDir, 'objects');
  overwrite(path.join(objectDir, 'pack/pack-alone.idx'), 'junk');
  overwrite(path.join(objectDir, 'pack/pack-linked.pack'), 'junk');
  fs.symlinkSync('nowhere', path.join(objectDir, 'pack/pack-linked.idx'));
  fs.mkdirSync(path.join(objectDir, 'info/commit-graph'));
  const { objects, messages } = openInProcess(t, directory);
  t.notOk(objects.has(madeUpId(1)));
  t.equal(objects.commits.find(git(directory, ['rev-parse', 'main']).trim()), 0);
  t.strictSame(messages, []);
});

t.test('commands treat malformed commits and tags as git does', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { commits: 1 });
  const tagOf = (oid, type) => ['tag', `object ${oid}\ntype ${type}\ntag t\ntagger A <a> 1 +0000\n\n`];
  const malformed = [tagOf(madeUpId(1), 'commit'), tagOf(ids[0], 'blob'), tagOf(ids[0], 'what'), ['commit', 'junk']];
  for (const [type, input] of malformed) {
    const oid = git(directory, ['hash-object', '-w', '--literally', '-t', type, '--stdin'], { input }).trim();
    overwrite(path.join(gitDir, 'refs/tags/t'), `${oid}\n`);
    for (const args of [
      ['update-ref', 'refs/new', oid],
      ['show-ref', '-d', 't'],
    ]) {
      t.strictSame(observable(tryTool(directory, args)), observable(tryGit(directory, args)), `${args[0]}: ${input}`);
    }
  }
});

t.test('a sound copy stands in for a damaged one', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { commits: 1 });
  writePack(gitDir, [{ oid: ids[0], bytes: packEntry({ data: 'short', size: 9 }) }]);
  t.equal(openInProcess(t, directory).objects.readSound(ids[0]).type, 'commit');
});

t.test('damaged commit-graphs', needsGit, async (t) => {
  const { directory, gitDir } = createPacked(t);
  const agrees = (file, damages) => {
    const sound = fs.readFileSync(file);
    for (const [name, damage] of Object.entries(damages)) {
      overwrite(file, damage(sound));
      t.strictSame(
        ourMessages(t, directory, (objects) => objects.commits),
        gitMessages(directory, ['rev-list', 'main']),
        name,
      );
    }
    overwrite(file, sound);
  };
  git(directory, ['commit-graph', 'write', '--reachable']);
  agrees(path.join(gitDir, 'objects/info/commit-graph'), {
    'too small': (sound) => sound.subarray(0, 100),
    'cut short': (sound) => sound.subarray(0, -100),
    ...Object.fromEntries(
      [0, 4, 5, 6, 8, 20, 32, 31, 43].map((at) => [`byte ${at}`, (sound) => withByte(sound, at, 4)]),
    ),
  });
  importHistory(directory, 5, { first: 31 });
  git(directory, ['commit-graph', 'write', '--reachable', '--split=no-merge']);
  agrees(path.join(gitDir, 'objects/info/commit-graphs/commit-graph-chain'), {
    'a short chain': () => 'abc',
    'no hash': (sound) => withByte(sound, 45, 0x78),
    'a lost layer': (sound) => `${sound}${madeUpId(1)}\n`,
    'a repeated layer': (sound) => Buffer.concat([sound, sound]),
  });
});

t.test('declared sizes and delta chains are limited', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t, { commits: 0 });
  const [base, huge, bomb, ping, pong, wild, loose] = [1, 2, 3, 4, 5, 6, 7].map(madeUpId);
  const delta = (from, size, ...instructions) =>
    packEntry({ base: from, data: Buffer.from([1, ...sizeBytes(size), ...instructions]) });
  const chain = Array.from({ length: 8191 }, (_, n) => madeUpId(`link ${n}`));
  writePack(gitDir, [
    { oid: base, bytes: packEntry({ data: 'x' }) },
    { oid: huge, bytes: packEntry({ data: 'x', size: 2 ** 40 }) },
    { oid: bomb, bytes: delta(base, 2 ** 40, 0x90, 1) },
    { oid: ping, bytes: delta(pong, 1, 0x90, 1) },
    { oid: pong, bytes: delta(ping, 1, 0x90, 1) },
    { oid: wild, bytes: delta(base, 2, 0x90, 2) },
    ...chain.map((oid, n) => ({ oid, bytes: delta(chain[n - 1] ?? base, 1, 0x90, 1) })),
  ]);
  overwrite(loosePath(gitDir, loose), zlib.deflateSync(`blob ${2 ** 40}\0x`));
  const { objects } = openInProcess(t, directory);
  for (const oid of [huge, bomb, loose]) t.strictSame(objects.info(oid), { type: 'blob', size: 2 ** 40 });
  for (const oid of [huge, bomb, loose, ping])
    t.throws(() => objects.read(oid), { code: 'LIMIT_EXCEEDED', message: /objects\// });
  t.throws(() => objects.typeOf(ping), { code: 'LIMIT_EXCEEDED' });
  t.equal(objects.read(chain.at(-1)).content, 'x', "git's longest chain");
  t.strictSame(
    ourMessages(t, directory, (fresh) => fresh.readSound(wild)),
    gitMessages(directory, ['cat-file', 'blob', wild]),
  );
});

t.test('mutated files give an answer or a clear error', needsGit, async (t) => {
  const { directory, gitDir } = createPacked(t, { count: 10 });
  git(directory, ['repack', '-adfq']);
  git(directory, ['commit-graph', 'write', '--reachable']);
  const loose = git(directory, ['hash-object', '-w', '--stdin'], { input: 'loose '.repeat(50) }).trim();
  const ids = allIds(directory);
  const { objects, messages } = openInProcess(t, directory);
  const uses = ['has', 'info', 'readSound', 'storage', 'peeledValue', 'abbreviate'].map(
    (name) => (oid) => objects[name](oid),
  );
  uses.push((oid) => {
    const { commits } = objects;
    const number = commits.find(oid);
    for (const parent of number === undefined ? [] : commits.parentsOf(number)) commits.generationOf(parent);
  });

  const files = ['.pack', '.idx', '.rev'].map((extension) => packFile(gitDir, extension));
  for (const file of [...files, path.join(gitDir, 'objects/info/commit-graph'), loosePath(gitDir, loose)]) {
    const sound = fs.readFileSync(file);
    const place = fc.noBias(fc.nat(sound.length - 1));
    const mutation = fc.record({
      edits: fc.array(fc.tuple(place, fc.nat(255)), { minLength: 1, maxLength: 4 }),
      length: fc.option(place, { freq: 2 }).map((cut) => (cut % 4 === 1 ? cut : sound.length)),
    });
    let complaints = 0;
    for (const { edits, length } of fc.sample(mutation, { seed: 1, numRuns: Number(process.env.MUTATIONS ?? 100) })) {
      overwrite(file, edits.reduce((content, [at, byte]) => withByte(content, at, byte), sound).subarray(0, length));
      objects.close();
      for (const use of uses) for (const oid of ids) reportingFailure(messages, () => use(oid));
      complaints += messages.splice(0).length;
    }
    overwrite(file, sound);
    t.ok(complaints > 0 || file.endsWith('.rev'), path.basename(file));
  }
  t.ok(process.resourceUsage().maxRSS < 600 * 1024, 'memory stays bounded');
});

t.test(
  'a walk that needs only the first lines of a packed commit still sees damage anywhere in it',
  needsGit,
  async (t) => {
    const { directory, gitDir } = createRepository(t, { commits: 1 });
    for (let number = 0; number < 3; number++) {
      const message = Array.from({ length: 200 }, (_, word) => (word * 7919 + number * 104729) ** 2).join(' ');
      git(directory, ['commit', '--quiet', '--allow-empty', '-m', message]);
    }
    git(directory, ['tag', 'root', 'main~3']);
    git(directory, ['repack', '-adq', '--window=0']);
    const folder = path.join(gitDir, 'objects/pack');
    const pack = path.join(
      folder,
      fs.readdirSync(folder).find((name) => name.endsWith('.pack')),
    );
    const oid = git(directory, ['rev-parse', 'main~1']).trim();
    const entry = git(directory, ['verify-pack', '-v', pack])
      .split('\n')
      .find((line) => line.startsWith(oid));
    const [length, offset] = entry.split(/ +/).slice(3).map(Number);
    const sound = fs.readFileSync(pack);
    const args = ['refs', 'list', '--merged=main'];
    for (const at of [offset + 2, offset + 90, offset + (length >> 1), offset + length - 1]) {
      overwrite(pack, withByte(sound, at, sound[at] ^ 0x10));
      const wanted = observable(tryGit(directory, args));
      t.equal(wanted.status, 128);
      t.strictSame(observable(tryTool(directory, args)).messages, wanted.messages, `byte ${at - offset}`);
    }
  },
);

t.test('--contains fails on a missing ancestor as git does', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { commits: 5 });
  fs.rmSync(loosePath(gitDir, ids[2]));
  const args = ['refs', 'list', `--contains=${ids[0]}`];
  t.strictSame(observable(tryTool(directory, args)), observable(tryGit(directory, args)));
});
