// Past each limit of docs/limits.md, the tool must say so at once. Caps on memory and CPU time kill it if it does not.
const crypto = require('node:crypto');
const fs = require('node:fs');
const { isDeepStrictEqual } = require('node:util');
const zlib = require('node:zlib');
const t = require('tap');
const { loosePath, madeUpId, overwrite, packEntry, sizeBytes, writePack } = require('../objects/fixtures');
const { TOOL, git, needsGit, run } = require('../support/processes');
const { createRepository, filesIn } = require('../support/repositories');

const MEMORY_CAP_KIB = 768 * 1024;
const CPU_CAP_SECONDS = 5;
const MIB = 1 << 20;

/** `redirection` is shell text, so that input can be endless. */
function runCapped(directory, args, { redirection = '', ...options } = {}) {
  const script = `ulimit -c 0 && ulimit -d ${MEMORY_CAP_KIB} && ulimit -t ${CPU_CAP_SECONDS} && exec "$@" ${redirection}`;
  return run('sh', directory, ['-c', script, 'sh', TOOL, ...args], { timeout: 120_000, ...options });
}

/** Eight gibibytes that take no room on the disk. */
function writeHuge(file, start = '') {
  overwrite(file, start);
  fs.truncateSync(file, 8 * 1024 * MIB);
}

function pointAt({ gitDir }, oid) {
  overwrite(`${gitDir}/refs/tags/t`, `${oid}\n`);
}

function withPack(repository, entries) {
  writePack(repository.gitDir, entries);
  pointAt(repository, entries.at(-1).oid);
}

function deltaChain(length, size = 1) {
  const link = (n) => packEntry({ base: madeUpId(n - 1), data: Buffer.from([1, ...sizeBytes(size), 0x90, 1]) });
  return Array.from({ length: length + 1 }, (_, n) => ({
    oid: madeUpId(n),
    bytes: n === 0 ? packEntry({ data: 'x' }) : link(n),
  }));
}

function writeTagChain(repository, length) {
  let [oid] = repository.ids;
  for (let n = 0; n < length; n++) {
    const content = `object ${oid}\ntype ${n === 0 ? 'commit' : 'tag'}\ntag t\ntagger T <t@example.com> 1 +0000\n\n`;
    const object = `tag ${content.length}\0${content}`;
    oid = crypto.createHash('sha1').update(object).digest('hex');
    overwrite(loosePath(repository.gitDir, oid), zlib.deflateSync(object));
  }
  pointAt(repository, oid);
}

/** Each of `depth` files includes the next one `copies` times. */
function writeIncludes({ gitDir }, depth, copies) {
  for (let n = 0; n < depth; n++) {
    fs.appendFileSync(`${gitDir}/config${n || ''}`, `[include]\n${`path = config${n + 1}\n`.repeat(copies)}`);
  }
  fs.writeFileSync(`${gitDir}/config${depth}`, '');
}

/** Changes the one table of a compacted stack. */
function editTable({ directory, gitDir }, edit) {
  git(directory, ['pack-refs']);
  const file = `${gitDir}/reftable/${fs.readFileSync(`${gitDir}/reftable/tables.list`, 'latin1').trim()}`;
  const table = fs.readFileSync(file);
  edit(table);
  overwrite(file, table);
}

const FOOTER_SIZE = 68;
const formatted = (format) => ['refs', 'list', `--format=${format}`];
const nested = (depth) => formatted(`${'%(align:1)'.repeat(depth)}x${'%(end)'.repeat(depth)}`);
const READ_OBJECT = [...formatted('%(raw)'), 'refs/tags'];
const longTarget = (length) => `symref-create refs/heads/s refs/${'a'.repeat(length)}\n`;

