// Lists a repository's refs, migrates it to reftable and back, and checks that nothing changed on the way.
// It works on a temporary copy of sample.git and needs no git.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const TOOL = path.join(__dirname, '../bin/refstore.js');

// The user's own git settings and variables must not redirect the demo.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('GIT_')));
Object.assign(env, { GIT_CONFIG_NOSYSTEM: '1', GIT_CONFIG_GLOBAL: os.devNull });

function refstore(repository, ...args) {
  const result = spawnSync(process.execPath, [TOOL, '-C', repository, ...args], { env, encoding: 'utf8' });
  if (result.status !== 0) throw new Error(`refstore ${args.join(' ')} failed:\n${result.stderr}`);
  return result.stdout;
}

function show(repository, ...args) {
  console.log(`\n$ refstore ${args.join(' ')}`);
  process.stdout.write(refstore(repository, ...args));
}

const lines = (text) => text.split('\n').filter(Boolean);

function contents(repository) {
  const format = '--format=%(refname) %(objectname) %(*objectname) %(symref)';
  const refs = lines(refstore(repository, 'refs', 'list', '--include-root-refs', format));
  const reflogs = lines(refstore(repository, 'reflog', 'list'));
  const entries = reflogs.flatMap((name) => lines(refstore(repository, 'reflog', 'show', '--date=raw', name)));
  return { refs, entries };
}

function storeFiles(repository) {
  return fs
    .readdirSync(repository, { recursive: true })
    .filter((name) => !/^(objects|config)/.test(name) && fs.statSync(path.join(repository, name)).isFile())
    .sort();
}

function migrateAndCompare(repository, format, before) {
  show(repository, 'refs', 'migrate', `--ref-format=${format}`);
  if (JSON.stringify(contents(repository)) !== JSON.stringify(before)) {
    throw new Error(`the refs or reflogs differ after the migration to ${format}`);
  }
  console.log(`# The same ${before.refs.length} refs and ${before.entries.length} reflog entries, now in these files:`);
  for (const name of storeFiles(repository)) console.log(`#   ${name}`);
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'refstore-demo-'));
try {
  const repository = path.join(scratch, 'sample.git');
  fs.cpSync(path.join(__dirname, 'sample.git'), repository, { recursive: true });
  console.log('# A temporary copy of demo/sample.git, which keeps its refs in files.');
  show(repository, 'refs', 'list');
  const before = contents(repository);
  migrateAndCompare(repository, 'reftable', before);
  show(repository, 'reflog', 'show', 'main');
  migrateAndCompare(repository, 'files', before);
} catch (error) {
  console.error(`The demo failed: ${error.message}`);
  process.exitCode = 1;
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
