// Refs and reflogs whose objects a crash has taken, or that are only out of reach.
const fs = require('node:fs');
const t = require('tap');
const { git, needsGit, tryGit } = require('../support/processes');
const { FORMATS, commit, filesIn } = require('../support/repositories');
const { isCured, repair, repairAndCure, runCure } = require('./cures');
const { sampleRepository } = require('./support');

function replaceObjects(repo, revisions, contentOf) {
  for (const name of revisions.map(repo.object)) {
    const content = contentOf(repo.read(name));
    repo.remove(name);
    if (content !== undefined) repo.write(name, content);
  }
}

const empty = (repo, ...revisions) => replaceObjects(repo, revisions, () => '');
const lose = (repo, ...revisions) => replaceObjects(repo, revisions, () => undefined);

function gitWorks(t, repo) {
  for (const command of ['fsck --no-dangling', 'commit -q --allow-empty -m next', 'gc -q']) {
    t.match(tryGit(repo.directory, command.split(' ')), { status: 0 }, command);
  }
}

function stash(repo, text, ...options) {
  fs.writeFileSync(`${repo.directory}/file`, text);
  repo.git('stash', '-q', '-m', text, ...options);
  return repo.git('rev-parse', 'stash');
}

for (const format of FORMATS) {
  t.test(`a branch falls back to its newest complete commit (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    const [good] = ['good', 'middle', 'last'].map(repo.commitFile);
    replaceObjects(repo, ['main~:middle'], (content) => '\0'.repeat(content.length));
    empty(repo, 'main^{tree}');
    const { status, steps, left, summary } = repair(repo.directory);
    t.match({ status, summary }, { status: 0, summary: { sound: false, errors: 0 } });
    t.equal(repo.git('rev-parse', 'main'), good);
    t.equal(steps.filter(({ findings }) => findings[0].id === 'emptyObjectFile').length, 2);
    t.equal(runCure(repo.directory, left[0].cure).status, 0);
    t.equal(repo.git('status', '--short'), '?? last\n?? middle');
    gitWorks(t, repo);
  });

  t.test(`entries that name lost objects are dropped, and the next stash pops (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    repo.commitFile('file');
    const gone = repo.commitFile('gone');
    repo.git('reset', '-q', '--hard', 'HEAD~');
    const [first, second, third] = ['first', 'second', 'third'].map((text) => stash(repo, text));
    lose(repo, gone, first, third);
    t.match(repair(repo.directory), { status: 0, summary: { sound: true } });
    t.equal(repo.git('stash', 'list', '--format=%H'), second);
    repo.git('stash', 'pop', '-q');
    t.match(repo.git('reflog', '-1'), /reset: moving to HEAD/);
    gitWorks(t, repo);
  });
}

t.test('without a reflog, a commit that has lost its tree gives way to its parent', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const [good] = ['good', 'last'].map(repo.commitFile);
  repo.remove('logs');
  lose(repo, 'main^{tree}');
  t.match(repair(repo.directory), { status: 0, steps: [{ evidence: /its history/ }] });
  t.equal(repo.git('rev-parse', 'main'), good);
});

t.test('a value in another pack is no fallback if its history was in the lost one', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const base = repo.git('rev-parse', 'main');
  const [first] = ['first', 'second'].map(repo.commitFile);
  git(repo.directory, ['pack-objects', '-q', '--revs', '.git/objects/pack/pack'], { input: 'main\n^main~\n' });
  repo.git('prune-packed');
  lose(repo, repo.commitFile('third'), first);
  repair(repo.directory);
  t.equal(repo.git('rev-parse', 'main'), base);
});

t.test('readable commits are not given up for one lost file', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const [good, , tip] = ['good', 'hurt', 'later'].map(repo.commitFile);
  replaceObjects(repo, ['main:hurt'], (content) => content.slice(0, -6));
  const { status, left } = repair(repo.directory);
  t.strictSame([status, left.map(({ findings }) => findings[0].id)], [1, ['incompleteHistory', 'badObjectFile']]);
  t.equal(repo.git('rev-parse', 'main@{0}'), tip);
  t.match(repairAndCure(repo.directory, [], { left }), {
    failedCures: { length: 0 },
    last: { summary: { errors: 0 } },
  });
  t.equal(repo.git('rev-parse', 'main'), good);
  gitWorks(t, repo);
});

