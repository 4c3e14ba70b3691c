// Random damage to each kind of file, from a fixed seed.
const fs = require('node:fs');
const fc = require('fast-check');
const t = require('tap');
const { git, needsGit, tryGit, tryTool } = require('../support/processes');
const { filesIn } = require('../support/repositories');
const { IS_EXHAUSTIVE } = require('../support/sampling');
const { sampleRepository } = require('./support');

const CASES = IS_EXHAUSTIVE ? 100 : 4;
const CAPPED = { env: { NODE_OPTIONS: '--max-old-space-size=128' }, timeout: 120_000 };

const MUTATIONS = {
  flip: (bytes, at, size) => bytes.fill(bytes[at] ^ (1 << (size % 8)), at, at + 1),
  zero: (bytes, at, size) => bytes.fill(0, at, Math.min(at + size, bytes.length)),
  saturate: (bytes, at, size) => bytes.fill(0xff, at, Math.min(at + 1 + (size % 8), bytes.length)),
  cut: (bytes, at) => bytes.subarray(0, at),
  drop: (bytes, at, size) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + size)]),
  repeat: (bytes, at, size) => Buffer.concat([bytes.subarray(0, at + size), bytes.subarray(at)]),
};

const mutation = fc.record({
  kind: fc.constantFrom(...Object.keys(MUTATIONS)),
  place: fc.nat(1 << 24),
  size: fc.integer({ min: 1, max: 300 }),
  file: fc.nat(100),
});

const packFiles = (repo) => fs.readdirSync(repo.at('objects/pack')).map((name) => `objects/pack/${name}`);

const TARGETS = {
  tables: ['reftable', (repo) => repo.tables().map((name) => `reftable/${name}`)],
  'tables.list': ['reftable', () => ['reftable/tables.list']],
  'packed-refs': ['files', () => ['packed-refs']],
  reflogs: ['files', () => ['logs/HEAD', 'logs/refs/heads/main']],
  'config files': ['reftable', () => ['config']],
  packs: ['files', (repo) => packFiles(repo).filter((name) => /\.(pack|idx)$/.test(name))],
};

/** With packed objects, and with enough refs for tables of several blocks and an index. */
function crowdedRepository(t, format, hash) {
  const repo = sampleRepository(t, { format, hash });
  const oid = repo.git('rev-parse', 'HEAD');
  repo.git('config', 'reftable.blockSize', '512');
  const input = Array.from({ length: 80 }, (_, index) => `create refs/changes/${index}/1 ${oid}\n`).join('');
  git(repo.directory, ['update-ref', '--stdin'], { input });
  repo.git('pack-refs', '--include=refs/changes/*');
  git(repo.directory, ['branch', '-f', 'old', 'main'], { env: { GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' } });
  repo.git('repack', '-adq');
  return repo;
}

/** The lines of `truth` that git still gives, by listing or by looking up. */
function stillReadable(repo, truth) {
  const input = truth.map((line) => `${line.split(' ')[1]} ${line.split(' ')[1]}\n`).join('');
  const lookedUp = tryGit(repo.directory, ['cat-file', '--batch-check=%(objectname) %(rest)'], { input });
  const listed = tryGit(repo.directory, ['for-each-ref', '--format=%(objectname) %(refname)']);
  const seen = new Set(`${lookedUp.stdout}\n${listed.stdout}`.split('\n'));
  return truth.filter((line) => seen.has(line));
}

for (const [seed, [title, [format, filesOf]]] of Object.entries(TARGETS).entries()) {
  t.test(`mutated ${title}`, needsGit, async (t) => {
    const repo = crowdedRepository(t, format, seed % 2 === 0 ? 'sha1' : 'sha256');
    const truth = repo.git('for-each-ref', '--format=%(objectname) %(refname)').split('\n');
    t.strictSame(stillReadable(repo, truth), truth, 'git reads all refs to begin with');
    const totals = { compared: 0, noticed: 0 };
    for (const { kind, place, size, file } of fc.sample(fc.noBias(mutation), { seed, numRuns: CASES })) {
      const name = filesOf(repo)[file % filesOf(repo).length];
      const original = repo.read(name);
      const at = place % original.length;
      const label = `${kind} ${size} at ${at} of ${name}`;
      repo.remove(name);
      repo.write(name, MUTATIONS[kind](Buffer.from(original, 'latin1'), at, size));
      const [damaged, readable] = [filesIn(repo.gitDir), stillReadable(repo, truth)];

      const verified = IS_EXHAUSTIVE ? [tryTool(repo.directory, ['refs', 'verify', '--deep'], CAPPED)] : [];
      const repaired = tryTool(repo.directory, ['refs', 'repair', '--apply'], CAPPED);
      for (const { status, stderr } of [...verified, repaired]) {
        t.ok([0, 1, 128, 255].includes(status), `${label} ends with ${status}`);
        t.notMatch(stderr, /internal error|\n\s+at /, label);
      }
      if (!/config|pack-/.test(name)) t.not(repaired.status, 128, `${label}: ${repaired.stderr}`);
      const after = stillReadable(repo, truth);
      t.strictSame(
        readable.filter((line) => !after.includes(line)),
        [],
        `${label} loses no ref`,
      );
      if (repaired.status === 0) t.equal(tryGit(repo.directory, ['refs', 'verify']).status, 0, `${label} is mended`);
      totals.compared += readable.length;
      if (!repaired.stdout.startsWith('Nothing to repair.')) totals.noticed++;
      if (repo.exists('refstore-backups')) repo.tool('refs', 'repair', '--undo');
      t.strictSame(filesIn(repo.gitDir), damaged, `${label} is undone`);
      repo.write(name, original);
    }
    t.ok(totals.noticed > 0, 'some mutation was damage');
    t.ok(totals.compared > 0, 'git could still read some refs to compare');
  });
}
