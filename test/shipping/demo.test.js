const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { git, needsGit, run } = require('../support/processes');
const { filesIn, scratchDirectory } = require('../support/repositories');

const DEMO = path.join(__dirname, '../../demo');

t.test('the demo runs with nothing on PATH, and leaves nothing behind', async (t) => {
  const empty = scratchDirectory(t);
  const before = filesIn(DEMO);
  const result = run(process.execPath, empty, [path.join(DEMO, 'run.js')], { env: { PATH: empty, TMPDIR: empty } });
  t.match(result, { status: 0, stderr: /^$/ });
  t.match(result.stdout, /refs\/tags\/v1\.0\n[^]*reftable\/tables\.list\n[^]*main@\{0\}[^]*packed-refs\n/);
  t.same(filesIn(DEMO), before);
  t.same(fs.readdirSync(empty), []);
});

t.test('git finds the sample repository sound', needsGit, async (t) => {
  t.equal(git(DEMO, ['--git-dir=sample.git', 'fsck', '--strict']), '');
});
