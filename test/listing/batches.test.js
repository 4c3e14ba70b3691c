// Listings of many batches, which loose refs, newer tables and unusual names cut at odd places.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { git, needsGit, observable, tryGit, tryTool } = require('../support/processes');
const { createRepository, scratchDirectory } = require('../support/repositories');
const { IS_EXHAUSTIVE } = require('../support/sampling');
const { createLargeRepository } = require('./large-repository');

const LISTINGS = [
  ['show-ref'],
  ['show-ref', '--hash', '--tags', '--head'],
  ['show-ref', '-d', '--abbrev=5'],
  ['show-ref', 'main', '1001', '4/5999', 'link', 'v1.700'],
  ['show-ref', '--tags', '--branches', 'v1.650'],
  ['refs', 'list', '--format=%(refname:short) %(symref:short)', '--sort=-version:refname'],
  ['refs', 'list', '--shell', '--format=%(refname) %(*objectname)', '--sort=objectname', '--sort=-objecttype'],
  ['refs', 'list', '**/link', 'refs/*/*/*99', 'refs/tags/*-blob'],
  ['refs', 'list'],
  ['refs', 'list', '--format=%(objectname) %(refname)', '--count=2501', '--start-after=refs/changes/1/1001'],
  ['refs', 'list', '--format=<%(refname)%00%(objecttype)%(objectname)  %(refname)', '--exclude=refs/changes/3/'],
  ['refs', 'list', '--format=', 'refs/changes/[12]/*7', 'refs/tags'],
  ['refs', 'list', '--merged=main~300', '--no-merged=main~600'],
  ['refs', 'list', '--sort=-v:refname', '--count=1500'],
  ['refs', 'list', '--sort=numparent', '--count=3'],
  ['refs', 'list', '--points-at=main~10'],
  ['refs', 'list', '--sort=-committerdate', '--count=40'],
  ['refs', 'list', '--sort=-refname', '--sort=committerdate', '--count=40'],
];

for (const [format, hash] of [
  ['files', 'sha1'],
  ['reftable', 'sha256'],
]) {
  t.test(`long listings agree with git: ${format}, ${hash}`, needsGit, async (t) => {
    const { directory } = createLargeRepository(t, format, hash);
    for (const args of LISTINGS) {
      const wanted = observable(tryGit(directory, args));
      t.ok(wanted.status === 0 && wanted.stdout !== '', args.join(' '));
      t.same(observable(tryTool(directory, args)), wanted);
    }
    const linked = path.join(scratchDirectory(t), 'linked');
    git(directory, ['worktree', 'add', '--quiet', '--detach', linked, 'main']);
    git(directory, ['update-ref', 'refs/bisect/of-main', 'main']);
    git(linked, ['update-ref', 'refs/worktree/own', 'main~1']);
    for (const args of [['show-ref'], ['refs', 'list', '--include-root-refs', '--format=%(refname:short)']]) {
      t.same(observable(tryTool(linked, args)), observable(tryGit(linked, args)), `linked: ${args.join(' ')}`);
    }
  });
}

t.test('in the middle of a batch, replace refs apply and a missing object ends the listing', needsGit, async (t) => {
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

if (IS_EXHAUSTIVE) {
  t.test('short ids stay right when there are too many objects to keep their numbers', needsGit, async (t) => {
    const { directory, gitDir, ids } = createRepository(t, { commits: 1 });
    // Every seventh id starts as the commit's does, and so needs more digits than the others.
    const idOf = (index) =>
      (index % 7 === 0 ? ids[0].slice(0, 12) : 'a').padEnd(32, '0') + index.toString(16).padStart(8, '0');
    const records = Array.from({ length: 510_000 }, (_, index) => `${idOf(index)} refs/many/${1e6 + index}\n`);
    fs.writeFileSync(path.join(gitDir, 'packed-refs'), `# pack-refs with: sorted \n${records.join('')}`);
    const args = ['refs', 'list', '--format=%(objectname:short)'];
    const [ours, wanted] = [tryTool(directory, args), tryGit(directory, args)];
    t.ok(wanted.stdout.length > 4e6 && ours.stdout === wanted.stdout);
  });
}

t.test('atoms that name a commit still mean it after patterns were read from standard input', needsGit, async (t) => {
  const { directory, ids } = createRepository(t, { commits: 4 });
  ids.forEach((oid, index) => git(directory, ['branch', `at-${index}`, oid]));
  const args = ['refs', 'list', '--stdin', '--format=%(refname) %(ahead-behind:at-2) %(is-base:at-1)'];
  const options = { input: 'refs/heads/at-*\n' };
  t.same(observable(tryTool(directory, args, options)), observable(tryGit(directory, args, options)));
});
