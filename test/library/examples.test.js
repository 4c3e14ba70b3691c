const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { git, needsGit } = require('../support/processes');
const { FORMATS, createRepository } = require('../support/repositories');
const { runProgram } = require('./support');

const page = fs.readFileSync(path.join(__dirname, '../../docs/library.md'), 'utf8');
const examples = Array.from(page.matchAll(/^```js\n(.*?)^```$/gms), ([, source]) => source);

t.ok(examples.length > 0, 'docs/library.md has examples');

for (const format of FORMATS) {
  t.test(`each prints what its comments say, with ${format}`, needsGit, async (t) => {
    for (const source of examples) {
      const { directory } = createRepository(t, { format });
      git(directory, ['tag', '--annotate', '--message=First', 'v1.0']);
      const stdout = Array.from(source.matchAll(/\/\/ => (.*\n)/g), ([, line]) => line).join('');
      t.same(runProgram(t, directory, source), { status: 0, stdout, stderr: '' }, stdout.split('\n')[0]);
    }
  });
}
