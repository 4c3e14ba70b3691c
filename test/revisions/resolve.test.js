const crypto = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const fc = require('fast-check');
const t = require('tap');
const { resolveRevision } = require('../../build/revisions/resolve');
const { openInProcess } = require('../support/in-process');
const { git, needsGit, observable, tryGit, tryTool } = require('../support/processes');
const { commit, createRepository } = require('../support/repositories');
const { wordsOf } = require('../support/text');
const { agreesWithGit } = require('./agreement');

const START = 1700000000;
const DAY = 86400;
const onDay = (day) => ({ env: { GIT_COMMITTER_DATE: `${START + day * DAY} -0330` } });

/** A merge, tags of each kind, remotes, earlier checkouts, and names that are ambiguous. */
function createHistory(t, options) {
  const repository = createRepository(t, options);
  const { directory } = repository;
  let day = 0;
  const run = (line) => git(directory, wordsOf(line), onDay(++day)).trim();
  fs.mkdirSync(path.join(directory, 'dir'));
  for (const name of ['file', 'dir/inner']) fs.writeFileSync(path.join(directory, name), name);
  run('add .');
  commit(directory, 'add files\n\nwith a body: !bang', onDay(++day));
  run('checkout -q -b side HEAD~1');
  commit(directory, 'on the side', onDay(++day));
  run('checkout -q --detach');
  run('checkout -q main');
  run('merge -q --no-ff -m merged side');
  run('tag -m first v1 HEAD^');
  run('-c advice.nestedTag=false tag -m nested v2 v1');
  run('tag -m tree tree-tag HEAD^{tree}');
  run('tag -m blob blob-tag HEAD:file');
  run('branch both HEAD^2');
  run('tag both');
  run('remote add origin ../elsewhere');
  run('update-ref refs/remotes/origin/main HEAD~2');
  run('symbolic-ref refs/remotes/origin/HEAD refs/remotes/origin/main');
  run('symbolic-ref refs/tags/side refs/heads/nowhere');
  run('branch -q -u origin/main main');
  run('config branch.side.remote .');
  run('config branch.side.merge refs/heads/main');
  const head = run('rev-parse HEAD');
  run(`update-ref refs/heads/${head.slice(0, 6)} HEAD^`);
  run(`update-ref refs/heads/${head} HEAD^`);
  return { ...repository, head };
}

const SUFFIXES = wordsOf(`
  ^ ^0 ^2 ^3 ~ ~0 ~2 ~99 ~99999999999 ^{} ^{commit} ^{tree} ^{blob} ^{tag} ^{object} ^{nothing} ^{/side} ^{/} ^{/!-merged}
  @{0} @{1} @{3} @{4} @{99} @{u} @{UPSTREAM} @{push} @{-1} @{} @{1700200000} @{2023-11-20} @{2001-01-01} @{nonsense}
  : :file :dir :dir/ :dir/inner :dir//inner :file/ :missing :/file :./file :../file`);

for (const options of [
  { format: 'files', hash: 'sha1' },
  { format: 'reftable', hash: 'sha256' },
]) {
  t.test(`names and suffixes, ${options.format}, ${options.hash}`, needsGit, async (t) => {
    const { directory, head } = createHistory(t, options);
    const starts = wordsOf(`
      HEAD @ main side both heads/both refs/tags/both v1 v2 tree-tag blob-tag origin origin/main missing ./main main/
      @{-1} @{-2} @{-3} @{-9} @{-0} @{u} @{push} @@ @@{u} ${head} ${head.toUpperCase()} ${head.slice(0, 3)}
      ${head.slice(0, 6)} ${head.slice(0, 9)} ${'1'.repeat(head.length)} v1-3-g${head.slice(0, 7)}
      v1-x-g${head.slice(0, 7)} v1-a-g${head.slice(0, 7)} v1-g${head.slice(0, 7)} a*b-1-g${head.slice(0, 7)}`);
    const onMain = SUFFIXES.flatMap((suffix) => [`main${suffix}`, ...(suffix.startsWith('^') ? [] : [suffix])]);
    const composed = fc.sample(
      fc.tuple(fc.constantFrom(...starts), fc.array(fc.constantFrom(...SUFFIXES), { minLength: 1, maxLength: 2 })),
      { seed: options.format.length, numRuns: 150 },
    );
    // Where `@{-n}` was a detached HEAD, git gives that commit whatever nonsense follows.
    const revisions = [...starts, ...onMain, ...composed.map(([start, suffixes]) => start + suffixes.join(''))].filter(
      (revision) => !/^@\{-1\}.*\}/.test(revision),
    );
    t.ok(agreesWithGit(t, directory, revisions) > 60, 'many name an object');
    agreesWithGit(
      t,
      directory,
      [
        ...wordsOf(':/side :/^add :/!!bang :/!bang :/!-merged :/body:.*g :/nothing :/( :/commit :/a:b main^{/y:}:file'),
        'main@{3 days ago}',
        'main@{2023-11-20 10:00:00}:file',
        'HEAD@{yesterday}',
      ],
      { GIT_TEST_DATE_NOW: String(START + 9 * DAY) },
    );
    agreesWithGit(t, path.join(directory, 'dir'), wordsOf('@:./inner @:../file @:./ @:../ @:../../x @:inner :./inner'));
    agreesWithGit(t, path.join(directory, '.git'), wordsOf('@:./file :./file :file'));

    git(directory, ['config', 'core.warnAmbiguousRefs', 'false']);
    git(directory, ['checkout', '-q', '--detach']);
    agreesWithGit(t, directory, ['both', 'both@{0}', head, head.slice(0, 6), '@{u}', '@{1}', '@{99}', '@{-1}@{u}']);
  });
}

