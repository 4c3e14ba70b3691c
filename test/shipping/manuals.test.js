const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const manifest = require('../../package.json');
const { MAN_DIRECTORY, readSource, renderPages } = require('../../scripts/manuals/pages');
const { TOOL, needsProgram, run, tool } = require('../support/processes');
const { scratchDirectory } = require('../support/repositories');

const committed = fs
  .readdirSync(MAN_DIRECTORY)
  .filter((name) => name.endsWith('.1'))
  .sort();
const read = (name) => fs.readFileSync(path.join(MAN_DIRECTORY, name), 'utf8');

t.test('the committed pages are what `npm run manuals` writes', async (t) => {
  const pages = await renderPages();
  t.same(committed, [...pages.keys()].sort());
  for (const [name, roff] of pages) t.equal(read(name), roff, name);
  t.same(
    manifest.man,
    committed.map((name) => `man/${name}`),
  );
});

t.test('each command in --help has a page with examples and exit codes', async (t) => {
  const table = /Read refs:\n([^]*)/.exec(tool(__dirname, ['--help']))[1];
  const names = [...table.matchAll(/^ {2}(\S+(?: \S+)?) {2}/gm)].map(([, name]) => name.replace(' ', '-'));
  t.ok(names.includes('refs-exists'));
  for (const name of names)
    t.match(read(`refstore-${name}.1`), /\.SH DESCRIPTION[^]*\.SH EXAMPLES[^]*\.SH EXIT STATUS/, name);
});

t.test('every page that a page refers to exists', async (t) => {
  const references = committed.flatMap((name) => [
    ...read(name)
      .replaceAll('\\-', '-')
      .matchAll(/(refstore[\w-]*)\(1\)/g),
  ]);
  t.ok(references.length > committed.length);
  t.same(
    references.map(([, page]) => `${page}.1`).filter((page) => !committed.includes(page)),
    [],
  );
});

t.test('mandoc has no complaint', needsProgram('mandoc'), async (t) => {
  t.same(run('mandoc', MAN_DIRECTORY, ['-Tlint', ...committed]), { status: 0, stdout: '', stderr: '' });
});

t.test('each example marked `sh` succeeds in a copy of the sample repository', async (t) => {
  const bin = scratchDirectory(t);
  fs.symlinkSync(TOOL, path.join(bin, 'refstore'));
  for (const file of fs.readdirSync(path.join(MAN_DIRECTORY, 'source'))) {
    const examples = readSource(path.basename(file, '.md')).get('Examples') ?? '';
    for (const [, script] of examples.matchAll(/^```sh\n(.*?)^```/gms)) {
      const repository = path.join(scratchDirectory(t), 'sample.git');
      fs.cpSync(path.join(__dirname, '../../demo/sample.git'), repository, { recursive: true });
      const result = run('sh', repository, ['-ec', script], { env: { PATH: `${bin}:${process.env.PATH}` } });
      t.match(result, { status: 0 }, `${file}: ${script.split('\n')[0]}`);
    }
  }
});
