const fs = require('node:fs');
const path = require('node:path');
const { git } = require('../support/processes');
const { createRepository } = require('../support/repositories');

const COMMITS = 700;
const CHANGES = 6000;
const ODD_NAMES = ['a{b', 'a.b/c@d', 'gr\xc3\xb6\xc3\x9fe', 'x\xff', 'long/'.repeat(40) + 'name'];

function importScript() {
  const person = (mark) => `A <a@example.com> ${1e9 + (mark >> 2)} +0000`;
  let script = `blob\nmark :${COMMITS + 1}\ndata 0\n`;
  for (let mark = 1; mark <= COMMITS; mark++) {
    script += `commit refs/heads/main\nmark :${mark}\ncommitter ${person(mark)}\ndata 0\n`;
    if (mark % 10 === 0) script += `tag v1.${mark}\nfrom :${mark}\ntagger ${person(mark)}\ndata 0\n`;
  }
  return `${script}tag of-blob\nfrom :${COMMITS + 1}\ntagger ${person(0)}\ndata 0\n`;
}

/** Many refs to few objects in one large file or table, with changes scattered on top, which cut its batches. */
function createLargeRepository(t, format, hash) {
  const { directory, gitDir } = createRepository(t, { commits: 0, hash });
  git(directory, ['fast-import', '--quiet'], { input: importScript() });
  git(directory, ['commit-graph', 'write', '--reachable']);
  const lines = (args) => git(directory, args).trim().split('\n');
  const ids = lines(['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']);
  ids.push(git(directory, ['commit-tree', '-m', 'a loose object', 'main^{tree}']).trim());
  const names = [...Array.from({ length: CHANGES }, (_, index) => `${index % 5}/${index}`), ...ODD_NAMES];
  const records = names.map((name, index) => `${ids[(index * 13) % ids.length]} refs/changes/${name}\n`);
  fs.writeFileSync(path.join(gitDir, 'packed-refs'), records.join(''), 'latin1');
  // Git now adds a header that promises peeled values, and leaves those of these refs out.
  git(directory, ['pack-refs', '--all']);
  if (format !== 'files') git(directory, ['refs', 'migrate', `--ref-format=${format}`]);
  const input = [
    'update refs/changes/1/1001 main',
    'create refs/changes/2/2002a main~1',
    'delete refs/changes/4/4004',
    ...names
      .slice(0, CHANGES)
      .filter((_, index) => index % 97 === 5)
      .map((name) => `update refs/changes/${name} main~3`),
    // These make the short names of others ambiguous.
    ...['heads/v1.650', 'heads/changes/4/4999', 'remotes/changes/2/997/HEAD'].map(
      (name) => `create refs/${name} main~2`,
    ),
    'symref-create refs/changes/3/link refs/heads/main\n',
  ].join('\n');
  git(directory, ['update-ref', '--no-deref', '--stdin'], { input });
  return { directory, gitDir };
}

module.exports = { createLargeRepository };
