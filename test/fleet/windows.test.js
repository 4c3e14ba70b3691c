// The admin's commands in the Windows build of Node.js, under Wine.
const fs = require('node:fs');
const t = require('tap');
const { git } = require('../support/processes');
const { needsWine, startWine, windowsPath } = require('../systems/wine');
const { createFleet } = require('./support');

t.test('a fleet is saved, compared and restored on Windows', needsWine, async (t) => {
  const { tryTool } = startWine(t);
  const { home, root, add } = createFleet(t);
  const repositories = [add('team a/zoë.git'), add('checkout', 'checkout')];
  git(repositories[0], ['refs', 'migrate', '--ref-format=reftable']);
  for (const repository of repositories) git(repository, ['tag', 'v1']);
  const saved = `${windowsPath(home)}\\saved\\{repo}`;
  const inFleet = (...args) => tryTool(home, ['for-each-repo', `--under=${windowsPath(root)}\\`, '--jobs=2', ...args]);
  const succeeded = { status: 0, stderr: '2 repositories: 2 succeeded, 0 failed\n' };

  t.match(inFleet('refs', 'snapshot', saved), succeeded);
  t.match(fs.readdirSync(`${home}/saved`).sort(), [/^Z\+.*\+checkout\+\.git$/, /^Z\+.*\+team a\+zoë\.git$/]);
  for (const repository of repositories) git(repository, ['tag', '-d', 'v1']);
  t.match(inFleet('refs', 'diff', saved), { status: 1, stdout: `==> Z:${root}/checkout <==\nremoved refs/tags/v1 ` });
  t.match(inFleet('refs', 'restore', '--apply', saved), succeeded);
  for (const repository of repositories) t.equal(git(repository, ['tag']), 'v1\n');

  const input = Buffer.from(`\ufeff${repositories.map(windowsPath).join('\r\n')}\r\n`, 'utf16le').toString('latin1');
  t.match(tryTool(home, ['for-each-repo', '--stdin', 'refs', 'diff', saved], { input }), succeeded);
});
