const path = require('node:path');
const t = require('tap');
const { bundleFor } = require('../../dist/launcher');
const { SMALL_BUNDLES, WHOLE_PROGRAM } = require('../../scripts/cli-bundles');
const { tryTool } = require('../support/processes');

const ROOT = path.join(__dirname, '../..');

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