t.test('reflogs that are empty, cut or have gaps', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { commits: 4 });
  const none = '0'.repeat(40);
  const logs = {
    empty: [],
    cut: [
      [0, 1],
      [1, 3],
    ],
    gap: [
      [none, 0],
      [1, 3],
    ],
    stale: [
      [none, 0],
      [0, 1],
    ],
    reborn: [
      [none, 0],
      [none, 3],
    ],
  };
  for (const [name, entries] of Object.entries(logs)) {
    git(directory, ['branch', name]);
    const lines = entries.map(
      ([from, to], day) => `${ids[from] ?? none} ${ids[to]} A <a@b> ${START + day * DAY} +0100\tx\n`,
    );
    fs.writeFileSync(path.join(gitDir, 'logs/refs/heads', name), lines.join(''));
  }
  const selectors = [0, 1, 2, 3, START - 1, START, START + 1, START + DAY, START + DAY + 1];
  agreesWithGit(
    t,
    directory,
    Object.keys(logs).flatMap((name) => selectors.map((selector) => `${name}@{${selector}}`)),
  );
});

/** Writes an object whose id starts with `prefix`, by trying endings for its content. */
function writeColliding(directory, prefix, type, contentWith) {
  for (let attempt = 0; ; attempt++) {
    const input = contentWith(attempt);
    const oid = crypto.createHash('sha1').update(`${type} ${input.length}\0${input}`, 'latin1').digest('hex');
    if (oid.startsWith(prefix)) return git(directory, ['hash-object', '-w', '-t', type, '--stdin'], { input }).trim();
  }
}

t.test('an ambiguous abbreviation is settled by the type that is needed', needsGit, async (t) => {
  const { directory, ids } = createRepository(t);
  const prefix = ids[1].slice(0, 4);
  const blob = writeColliding(directory, prefix, 'blob', String);
  const revisions = ['', '^', '~0', '^{commit}', '^{tree}', '^{blob}', '^{}', ':', '^{/1}'].map(
    (suffix) => prefix + suffix,
  );
  const check = () => {
    agreesWithGit(t, directory, [...revisions, `v1-1-g${prefix}`]);
    for (const kind of ['commit', 'committish', 'tree', 'treeish', 'blob', 'none']) {
      agreesWithGit(t, directory, [prefix], { GIT_CONFIG_PARAMETERS: `'core.disambiguate=${kind}'` });
    }
  };
  check();
  git(directory, ['repack', '-qd']);
  writeColliding(directory, prefix, 'tree', (n) => `100644 ${n}\0${Buffer.from(blob, 'hex').toString('latin1')}`);
  check();
  writeColliding(
    directory,
    prefix,
    'tag',
    (n) => `object ${ids[0]}\ntype commit\ntag t\ntagger A <a@b> 1 +0000\n\n${n}\n`,
  );
  check();
});

t.test('shallow cuts, replace refs and lost objects', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t, { commits: 5 });
  const revisions = wordsOf('@~1 @~2 @~3 @~4 @~2^ @~2^^ @~2^{tree} :/commit.1 v1 v1^{} v1^{commit} v1^0 v1^{tag} v1:');
  git(directory, ['tag', '-m', 'tag', 'v1', ids[1]]);
  git(directory, ['replace', '--graft', ids[3], ids[1]]);
  agreesWithGit(t, directory, revisions);
  agreesWithGit(t, directory, revisions, { GIT_NO_REPLACE_OBJECTS: '1' });
  fs.rmSync(path.join(gitDir, 'objects', ids[1].slice(0, 2), ids[1].slice(2)));
  agreesWithGit(t, directory, revisions);
  fs.writeFileSync(path.join(gitDir, 'shallow'), `${ids[3]}\n`);
  agreesWithGit(t, directory, revisions);
});

t.test('update-ref takes revisions as git does', needsGit, async (t) => {
  const { directory, head } = createHistory(t);
  for (const revision of ['v2^{}~1', 'both', 'both@{u}', 'v1^{blob}', 'main@{99}', ':/side', '@:missing', head]) {
    const outcome = (attempt) => {
      git(directory, ['update-ref', '-d', 'refs/made']);
      const result = observable(attempt(directory, ['update-ref', 'refs/made', revision]));
      return { result, value: tryGit(directory, ['show-ref', 'refs/made']).stdout };
    };
    t.strictSame(outcome(tryTool), outcome(tryGit), revision);
  }
});

t.test('limits', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  fs.mkdirSync(path.join(gitDir, 'info'));
  fs.writeFileSync(path.join(gitDir, 'info/grafts'), `${ids[0]} ${ids[1]}\n`);
  const { store } = openInProcess(t, directory);
  t.equal(resolveRevision(store, `HEAD${'^0^{}'.repeat(500)}`), ids[1]);
  t.throws(() => resolveRevision(store, `HEAD${'^'.repeat(10_000)}`), { code: 'LIMIT_EXCEEDED' });
  t.throws(() => resolveRevision(store, 'x'.repeat(1 << 20)), { code: 'LIMIT_EXCEEDED' });
  t.throws(() => resolveRevision(store, 'HEAD~2000000000'), /circular/);
});