const REFUSALS = {
  'an endless line of updates': {
    args: ['update-ref', '--stdin'],
    redirection: '</dev/zero',
    says: /line of input .* limit/,
  },
  'a long field of updates': {
    args: ['update-ref', '-z', '--stdin'],
    input: 'a'.repeat(17 * MIB),
    says: /line of input .* limit/,
  },
  'an endless line of patterns': {
    args: ['refs', 'list', '--stdin'],
    redirection: '</dev/zero',
    says: /line of input .* limit/,
  },
  'a huge symbolic ref': {
    prepare: ({ gitDir }) => writeHuge(`${gitDir}/refs/heads/s`, 'ref: refs/heads/'),
    args: ['symbolic-ref', 'refs/heads/s'],
    says: /'refs\/heads\/s' is broken/,
  },
  'a target that could not be read back': {
    args: ['update-ref', '--no-deref', '--stdin'],
    input: longTarget(70_000),
    says: /'refs\/heads\/s'.* limit/,
  },
  'a huge line in packed-refs': {
    prepare: ({ gitDir, ids }) => writeHuge(`${gitDir}/packed-refs`, `# pack-refs with: sorted \n${ids[0]} refs/`),
    args: ['show-ref'],
    says: /packed-refs/,
  },
  'a huge unsorted packed-refs': {
    prepare({ gitDir, ids }) {
      writeHuge(`${gitDir}/packed-refs`, `${ids[0]} refs/z\n${ids[0]} refs/a\n`);
      fs.appendFileSync(`${gitDir}/packed-refs`, `\n${ids[0]} refs/b\n`);
    },
    args: ['show-ref'],
    says: /packed-refs.* limit/,
  },
  'a huge line in a reflog': {
    prepare: ({ gitDir }) => writeHuge(`${gitDir}/logs/HEAD`),
    args: ['reflog', 'show'],
    says: /logs\/HEAD.* limit/,
  },
  'a huge config file': {
    prepare: ({ gitDir }) => writeHuge(`${gitDir}/config`),
    args: ['show-ref'],
    says: /config.* limit/,
  },
  'too many settings': {
    prepare: ({ gitDir }) => fs.appendFileSync(`${gitDir}/config`, `[a]\n${'b\n'.repeat(1_000_001)}`),
    args: ['show-ref'],
    says: /more than 1000000 settings/,
  },
  'includes too deep': {
    prepare: (made) => writeIncludes(made, 11, 1),
    args: ['show-ref'],
    says: /maximum include depth/,
  },
  'includes that multiply': {
    prepare: (made) => writeIncludes(made, 9, 50),
    args: ['show-ref'],
    says: /more than 10000 includes/,
  },
  'a format nested too deep': { args: nested(1001), says: /nested over the limit/ },
  'a column too wide': { args: formatted('%(align:2000000000)%(end)'), says: /width .* limit/ },
  'columns too wide together': { args: formatted(`%(align:${MIB})%(end)`.repeat(2000)), says: /format: .* limit/ },
  'a date too wide': { args: formatted('%(committerdate:format:%2000000000Y)'), says: /date format .* limit/ },
  'a revision too long': { args: ['update-ref', 'refs/x', 'a'.repeat(20_000)], says: /revision .* limit/ },
  'a revision with too many suffixes': {
    args: ['update-ref', 'refs/x', `HEAD${'^0'.repeat(1001)}`],
    says: /1000 suffixes/,
  },
  'a chain of tags': {
    prepare: (made) => writeTagChain(made, 10_001),
    args: ['show-ref', '-d'],
    says: /limit of 10000 tags/,
  },
  'a chain of deltas': {
    prepare: (made) => withPack(made, deltaChain(10_002)),
    args: READ_OBJECT,
    says: /10000 deltas/,
  },
  'a packed object that declares a terabyte': {
    prepare: (made) => withPack(made, [{ oid: madeUpId(0), bytes: packEntry({ data: 'x', size: 2 ** 40 }) }]),
    args: READ_OBJECT,
    says: /\.pack' declares .* limit/,
  },
  'a delta that declares a terabyte': {
    prepare: (made) => withPack(made, deltaChain(1, 2 ** 40)),
    args: READ_OBJECT,
    says: /\.pack' declares .* limit/,
  },
  'a loose object that declares a terabyte': {
    prepare(made) {
      overwrite(loosePath(made.gitDir, madeUpId(0)), zlib.deflateSync(`blob ${2 ** 40}\0x`));
      pointAt(made, madeUpId(0));
    },
    args: READ_OBJECT,
    says: /objects\/.* declares .* limit/,
  },
  'a huge list of alternates': {
    prepare: ({ gitDir }) => writeHuge(`${gitDir}/objects/info/alternates`),
    args: ['update-ref', 'refs/x', madeUpId(0)],
    says: /alternates.* limit/,
  },
  'a huge list of tables': {
    format: 'reftable',
    prepare: ({ gitDir }) => writeHuge(`${gitDir}/reftable/tables.list`),
    args: ['show-ref'],
    says: /tables\.list.* limit/,
  },
  'a block that declares more than its table has': {
    format: 'reftable',
    prepare: (made) => editTable(made, (table) => table.fill(0xff, 25, 28)),
    args: ['show-ref'],
    says: /\.ref': the block .* too long/,
  },
  'a log block that declares the largest size': {
    format: 'reftable',
    prepare: (made) =>
      editTable(made, (table) => {
        const logStart = Number(table.readBigUInt64BE(table.length - FOOTER_SIZE + 48));
        table.fill(0xff, logStart + 1, logStart + 4);
      }),
    args: ['reflog', 'show'],
    says: /\.ref': the block .* cannot be inflated/,
  },
  'a record larger than a block': {
    format: 'reftable',
    args: ['update-ref', '--no-deref', '--stdin'],
    input: longTarget(5000),
    says: /reftable\.blockSize/,
  },
};

