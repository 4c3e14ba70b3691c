const t = require('tap');
const { git, needsGit, observable, tool, tryTool } = require('../support/processes');
const { FORMATS, createRepository } = require('../support/repositories');

function listJson(directory, ...args) {
  const text = Buffer.from(tool(directory, ['refs', 'list', ...args]), 'latin1').toString();
  return text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

for (const format of FORMATS) {
  t.test(`--json shows each kind of ref: ${format}`, needsGit, async (t) => {
    const { directory, ids } = createRepository(t, { format, commits: 1 });
    const [oid] = ids;
    git(directory, ['tag', '-m', 'inner', 'inner']);
    git(directory, ['tag', '-m', 'outer', 'outer', 'inner']);
    git(directory, ['update-ref', '--stdin'], { input: `create refs/x/"caf\xc3\xa9\xff ${oid}\n` });
    const outer = git(directory, ['rev-parse', 'outer']).trim();
    t.strictSame(listJson(directory, '--json', '--include-root-refs', '--exclude=refs/tags/inner'), [
      { name: 'HEAD', oid, type: 'commit', peeled: null, target: 'refs/heads/main' },
      { name: 'refs/heads/main', oid, type: 'commit', peeled: null, target: null },
      { name: 'refs/tags/outer', oid: outer, type: 'tag', peeled: oid, target: null },
      { name: 'refs/x/"café\udcff', oid, type: 'commit', peeled: null, target: null },
    ]);
  });
}

t.test('--field', needsGit, async (t) => {
  const { directory } = createRepository(t);
  git(directory, ['tag', '-m', 'first\n\nsecond', 'v1', 'main~']);
  const fields = ['refname:short', 'contents', '*subject', 'authordate:format:(%Y)', 'contents'];
  t.strictSame(listJson(directory, '--json', '--sort=-refname', ...fields.map((atom) => `--field=${atom}`)), [
    { 'refname:short': 'v1', contents: 'first\n\nsecond\n', '*subject': 'commit 1', 'authordate:format:(%Y)': '' },
    { 'refname:short': 'main', contents: 'commit 2\n', '*subject': '', 'authordate:format:(%Y)': '(2023)' },
  ]);
  t.strictSame(listJson(directory, '--field=numparent', 'refs/heads'), [{ numparent: '1' }], 'implies --json');
  t.equal(tool(directory, ['refs', 'list', '--f=x']), 'x\nx\n', 'leaves git its abbreviation of --format');

  const refusals = [
    [['--field=nothing'], 'unknown field name: nothing'],
    [['--field=%(refname)'], "--field takes an atom without %( and ), not '%(refname)'"],
    [['--field=align:4'], '--field=align:4 has no value of its own'],
    [['--json', '--format=x'], "options '--json' and '--format' cannot be used together"],
    [['--field=tag', '--shell'], "options '--field' and '--shell' cannot be used together"],
  ];
  for (const [args, message] of refusals) {
    const result = observable(tryTool(directory, ['refs', 'list', ...args]));
    t.same(result, { status: 128, stdout: '', messages: [`fatal: ${message}`] }, args.join(' '));
  }
});
