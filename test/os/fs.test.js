const fs = require('node:fs');
const t = require('tap');
const { readDirectory } = require('../../build/os/fs');
const { scratchDirectory } = require('../support/repositories');

/** What Node.js does where the file system gives no kinds with the names. `between` runs after the names are read. */
function withoutKinds(t, between) {
  const { readdirSync } = fs;
  t.teardown(() => (fs.readdirSync = readdirSync));
  fs.readdirSync = (directory, options) => {
    if (!options.withFileTypes) return readdirSync(directory, options);
    const names = readdirSync(directory, options.encoding);
    between();
    fs.readdirSync = readdirSync;
    return names.map((name) => Object.assign(fs.lstatSync(`${directory}/${name}`), { name }));
  };
}

const entriesOf = (directory) =>
  readDirectory(directory)
    .map(({ name, kind }) => `${name} ${kind}`)
    .sort();

t.test('an entry that vanishes does not hide the rest of its directory', async (t) => {
  const directory = scratchDirectory(t);
  fs.mkdirSync(`${directory}/topic`);
  for (const name of ['main', 'main.lock']) fs.writeFileSync(`${directory}/${name}`, '');
  withoutKinds(t, () => fs.unlinkSync(`${directory}/main.lock`));
  t.strictSame(entriesOf(directory), ['main file', 'topic directory']);
});

t.test('nor does a name that is not ASCII', async (t) => {
  const directory = scratchDirectory(t);
  for (const name of ['main', 'café']) fs.writeFileSync(`${directory}/${name}`, '');
  withoutKinds(t, () => {});
  t.strictSame(entriesOf(directory), ['caf\xc3\xa9 file', 'main file']);
});

t.test('a missing directory has no entries', async (t) => {
  t.strictSame(entriesOf(`${scratchDirectory(t)}/missing`), []);
});