for (const format of FORMATS) {
  t.test(`stashes whose base is lost keep their files, and the others stay (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    repo.commitFile('file');
    const sound = format === 'files' ? [stash(repo, 'sound')] : [];
    const base = repo.commitFile('base');
    const older = stash(repo, 'older');
    fs.writeFileSync(`${repo.directory}/untracked`, 'new');
    const newer = stash(repo, 'newer', '--include-untracked');
    repo.git('reset', '-q', '--hard', 'HEAD~');
    lose(repo, base);
    isCured(t, repo.directory, 'incompleteHistory', ['gc --prune=now']);
    t.equal(repo.git('stash', 'list', '--format=%H'), sound.join());
    const kept = (oid, path) => repo.git('show', `refs/recovered/incomplete/${oid.slice(0, 10)}/${path}`);
    t.strictSame(
      [kept(older, 'files:file'), kept(newer, 'files:file'), kept(newer, 'untracked:untracked')],
      ['older', 'newer', 'new'],
    );
  });
}

t.test('a stash that lacks one file keeps the others, also above an entry that is lost', needsGit, async (t) => {
  const repo = sampleRepository(t);
  fs.mkdirSync(`${repo.directory}/sub`);
  ['file', 'sub/lost', "sub/it's"].forEach(repo.commitFile);
  const [first, second] = ['first', 'second'].map((text) => stash(repo, text));
  for (const name of ['sub/lost', "sub/it's"]) fs.writeFileSync(`${repo.directory}/${name}`, `changed ${name}`);
  const third = stash(repo, 'third');
  lose(repo, 'stash:sub/lost', second);
  isCured(t, repo.directory, 'incompleteHistory');
  t.equal(repo.git('stash', 'list', '--format=%H'), first);
  repo.git('restore', `--source=refs/recovered/incomplete/${third.slice(0, 10)}/files`, '.');
  t.equal(repo.git('status', '--short'), "M file\n M sub/it's\n D sub/lost");
});

t.test('the commits above a lost one are made again on its parent', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const [, lost] = ['good', 'lost', 'later', 'last'].map(repo.commitFile);
  const tree = repo.git('rev-parse', 'main^{tree}');
  lose(repo, lost);
  isCured(t, repo.directory, 'incompleteHistory');
  t.strictSame(
    [repo.git('log', '-3', '--format=%s'), repo.git('rev-parse', 'main^{tree}')],
    ['last\nlater\ngood', tree],
  );
  t.strictSame([repo.git('status', '--short'), repo.git('replace')], ['', '']);
});

t.test('a lost file that is added again, as advised, makes its history whole', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.commitFile('file');
  lose(repo, 'main:file');
  const [, command] = /'(git hash-object.*?)'/.exec(repair(repo.directory).left[0].advice);
  runCure(repo.directory, `${command} file`);
  gitWorks(t, repo);
});

t.test('a commit-graph that lists a lost commit, or is cut short, is named', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.git('repack', '-adq');
  const lost = commit(repo.directory, 'lost');
  repo.git('commit-graph', 'write', '--reachable', '--split');
  lose(repo, lost);
  isCured(t, repo.directory, 'badCommitGraph');
  fs.chmodSync(repo.at('objects/info/commit-graph'), 0o644);
  repo.edit('objects/info/commit-graph', (text) => text.slice(0, 100));
  isCured(t, repo.directory, 'badCommitGraph');
});

t.test('an object that the remote has is fetched again by the cure', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const tip = repo.commitFile('file');
  repo.git('clone', '-q', '--bare', '--no-local', '.', '../up');
  repo.git('remote', 'add', 'up', `${repo.directory}/../up`);
  repo.git('fetch', '-q', 'up');
  empty(repo, 'main:file');
  t.match(repairAndCure(repo.directory), { failedCures: { length: 0 }, last: { summary: { errors: 0 } } });
  t.equal(repo.git('rev-parse', 'main'), tip);
  gitWorks(t, repo);
});

t.test('refs without any value are removed if git makes them again, and else by the cure', needsGit, async (t) => {
  const repo = sampleRepository(t);
  for (const name of ['refs/remotes/origin/empty', "refs/tags/it's$empty"]) repo.write(name, '');
  repo.write('refs/tags/gone', `${'12'.repeat(20)}\n`);
  repo.edit('packed-refs', (text) => text.replace(/^\w+(?= .*(?:w-light|origin\/next))/gm, '0'.repeat(40)));
  const { first, ...rest } = repairAndCure(repo.directory);
  t.match(first, { status: 1, steps: { length: 2 }, left: { length: 3 } });
  t.equal(repo.git('tag'), 'loose\nv1\nv2', 'the other packed refs stay');
  t.match(rest, { failedCures: { length: 0 }, last: { summary: { sound: true } } });
  gitWorks(t, repo);
});

for (const [title, cut] of Object.entries({
  zeroed: (line) => '\0'.repeat(line.length),
  cut: (line) => line.slice(0, 30),
  gone: () => '',
})) {
  t.test(`the commit of a reflog's ${title} last entry is found among the loose objects`, needsGit, async (t) => {
    const repo = sampleRepository(t);
    commit(repo.directory, 'abandoned');
    repo.git('reset', '-q', '--hard', 'HEAD~');
    const [older, newest] = ['older', 'newest'].map(repo.commitFile);
    for (const name of ['logs/HEAD', 'logs/refs/heads/main']) repo.edit(name, (text) => text.replace(/.*\n$/, cut));
    // After a crash the ref is either without a value, or still has the one before.
    repo.write('refs/heads/main', title === 'cut' ? `${older}\n` : '');
    t.equal(repair(repo.directory).status, 0);
    t.strictSame([repo.git('rev-parse', 'main'), repo.recovered()], [older, [newest]]);
  });
}

