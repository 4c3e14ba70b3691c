const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { SMALL_BUNDLES, WHOLE_PROGRAM, bundleFor } = require('../../bin/refstore');
const { run, tryTool } = require('../support/processes');
const { scratchDirectory } = require('../support/repositories');

const ROOT = path.join(__dirname, '../..');
const SAMPLE = `--git-dir=${ROOT}/demo/sample.git`;

t.test('a small bundle is picked only for its own commands', async (t) => {
  const pick = (line) => bundleFor(line.split(' '));
  t.equal(pick('-C show-ref -c a.b=c --git-dir=x --bare refs list'), 'cli-list');
  for (const line of ['--namespace show-ref refs verify', '-C show-ref', 'help show-ref', '--bogus show-ref', 'refs']) {
    t.equal(pick(line), WHOLE_PROGRAM, line);
  }
  for (const command of Object.values(SMALL_BUNDLES).flat()) {
    const args = [...command.split(' '), '--help'];
    t.same(tryTool(ROOT, args), { ...tryTool(ROOT, ['--no-advice', ...args]), status: 0 }, command);
  }
});

t.test('bytecode that is missing or of no use changes nothing', async (t) => {
  const copy = scratchDirectory(t);
  for (const folder of ['bin', 'dist'])
    fs.cpSync(path.join(ROOT, folder), path.join(copy, folder), { recursive: true });
  const showRef = () => run(process.execPath, copy, ['bin/refstore.js', SAMPLE, 'show-ref']);
  const wanted = showRef();
  t.match(wanted, { status: 0, stdout: /refs\/heads\/main/ });
  const caches = fs.readdirSync(path.join(copy, 'dist')).filter((name) => name.endsWith('.cache'));
  t.equal(caches.length, Object.keys(SMALL_BUNDLES).length + 1);
  for (const spoil of [(file) => fs.truncateSync(file, 1000), (file) => fs.truncateSync(file, 0), fs.rmSync]) {
    for (const name of caches) spoil(path.join(copy, 'dist', name));
    t.same(showRef(), wanted);
  }
});
