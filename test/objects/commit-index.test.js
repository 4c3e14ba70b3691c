const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { openInProcess } = require('../support/in-process');
const { git, needsGit } = require('../support/processes');
const { createPacked, importHistory, lines, madeUpId, overwrite } = require('./fixtures');

/** Compares dates and parents with git's, and returns how many commits have a generation number. */
function walksAsGitDoes(t, directory, name, env) {
  const { objects, messages } = openInProcess(t, directory, env);
  const { commits } = objects;
  const expected = lines(git(directory, ['rev-list', '--timestamp', '--parents', 'main'], { env }));
  const numbers = expected.map((line) => commits.find(line.split(' ')[1]));
  const actual = numbers.map((n) =>
    [commits.dateOf(n), ...[n, ...commits.parentsOf(n)].map((m) => commits.oidOf(m))].join(' '),
  );
  t.strictSame([...actual, ...messages], expected, name);
  const inGraph = numbers.filter((n) => commits.generationOf(n) < Infinity);
  const outranksParents = (n) =>
    commits.parentsOf(n).every((parent) => commits.generationOf(parent) < commits.generationOf(n));
  t.ok(inGraph.every(outranksParents), 'generations rise');
  return inGraph.length;
}

const writeGraph = (directory, version, ...options) =>
  git(directory, [
    '-c',
    `commitGraph.generationVersion=${version}`,
    'commit-graph',
    'write',
    '--reachable',
    ...options,
  ]);

for (const hash of ['sha1', 'sha256']) {
  t.test(`with and without a commit-graph, ${hash}`, needsGit, async (t) => {
    const { directory } = createPacked(t, { hash });
    t.equal(walksAsGitDoes(t, directory, 'no graph'), 0);
    // Dates this far ahead need 34 bits, and make the offsets of later commits overflow.
    importHistory(directory, 30, { first: 31, skewedDate: 2 ** 33 + 5 });
    for (const version of [1, 2]) {
      writeGraph(directory, version);
      t.equal(walksAsGitDoes(t, directory, `generation version ${version}`), 60);
    }
    for (const [layer, version] of [2, 1].entries()) {
      importHistory(directory, 20, { first: 61 + layer * 20 });
      writeGraph(directory, version, '--split=no-merge');
      t.equal(walksAsGitDoes(t, directory, `a layer of version ${version}`), 80 + layer * 20);
    }
    importHistory(directory, 10, { first: 101 });
    t.equal(walksAsGitDoes(t, directory, 'commits above the graph'), 100);
    git(directory, ['clone', '-q', '--shared', '--bare', '.', '../borrower']);
    t.equal(walksAsGitDoes(t, path.join(directory, '../borrower'), "an alternate's graph"), 100);
    t.equal(walksAsGitDoes(t, directory, 'switched off', { GIT_CONFIG_PARAMETERS: "'core.commitGraph=false'" }), 0);
    t.equal(walksAsGitDoes(t, directory, 'not trusted', { GIT_COMMIT_GRAPH_PARANOIA: '1' }), 0);
  });
}

t.test('whatever changes parents rules the graph out', needsGit, async (t) => {
  const { directory, gitDir } = createPacked(t);
  writeGraph(directory, 2);
  const [upper, lower] = lines(git(directory, ['rev-parse', 'main~5', 'main~20']));
  for (const [file, content] of [
    ['shallow', `${upper}\n`],
    ['info/grafts', `# comment\n${upper} ${lower}\n`],
  ]) {
    overwrite(path.join(gitDir, file), content);
    t.equal(walksAsGitDoes(t, directory, file), 0);
    fs.rmSync(path.join(gitDir, file));
  }
  git(directory, ['replace', '--graft', upper, lower]);
  t.equal(walksAsGitDoes(t, directory, 'a replace ref'), 0);
  t.equal(walksAsGitDoes(t, directory, 'replace refs off', { GIT_NO_REPLACE_OBJECTS: '1' }), 30);
});

t.test('odd commits', needsGit, async (t) => {
  const { directory } = createPacked(t);
  const tree = git(directory, ['rev-parse', 'main^{tree}']).trim();
  const write = (headers) =>
    git(directory, ['hash-object', '-w', '-t', 'commit', '--literally', '--stdin'], {
      input: `tree ${tree}\n${headers}\n\nx\n`,
    }).trim();
  const { commits } = openInProcess(t, directory).objects;
  for (const committer of [
    'A <a> 12 +0000',
    'A <a>> 13',
    'A <a>',
    'A <a>  14 x',
    'A 15 +0000',
    'A <a> x16',
    'A <a> 17 >',
  ]) {
    const oid = write(`author A <a> 1 +0000\ncommitter ${committer}`);
    t.equal(
      `${commits.dateOf(commits.find(oid))} ${oid}\n`,
      git(directory, ['rev-list', '--timestamp', oid]),
      committer,
    );
  }
  t.equal(commits.find(tree), undefined);
  t.equal(commits.find(write('parent nonsense, and long enough to be taken for a parent')), undefined);
  const [lost] = commits.parentsOf(commits.find(write(`parent ${madeUpId(1)}`)));
  t.throws(() => commits.dateOf(lost), { message: `unable to parse commit ${madeUpId(1)}` });
});
