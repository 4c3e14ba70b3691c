// The launcher saves a user's cache exactly when it could use none, so a new file shows that the old ones were refused.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { needsRoot, run } = require('../support/processes');
const { scratchDirectory } = require('../support/repositories');

const ROOT = path.join(__dirname, '../..');
const NOBODY = 65534;
const PAGE = 4096;
const AN_HOUR_AGO = new Date(Date.now() - 3_600_000);

const cachesIn = (folder) =>
  (fs.existsSync(folder) ? fs.readdirSync(folder) : [])
    .filter((name) => name.endsWith('.cache'))
    .map((name) => `${folder}/${name}`);

/** A copy of the built package with a repository, a home and a temporary folder of its own. */
class Installation {
  constructor(t) {
    this.t = t;
    this.root = scratchDirectory(t);
    const filter = (file) => !/^(cli-(list|update|verify)|index)/.test(path.basename(file));
    for (const part of ['bin', 'dist', 'demo/sample.git']) {
      fs.cpSync(path.join(ROOT, part), `${this.root}/${part}`, { recursive: true, filter });
    }
    for (const folder of ['home', 'tmp']) fs.mkdirSync(`${this.root}/${folder}`);
    this.homeCaches = `${this.root}/home/.cache/git-refstore`;
    this.temporaryCaches = `${this.root}/tmp/git-refstore-${process.geteuid()}`;
    // The package's cache is made anew, since the tests may run under another Node.js than the build did.
    for (const file of cachesIn(`${this.root}/dist`)) fs.rmSync(file);
    fs.writeFileSync(`${this.root}/bin/build.js`, "require('../dist/launcher').launch({});");
    this.run({ program: 'bin/build.js' });
    [this.packageCache] = cachesIn(`${this.root}/dist`);
  }

  userCaches() {
    return [this.homeCaches, this.temporaryCaches].flatMap(cachesIn);
  }

  /** Runs a lookup, which must succeed in silence, and returns the user's caches that it saved. */
  run({ command = 'show-ref main', program = 'bin/refstore.js', nodeOptions = [], env } = {}) {
    const versions = () => this.userCaches().map((file) => `${file} ${fs.statSync(file, { bigint: true }).ctimeNs}`);
    const before = versions();
    const args = [...nodeOptions, program, '--git-dir=demo/sample.git', ...command.split(' ')];
    const folders = { HOME: `${this.root}/home`, TMPDIR: `${this.root}/tmp` };
    const result = run(process.execPath, this.root, args, { env: { ...folders, ...env } });
    this.t.match(result, { status: 0, stdout: /refs\/heads\/main\n/, stderr: /^$/ });
    const after = versions();
    return this.userCaches().filter((_, index) => !before.includes(after[index]));
  }
}

function overwrite(file, change) {
  const content = fs.readFileSync(file);
  change(content);
  fs.writeFileSync(file, content);
}

const DAMAGE = {
  'a zeroed page': (file) => overwrite(file, (content) => content.fill(0, 20 * PAGE, 21 * PAGE)),
  'one flipped bit': (file) => overwrite(file, (content) => (content[content.length >> 2] ^= 1)),
  'all zeros': (file) => overwrite(file, (content) => content.fill(0)),
  'cut in half': (file) => fs.truncateSync(file, fs.statSync(file).size / 2),
  empty: (file) => fs.truncateSync(file, 0),
  'writable by the group': (file) => fs.chmodSync(file, 0o664),
  'writable by all': (file) => fs.chmodSync(file, 0o646),
  missing: (file) => fs.rmSync(file),
};

t.test("with the package's cache, nothing is written", async (t) => {
  const installation = new Installation(t);
  t.same([installation.run(), installation.run({ command: 'symbolic-ref HEAD' })], [[], []]);
  t.same(fs.readdirSync(`${installation.root}/home`), []);
});

t.test('a cache that is damaged or open to others is replaced, not run', async (t) => {
  const installation = new Installation(t);
  DAMAGE['a zeroed page'](installation.packageCache);
  const [cache] = installation.run();
  t.equal(path.dirname(cache), installation.homeCaches);
  for (const [name, damage] of Object.entries(DAMAGE)) {
    damage(cache);
    t.same(installation.run(), [cache], name);
  }
  t.same(installation.run(), [], 'the new cache serves the next run');
});

t.test("a user's cache learns each command from its first run, and from a few later ones", async (t) => {
  const installation = new Installation(t);
  fs.rmSync(installation.packageCache);
  const commands = ['show-ref main', 'symbolic-ref HEAD', 'show-ref main', 'symbolic-ref HEAD'];
  t.same(
    commands.map((command) => installation.run({ command }).length),
    [1, 1, 0, 0],
  );
  const runLater = () => {
    fs.utimesSync(installation.userCaches()[0], AN_HOUR_AGO, AN_HOUR_AGO);
    return installation.run().length;
  };
  t.same(Array.from({ length: 4 }, runLater), [1, 1, 1, 0]);
});

t.test('options that make V8 refuse the bytecode get a cache of their own', async (t) => {
  const installation = new Installation(t);
  const flagged = { nodeOptions: ['--no-opt'] };
  t.same(
    [flagged, flagged, {}].map((options) => installation.run(options).length),
    [1, 0, 0],
  );
});

t.test('without a private folder in the home, the temporary folder serves', async (t) => {
  const installation = new Installation(t);
  fs.rmSync(installation.packageCache);
  installation.run();
  fs.chmodSync(installation.homeCaches, 0o777);
  t.same(installation.run().map(path.dirname), [installation.temporaryCaches]);
  t.same(installation.run({ env: { HOME: undefined } }), []);

  fs.renameSync(installation.temporaryCaches, `${installation.root}/elsewhere`);
  fs.symlinkSync(`${installation.root}/elsewhere`, installation.temporaryCaches);
  t.same(installation.run({ command: 'symbolic-ref HEAD' }), [], 'a link is not followed, and no cache is no error');
});

t.test("another user's files and folders are neither read nor written", needsRoot, async (t) => {
  const installation = new Installation(t);
  fs.chownSync(installation.packageCache, NOBODY, NOBODY);
  const [cache] = installation.run();
  fs.chownSync(cache, NOBODY, NOBODY);
  t.same(installation.run(), [cache]);

  fs.rmSync(`${installation.root}/home/.cache`, { recursive: true });
  fs.chownSync(`${installation.root}/home`, NOBODY, NOBODY);
  t.same(installation.run().map(path.dirname), [installation.temporaryCaches]);
  t.same(fs.readdirSync(`${installation.root}/home`), []);
});
