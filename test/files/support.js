// Opens the files backend of a real repository.
const fs = require('node:fs');
const path = require('node:path');
const { openStore } = require('../../build/formats/open-store');
const { drain } = require('../../build/base/cursor');
const { ALL_NAMES } = require('../../build/refs/name-range');
const { direct, entry, transact } = require('../backends/support');
const { BASE_ENV } = require('../support/processes');

const HEADER = '# pack-refs with: peeled fully-peeled sorted \n';

/** `messages` gathers what the backend reports. */
function openBackend(t, directory) {
  const messages = [];
  const note = (message) => messages.push(message);
  const store = openStore({ cwd: directory, env: BASE_ENV, reporter: { error: note, warning: note, hint: note } });
  t.teardown(() => store.close());
  return { store, backend: store.ownBackend, messages };
}

/** Writes byte strings, and makes folders as needed. */
function writeFiles(directory, files) {
  const native = (name) => Buffer.from(name, 'latin1');
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(native(path.dirname(`${directory}/${name}`)), { recursive: true });
    fs.writeFileSync(native(`${directory}/${name}`), content, 'latin1');
  }
}

const allRefs = (backend) => [...drain(backend.refs(ALL_NAMES))];

module.exports = { HEADER, allRefs, direct, entry, openBackend, transact, writeFiles };