for (const [name, { format, prepare, args, says, ...options }] of Object.entries(REFUSALS)) {
  t.test(name, needsGit, async (t) => {
    const repository = createRepository(t, { format, commits: 1 });
    prepare?.(repository);
    const { status, stderr } = runCapped(repository.directory, args, options);
    t.equal(status, 128);
    t.match(stderr, says);
    t.notMatch(stderr, /internal error|\n +at /);
  });
}

t.test('a reflog entry that could not be read back is not written', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  const before = filesIn(gitDir);
  const repository = require('git-refstore').openRepository(directory, { env: {} });
  const update = { name: 'refs/heads/main', value: ids[0], message: 'm'.repeat(17 * MIB) };
  await t.rejects(repository.transaction([update]), { code: 'LIMIT_EXCEEDED' });
  t.ok(isDeepStrictEqual(filesIn(gitDir), before), 'no file has changed');
});

t.test('what is large but within the limits works under the same caps', needsGit, async (t) => {
  const repository = createRepository(t, { commits: 1 });
  const succeeds = (args, options) =>
    t.match(runCapped(repository.directory, args, options), { status: 0, stderr: /^$/ });
  writeIncludes(repository, 10, 2);
  succeeds(nested(1000));
  succeeds(['update-ref', 'refs/x', `HEAD${'^0'.repeat(1000)}`]);
  succeeds(['update-ref', '--no-deref', '--stdin'], { input: longTarget(60_000) });
  succeeds(['symbolic-ref', '--no-recurse', 'refs/heads/s']);
  fs.rmSync(`${repository.gitDir}/refs/heads/s`);
  withPack(repository, deltaChain(8191));
  succeeds(READ_OBJECT);
  writeHuge(`${repository.gitDir}/FETCH_HEAD`, `${repository.ids[0]}\t`);
  succeeds(['update-ref', 'refs/y', 'FETCH_HEAD']);
  git(repository.directory, ['tag', 'a'.repeat(200)]);
  succeeds(['refs', 'list', `refs/tags/${'*a'.repeat(60)}b`]);
});
