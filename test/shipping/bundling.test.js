// Editors' extensions and servers ship as one bundled file, which then runs far from node_modules.
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');
const t = require('tap');
const { git, needsGit, run } = require('../support/processes');
const { createRepository, scratchDirectory } = require('../support/repositories');

// A migration and a reflog reach the parts that the library loads lazily: the lease and the compressor.
const PROGRAM = `
  import { openRepository } from 'git-refstore';
  const repository = openRepository(process.argv[2]);
  repository.migrate('reftable').then(() => console.log(repository.reflog('HEAD')[0].newOid));`;

const BUNDLES = {
  'program.mjs': { format: 'esm' },
  'program.cjs': { format: 'cjs' },
  // With conditions of its user's, esbuild no longer takes the package's entry for bundlers.
  'own-conditions.mjs': { format: 'esm', conditions: ['production'] },
};

for (const [name, options] of Object.entries(BUNDLES)) {
  t.test(`the library works in a bundle (${name})`, needsGit, async (t) => {
    const project = scratchDirectory(t);
    fs.mkdirSync(`${project}/node_modules`);
    fs.symlinkSync(path.join(__dirname, '../..'), `${project}/node_modules/git-refstore`);
    const outfile = path.join(scratchDirectory(t), name);
    const stdin = { contents: PROGRAM, resolveDir: project };
    const { warnings } = await esbuild.build({ stdin, outfile, ...options, bundle: true, platform: 'node' });
    t.same(warnings, []);

    const { directory, ids } = createRepository(t);
    t.same(run(process.execPath, directory, [outfile, directory]), { status: 0, stdout: `${ids[1]}\n`, stderr: '' });
    t.equal(git(directory, ['rev-parse', '--show-ref-format']), 'reftable\n');
  });
}