t.test('the stashes of a zeroed reflog are found among the loose objects', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.commitFile('file');
  const [first, second] = ['first', 'second'].map((text) => stash(repo, text));
  repo.zero('logs/refs/stash');
  t.equal(repair(repo.directory).status, 0);
  t.strictSame([repo.git('stash', 'list', '--format=%H'), repo.recovered()], [second, [first]]);
});

t.test(
  'stashes are kept when both their ref and its reflog are zeroed, and so is the autostash of a merge',
  needsGit,
  async (t) => {
    const repo = sampleRepository(t);
    repo.commitFile('file');
    const stashes = ['first', 'second'].map((text) => stash(repo, text));
    repo.git('repack', '-adq');
    ['refs/stash', 'logs/refs/stash'].forEach(repo.zero);
    t.equal(repair(repo.directory).status, 0);
    t.strictSame(repo.recovered().sort(), stashes.sort());

    fs.writeFileSync(`${repo.directory}/file`, 'set aside');
    repo.git('merge', '--autostash', '--no-commit', 'topic/idea');
    repo.zero('MERGE_AUTOSTASH');
    t.equal(repair(repo.directory).status, 0);
    t.equal(repo.git('show', 'refs/recovered/MERGE_AUTOSTASH:file'), 'set aside');
  },
);

const OUT_OF_REACH = {
  'a dangling pack folder': (repo) => fs.symlinkSync('nowhere', repo.at('objects/pack')),
  'a pack folder that leads to an empty one': (repo) => fs.symlinkSync('../refs/tags', repo.at('objects/pack')),
  'an empty pack folder that had packs': (repo) => repo.write('objects/info/packs', 'P pack-1.pack\n\n'),
  'a missing alternate': (repo) => repo.write('objects/info/alternates', '/nowhere/objects\n'),
  'an empty alternate': (repo) => repo.write('objects/info/alternates', '../refs/tags\n'),
  'many refs without objects': (repo) => {
    for (let count = 0; count < 10; count++)
      repo.write(`refs/remotes/other/${count}`, `${String(count + 10).repeat(20)}\n`);
  },
};

for (const [title, hide] of Object.entries(OUT_OF_REACH)) {
  t.test(`with ${title}, no ref or reflog is changed`, needsGit, async (t) => {
    const repo = sampleRepository(t);
    lose(repo, 'topic/idea', 'main');
    repo.zero('refs/heads/main');
    repo.remove('objects/pack');
    hide(repo);
    const before = filesIn(repo.gitDir);
    const { status, left } = repair(repo.directory);
    t.strictSame([status, filesIn(repo.gitDir)], [1, before]);
    for (const { advice, cure } of left) t.strictSame([/may not be lost/.test(advice), cure], [true, undefined]);
  });
}

t.test('shallow and partial clones are sound', needsGit, async (t) => {
  const repo = sampleRepository(t);
  ['first', 'second'].forEach(repo.commitFile);
  repo.git('config', 'uploadpack.allowFilter', 'true');
  for (const [name, option] of Object.entries({ shallow: '--depth=1', partial: '--filter=blob:none' })) {
    const clone = `${repo.directory}/../${name}`;
    repo.git('clone', '-q', '--no-checkout', '--no-local', option, '.', clone);
    git(clone, ['update-ref', 'HEAD', git(clone, ['commit-tree', '-p', 'HEAD', '-m', 'own', 'HEAD^{tree}']).trim()]);
    t.match(repair(clone), { status: 0, summary: { steps: 0, sound: true } }, name);
  }
});
