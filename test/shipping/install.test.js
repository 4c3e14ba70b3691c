// Installs the package as a user would, outside the checkout, from a copy of the sources.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const manifest = require('../../package.json');
const { GIT, git, needsGit, run } = require('../support/processes');
const { createRepository, refsAsGitSeesThem, scratchDirectory } = require('../support/repositories');
const { IS_EXHAUSTIVE } = require('../support/sampling');

const ROOT = path.join(__dirname, '../..');
const NOT_SOURCES = ['.git', '.tap', 'node_modules', 'build', 'dist'];
const options = { ...needsGit, timeout: 900_000 };

/** With the user's npm settings, but without what `npm test` and tap add for their own children. */
function npm(cwd, ...args) {
  const inherited =
    /^(npm_config_(local_prefix|prefix|global_prefix)|npm_(package|lifecycle)_.*|NODE_OPTIONS|_?TAP.*)$/;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));
  const quiet = ['--no-audit', '--no-fund', '--prefer-offline', '--loglevel=error'];
  return execFileSync('npm', [...args, ...quiet], { cwd, env, encoding: 'utf8' });
}

function copySources(t) {
  const copy = path.join(scratchDirectory(t), 'git-refstore');
  fs.cpSync(ROOT, copy, { recursive: true, filter: (file) => !NOT_SOURCES.includes(path.relative(ROOT, file)) });
  return copy;
}

function checkInstalled(t, bin) {
  const { directory } = createRepository(t);
  const before = refsAsGitSeesThem(directory);
  const nodeOnly = scratchDirectory(t);
  fs.symlinkSync(process.execPath, path.join(nodeOnly, 'node'));
  const refstore = (...args) => run(path.join(bin, 'refstore'), directory, args, { env: { PATH: nodeOnly } });

  t.equal(refstore('--version').stdout, `refstore version ${manifest.version}\n`);
  t.match(refstore('--help'), { status: 0, stdout: /refs migrate/ });
  for (const format of ['reftable', 'files']) {
    t.same(refstore('refs', 'migrate', `--ref-format=${format}`), { status: 0, stdout: '', stderr: '' });
    t.equal(git(directory, ['rev-parse', '--show-ref-format']), `${format}\n`);
    t.same(refsAsGitSeesThem(directory), before, `a migration to ${format} needs nothing but node on PATH`);
  }
  const throughGit = run(GIT, directory, ['refstore', 'show-ref'], { env: { PATH: `${bin}:${process.env.PATH}` } });
  t.equal(throughGit.stdout, git(directory, ['show-ref']), 'git refstore');
}

function checkLibrary(t, tarball) {
  const project = scratchDirectory(t);
  fs.writeFileSync(path.join(project, 'package.json'), '{}');
  npm(project, 'install', tarball);
  const { directory, ids } = createRepository(t);
  const program = `
    import { createRequire } from 'node:module';
    import { RefstoreError, openRepository } from 'git-refstore';
    const required = createRequire(import.meta.url)('git-refstore');
    const repository = openRepository(process.argv[2]);
    await repository.migrate('reftable');
    console.log(repository.reflog('HEAD')[0].newOid, required.RefstoreError === RefstoreError, ...Object.keys(required));`;
  fs.writeFileSync(path.join(project, 'program.mjs'), program);
  const stdout = `${ids[1]} true RefstoreError openRepository\n`;
  t.same(run(process.execPath, project, ['program.mjs', directory]), { status: 0, stdout, stderr: '' }, 'the library');

  const consumers = ['consumer.mts', 'consumer.cts'];
  for (const name of consumers) fs.copyFileSync(path.join(__dirname, 'consumer.mts'), path.join(project, name));
  const compiler = [
    require.resolve('typescript/bin/tsc'),
    '--noEmit',
    '--strict',
    '--module',
    'nodenext',
    '--lib',
    'es2020',
  ];
  t.same(
    run(process.execPath, project, [...compiler, ...consumers]),
    { status: 0, stdout: '', stderr: '' },
    'its types',
  );
}

t.test('from the tarball of npm pack', options, async (t) => {
  const sources = copySources(t);
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(sources, 'node_modules'));
  const prefix = scratchDirectory(t);
  npm(sources, 'pack', `--pack-destination=${prefix}`);
  const tarball = `./${manifest.name}-${manifest.version}.tgz`;
  fs.rmSync(sources, { recursive: true });

  const files = execFileSync('tar', ['-tzf', tarball], { cwd: prefix, encoding: 'utf8' }).trim().split('\n');
  const shipped =
    /^package\/(package\.json|README\.md|LICENSE|NOTICE|bin\/\w+\.js|dist\/.*\.(m?js|d\.m?ts|cache)|man\/[\w-]+\.1)$/;
  t.same(
    files.filter((file) => !shipped.test(file)),
    [],
    'it holds only what runs, types, manuals and licences',
  );
  t.same(
    ['LICENSE', 'NOTICE', ...manifest.man].filter((file) => !files.includes(`package/${file}`)),
    [],
  );

  npm(prefix, 'install', '--global', `--prefix=${prefix}`, tarball);
  checkInstalled(t, path.join(prefix, 'bin'));
  checkLibrary(t, path.join(prefix, tarball));
});

t.test('from a git URL', options, async (t) => {
  const sources = copySources(t);
  // npm installs every development tool twice on the way, which takes a minute. The build uses only this one.
  const devDependencies = IS_EXHAUSTIVE ? manifest.devDependencies : { esbuild: manifest.devDependencies.esbuild };
  fs.writeFileSync(path.join(sources, 'package.json'), JSON.stringify({ ...manifest, devDependencies }));
  for (const args of [
    ['init', '-q'],
    ['add', '.'],
    ['commit', '-qm', 'Sources'],
  ])
    git(sources, args);
  const prefix = scratchDirectory(t);
  npm(prefix, 'install', '--global', `--prefix=${prefix}`, `git+file://${sources}`);
  fs.rmSync(sources, { recursive: true });
  checkInstalled(t, path.join(prefix, 'bin'));
});
