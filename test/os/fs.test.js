const fs = require('node:fs');
const t = require('tap');
const { readDirectory, removeFile, rename, syncPath } = require('../../build/os/fs');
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

/** Makes the first `count` calls of a function of `node:fs` fail. */
function failing(t, name, code, count) {
  const call = fs[name];
  let failures = 0;
  t.teardown(() => (fs[name] = call));
  fs[name] = (...args) => {
    if (failures++ < count) throw Object.assign(new Error(code), { code, errno: -1 });
    return call(...args);
  };
}

t.test('a rename or removal is tried again while the file is in use', async (t) => {
  const directory = scratchDirectory(t);
  for (const name of ['a', 'b']) fs.writeFileSync(`${directory}/${name}`, '');
  failing(t, 'renameSync', 'EPERM', 2);
  failing(t, 'unlinkSync', 'EBUSY', 2);
  rename(`${directory}/a`, `${directory}/c`);
  removeFile(`${directory}/b`);
  t.strictSame(entriesOf(directory), ['c file']);
});

t.test('a file that can be synced in neither way is an error', async (t) => {
  const file = `${scratchDirectory(t)}/file`;
  fs.writeFileSync(file, '');
  failing(t, 'fsyncSync', 'EPERM', 3);
  t.throws(() => syncPath(file), /unable to sync/);
  t.doesNotThrow(() => syncPath(file), 'once the descriptor for writing is accepted');
});
