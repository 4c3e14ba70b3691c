// Each sample has the files of a git directory before and after a repair by the first release, one character a byte.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { tryTool } = require('../support/processes');
const { FORMATS, filesIn, scratchDirectory } = require('../support/repositories');

for (const format of FORMATS) {
  t.test(`a repair with a version 1 backup is undone (${format})`, async (t) => {
    const { damaged, repaired } = require(`./samples/backup-version-1-${format}.json`);
    const directory = scratchDirectory(t);
    for (const folder of ['objects', 'refs']) fs.mkdirSync(`${directory}/.git/${folder}`, { recursive: true });
    for (const [name, content] of Object.entries(repaired)) {
      const file = Buffer.from(`${directory}/.git/${name}`, 'latin1').toString();
      fs.mkdirSync(path.dirname(file), { recursive: true });
      fs.writeFileSync(file, content, 'latin1');
    }
    t.match(repaired['refstore-backups/0001/journal'], /^\{"version":1,/);
    t.match(tryTool(directory, ['refs', 'repair', '--undo']), { status: 0, stderr: /^$/ });
    t.strictSame(filesIn(`${directory}/.git`), damaged);
  });
}
