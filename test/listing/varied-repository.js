// A seeded repository with all that a listing can show: merges, clock skew, nested tags, deltas, text beyond ASCII.
const fs = require('node:fs');
const path = require('node:path');
const fc = require('fast-check');
const { git } = require('../support/processes');
const { createRepository } = require('../support/repositories');
const { utf8 } = require('../support/text');

const COMMITS = 60;

const PEOPLE = [
  'Ann Lee <ann@example.com>',
  'zoë <ZOE@example.org>',
  '山田 太郎 <yamada@example.jp>',
  'root <root>',
].map(utf8);
const ZONES = ['+0000', '-0330', '+0545', '+1400', '-1100'];
const FILLER = 'The same long sentence makes one message a delta of another. '.repeat(12);
const SIGNATURE = '-----BEGIN PGP SIGNATURE-----\n\nAAAA\n-----END PGP SIGNATURE-----\n';
const SUBJECTS = [
  'Fix a.b..c!',
  'it\'s {$x} [y] \\ "z"',
  utf8('Überall 日本語 e\u0301'),
  'two\nlines',
  'latin \xe9',
  '  .lead-',
  '',
];
const BODIES = [
  '',
  '\n',
  `\n\n${FILLER}\n`,
  '\r\n\r\nwith\r\ncarriage returns\r\n',
  `\n\n${FILLER}\n\nSigned-off-by: Ann\nAcked-by: one\n  folded\nnot a trailer\n`,
  `\n\nbody\n\nAcked-by: Zoe\n${SIGNATURE}`,
  `\n${SIGNATURE}`,
];
const BRANCHES = ['main', 'Main', 'a-', 'a/b', 'a/c/d', 'a0', 'topic', 'v1.0', utf8('größe'), 'x\xff'];
const TAGS = ['v1.0', 'v1.0-rc1', 'v1.0-rc10', 'v1.0-pre', 'v1.10', 'v1.9', 'v1.09', 'v1.009', 'V2', 'topic', 'v2.0.0'];
const OTHER_REFS = ['remotes/origin/main', 'remotes/origin/topic', 'remotes/fork/a0', 'changes/01/1/1', 'stash'];
const SETTINGS = `
[remote "origin"]
  fetch = +refs/heads/*:refs/remotes/origin/*
[remote "fork"]
  fetch = +refs/heads/*:refs/remotes/fork/*
  push = refs/heads/a0:refs/heads/a0
[branch "main"]
  remote = origin
  merge = refs/heads/main
[branch "topic"]
  remote = .
  merge = refs/heads/main
[branch "a0"]
  remote = origin
  merge = refs/heads/gone
  pushRemote = fork
[versionsort]
  suffix = -pre
  suffix = -rc
`;

function createPicker(seed) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 2000 });
  const below = (limit) => numbers.pop() % limit;
  return { below, from: (items) => items[below(items.length)] };
}

function importStream(pick) {
  const data = (text) => `data ${text.length}\n${text}\n`;
  const message = () => data(pick.from(SUBJECTS) + pick.from(BODIES));
  const stamp = (day) => `${pick.from(PEOPLE)} ${1.6e9 + (day + pick.below(7)) * 86400} ${pick.from(ZONES)}`;
  const anyCommit = () => `:${1 + pick.below(COMMITS)}`;
  let stream = '';
  for (let mark = 1; mark <= COMMITS; mark++) {
    const parents = new Set(
      Array.from(
        { length: mark === 1 ? 0 : pick.from([1, 1, 2, 3]) },
        () => mark - 1 - pick.below(Math.min(mark - 1, 8)),
      ),
    );
    stream += `commit refs/heads/main\nmark :${mark}\nauthor ${stamp(mark)}\ncommitter ${stamp(mark)}\n${message()}`;
    stream += [...parents].map((parent, index) => `${index === 0 ? 'from' : 'merge'} :${parent}\n`).join('');
    stream += `M 100644 inline file\n${data(`${FILLER}\0${mark}`)}`;
  }
  const lightweight = [...BRANCHES.slice(1).map((name) => `heads/${name}`), ...OTHER_REFS, 'tags/light'];
  for (const name of lightweight) stream += `reset refs/${name}\nfrom ${anyCommit()}\n`;
  TAGS.forEach((name, index) => {
    const target = index % 3 === 0 ? anyCommit() : `:${COMMITS + index}`;
    stream += `tag ${name}\nmark :${COMMITS + index + 1}\nfrom ${target}\ntagger ${stamp(index)}\n${message()}`;
  });
  return stream;
}

function createVariedRepository(t, { seed, format, hash, commitGraph }) {
  const repository = createRepository(t, { format, hash, commits: 0 });
  const { directory, gitDir } = repository;
  const run = (...args) => git(directory, args);
  git(directory, ['fast-import', '--quiet'], { input: importStream(createPicker(seed)) });
  run('tag', 'blob', 'main:file');
  run('tag', '-m', 'a tree', 'tree', 'main^{tree}');
  run('repack', '-adfq');
  run('pack-refs', '--all');
  if (commitGraph) run('commit-graph', 'write', '--reachable');
  run('branch', 'loose', 'main~2');
  run('tag', '-m', 'loose tag', 'loose-tag', 'main~1');
  run('symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/remotes/origin/main');
  run('symbolic-ref', 'refs/heads/dangling', 'refs/heads/nowhere');
  run('update-ref', 'ORIG_HEAD', 'main~3');
  run('worktree', 'add', '-q', '--no-checkout', '../linked', 'loose');
  fs.appendFileSync(path.join(gitDir, 'config'), SETTINGS);
  fs.writeFileSync(path.join(directory, '.mailmap'), 'Zoe Real <zoe@real.example> <zoe@example.org>\n');
  return repository;
}

module.exports = { createVariedRepository };
