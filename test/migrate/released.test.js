// Migrations that the first release left unfinished must finish. Each folder of the archive has a repository with a
// worktree, in which that release was killed, and in `expected.json` what git must show once all is done.
// Those to reftable have late writes, which the release had not adopted unless it was killed while retiring.
const fs = require('node:fs');
const path = require('node:path');
const tap = require('tap');
const { needsGit, run, tryTool } = require('../support/processes');
const { scratchDirectory } = require('../support/repositories');
const { formatOf, leftoversIn, migrateTo, stateOf } = require('./support');

const ARCHIVE = path.join(__dirname, 'unfinished-version-1.tar.gz');
const SAMPLES = {
  reftable: ['before-switch', 'after-switch', 'retiring'],
  files: ['before-switch', 'after-switch'],
};

for (const [to, moments] of Object.entries(SAMPLES)) {
  for (const moment of moments) {
    tap.test(`a migration to ${to} that was killed at '${moment}' finishes`, needsGit, async (t) => {
      const scratch = scratchDirectory(t);
      run('tar', scratch, ['xzf', ARCHIVE, '--no-same-owner', '--strip-components=1', `${to}-${moment}`]);
      const gitDir = `${scratch}/.git`;
      const views = [gitDir, `${gitDir}/worktrees/linked`];
      t.equal(JSON.parse(fs.readFileSync(`${gitDir}/refstore-migration/journal.json`, 'utf8')).version, 1);
      t.strictSame(tryTool(scratch, migrateTo(to)), { status: 0, stdout: '', stderr: '' });
      t.equal(formatOf(gitDir), to);
      t.strictSame(stateOf(views), JSON.parse(fs.readFileSync(`${scratch}/expected.json`, 'latin1')));
      t.strictSame(leftoversIn(views, to), []);
    });
  }
}
