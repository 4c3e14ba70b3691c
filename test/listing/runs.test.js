// Long listings are printed from runs of bytes. They must agree with git, and with the path that takes a ref at a time.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { git, needsGit, observable, tryGit, tryTool } = require('../support/processes');
const { createRepository } = require('../support/repositories');

const COMMITS = 700;
const CHANGES = 6000;
/** Each ref's object is then looked for, so no run is used. */
const ONE_AT_A_TIME = { env: { GIT_REF_PARANOIA: '0' } };
const ODD_NAMES = ['a{b', 'a.b/c@d', 'gr\xc3\xb6\xc3\x9fe', 'x\xff', 'long/'.repeat(40) + 'name'];

const LISTINGS = [
  ['show-ref'],
  ['show-ref', '--hash', '--tags', '--head'],
  ['refs', 'list'],
  ['refs', 'list', '--format=%(objectname) %(refname)', '--count=2501', '--start-after=refs/changes/1/1001'],
  ['refs', 'list', '--format=<%(refname)%00%(objecttype)%(objectname)  %(refname)', '--exclude=refs/changes/3/'],
  ['refs', 'list', '--format=', 'refs/changes/[12]/*7', 'refs/tags'],
  ['refs', 'list', '--merged=main~300', '--no-merged=main~600'],
  ['refs', 'list', '--points-at=main~10'],
  ['refs', 'list', '--sort=-committerdate', '--count=40'],
  ['refs', 'list', '--sort=-refname', '--sort=committerdate', '--count=40'],
];

function importScript() {
  const person = (mark) => `A <a@example.com> ${1e9 + (mark >> 2)} +0000`;
  let script = `blob\nmark :${COMMITS + 1}\ndata 0\n`;
  for (let mark = 1; mark <= COMMITS; mark++) {
    script += `commit refs/heads/main\nmark :${mark}\ncommitter ${person(mark)}\ndata 0\n`;
    if (mark % 10 === 0) script += `tag v1.${mark}\nfrom :${mark}\ntagger ${person(mark)}\ndata 0\n`;
  }
  return `${script}tag of-blob\nfrom :${COMMITS + 1}\ntagger ${person(0)}\ndata 0\n`;
}

/** Many refs to few objects in one large file or table, and a few changes on top. */
function createLargeRepository(t, format, hash) {
  const { directory, gitDir } = createRepository(t, { commits: 0, hash });
  git(directory, ['fast-import', '--quiet'], { input: importScript() });
  git(directory, ['commit-graph', 'write', '--reachable']);
  const lines = (args) => git(directory, args).trim().split('\n');
  const ids = lines(['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']);
  ids.push(git(directory, ['commit-tree', '-m', 'a loose object', 'main^{tree}']).trim());
  const names = [...Array.from({ length: CHANGES }, (_, index) => `${index % 5}/${index}`), ...ODD_NAMES];
  const records = names.map((name, index) => `${ids[(index * 13) % ids.length]} refs/changes/${name}\n`);
  fs.writeFileSync(path.join(gitDir, 'packed-refs'), records.join(''), 'latin1');
  // Git now adds a header that promises peeled values, and leaves those of these refs out.
  git(directory, ['pack-refs', '--all']);
  if (format !== 'files') git(directory, ['refs', 'migrate', `--ref-format=${format}`]);
  const input = [
    'update refs/changes/1/1001 main',
    'create refs/changes/2/2002a main~1',
    'delete refs/changes/4/4004',
    'symref-create refs/changes/3/link refs/heads/main\n',
  ].join('\n');
  git(directory, ['update-ref', '--no-deref', '--stdin'], { input });
  return { directory, gitDir };
}

for (const [format, hash] of [
  ['files', 'sha1'],
  ['reftable', 'sha256'],
]) {
  t.test(`runs give the same lines as single refs and as git: ${format}, ${hash}`, needsGit, async (t) => {
    const { directory } = createLargeRepository(t, format, hash);
    for (const args of LISTINGS) {
      const wanted = observable(tryGit(directory, args));
      t.ok(wanted.status === 0 && wanted.stdout !== '', args.join(' '));
      t.same(observable(tryTool(directory, args)), wanted, 'from runs');
      t.same(observable(tryTool(directory, args, ONE_AT_A_TIME)), wanted, 'one at a time');
    }
  });
}

t.test('in the middle of a run, replace refs apply and a missing object ends the listing', needsGit, async (t) => {
  const { directory, gitDir } = createLargeRepository(t, 'files', 'sha1');
  const agreesWithGit = (args) => t.same(observable(tryTool(directory, args)), observable(tryGit(directory, args)));
  git(directory, ['replace', '--force', 'main~5', 'of-blob']);
  agreesWithGit(['refs', 'list']);

  const file = path.join(gitDir, 'packed-refs');
  const damaged = fs.readFileSync(file, 'latin1').replace(/\w+(?= refs\/changes\/3\/3003\n)/, 'f'.repeat(40));
  fs.writeFileSync(file, damaged, 'latin1');
  git(directory, ['replace', '--delete', git(directory, ['rev-parse', 'main~5']).trim()]);
  t.equal(tryTool(directory, ['show-ref']).status, 128);
  for (const args of [['show-ref'], ['refs', 'list'], ['refs', 'list', '--format=%(objectname)']]) agreesWithGit(args);
});
