// The reference-transaction hook.
const fs = require('node:fs');
const t = require('tap');
const { git, needsGit } = require('../support/processes');
const { FORMATS, createRepository, installHook, writeScript } = require('../support/repositories');
const { LOG_CALL, Twins, lines } = require('./support');

const statesIn = (outcome) => outcome?.hookLog.split('\n').filter((line) => /^[a-z]+$/.test(line));
const failingIn = (state) => ({ env: { FAIL_IN: state } });

function hookedTwins(t, format) {
  const { directory, gitDir } = createRepository(t, { format });
  git(directory, ['tag', 'packed']);
  git(directory, ['pack-refs']);
  git(directory, ['tag', 'loose']);
  installHook(gitDir, `${LOG_CALL}\ntest "$1" != "$FAIL_IN"`);
  return new Twins(t, directory);
}

for (const format of FORMATS) {
  t.test(`the hook hears of every state, and may object in two (${format})`, needsGit, async (t) => {
    const twins = hookedTwins(t, format);
    t.same(statesIn(twins.run('update-ref HEAD HEAD~ HEAD')), ['preparing', 'prepared', 'committed']);
    const input = lines('start', 'symref-create refs/heads/link refs/heads/main', 'prepare', 'abort');
    t.same(statesIn(twins.run('update-ref --stdin', { input })), ['preparing', 'prepared', 'aborted']);
    const create = (state) => twins.run('update-ref refs/heads/new HEAD', failingIn(state))?.status;
    t.same(['preparing', 'prepared', 'committed'].map(create), [128, 128, 0]);
  });
}

t.test('changes to packed-refs are transactions of their own', needsGit, async (t) => {
  const twins = hookedTwins(t, 'files');
  const failsLate = lines('delete refs/tags/loose', 'create refs/heads/main HEAD');
  t.same(statesIn(twins.run('update-ref --stdin', { input: failsLate })), ['preparing', 'aborted']);
  t.equal(twins.run('update-ref -d refs/tags/packed', failingIn('prepared'))?.status, 128);
  t.equal(statesIn(twins.run('update-ref -d refs/tags/packed'))?.length, 6);
  t.ok(statesIn(twins.run('update-ref -d refs/tags/loose'))?.includes('aborted'), 'also where none is needed');
  t.equal(twins.run('pack-refs --all', failingIn('prepared'))?.status, 128);
  t.equal(statesIn(twins.run('pack-refs --all'))?.length, 6, 'packing, then pruning');
});

t.test('hooks come from core.hooksPath and hook.<name>.*', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  installHook(gitDir, 'echo folder >>hook.log');
  writeScript(`${directory}/elsewhere/reference-transaction`, 'echo path >>hook.log');
  fs.appendFileSync(
    `${gitDir}/config`,
    lines('[hook "audit"]', 'event = reference-transaction', 'command = echo configured >>hook.log && true'),
  );
  const twins = new Twins(t, directory);
  const firstCalls = (settings) => statesIn(twins.run(`${settings} update-ref refs/tags/new HEAD`))?.slice(0, 2);
  t.same(firstCalls('-c hook.audit.enabled=true'), ['configured', 'folder']);
  t.same(firstCalls('-c core.hooksPath=elsewhere'), ['configured', 'path']);
  t.same(firstCalls('-c hook.audit.enabled=false'), ['folder', 'folder']);
});
