// Writes man/*.1, and lists the pages in package.json so that npm installs them.
const fs = require('node:fs');
const path = require('node:path');
const { MAN_DIRECTORY, renderPages } = require('./pages');

const MANIFEST = path.join(__dirname, '../../package.json');

renderPages().then((pages) => {
  for (const name of fs.readdirSync(MAN_DIRECTORY)) {
    if (name.endsWith('.1')) fs.rmSync(path.join(MAN_DIRECTORY, name));
  }
  for (const [name, roff] of pages) fs.writeFileSync(path.join(MAN_DIRECTORY, name), roff);
  const man = [...pages.keys()].sort().map((name) => `man/${name}`);
  fs.writeFileSync(MANIFEST, `${JSON.stringify({ ...require(MANIFEST), man }, null, 2)}\n`);
});
