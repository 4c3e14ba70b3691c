// Reading, git's checks and salvage are three policies over the same tokenizers. On a sound store they must agree.
const fs = require('node:fs');
const path = require('node:path');
const fc = require('fast-check');
const t = require('tap');
const { drain } = require('../../build/base/cursor');
const { openStore } = require('../../build/formats/open-store');
const { ALL_NAMES } = require('../../build/refs/name-range');
const { RepositoryScan } = require('../../build/verify/repository-scan');
const { verifyRefs } = require('../../build/verify/verify');
const { BASE_ENV, git, needsGit } = require('../support/processes');
const { FORMATS, createRepository, scratchDirectory } = require('../support/repositories');
const { IS_EXHAUSTIVE } = require('../support/sampling');

const RUNS = IS_EXHAUSTIVE ? 400 : 20;

/** Words that sort around the slash, or that look like the files of other programs. */
const WORDS = [
  'a',
  'a-b',
  'a.b',
  'a0',
  'B',
  '\xc3\xa9',
  '\xff',
  'v1.0(2)',
  'x-DESKTOP-4F7K2LQ',
  'desktop.ini',
  '#',
  '@',
];
const refName = fc
  .tuple(
    fc.constantFrom('heads/t', 'tags', 'remotes/o'),
    fc.array(fc.constantFrom(...WORDS), { minLength: 1, maxLength: 3 }),
  )
  .map(([folder, words]) => `refs/${folder}/${words.join('/')}`);

const stretch = fc.record({
  names: fc.uniqueArray(refName, { minLength: 1, maxLength: 12 }),
  value: fc.nat(2),
  isSymbolic: fc.boolean(),
  message: fc.constantFrom(
    'm',
    'a > b <c>',
    '\xc3\xa9 \xef\xbb\xbf',
    `${'1'.repeat(64)} ${'2'.repeat(64)} x`,
    'x'.repeat(900),
  ),
  date: fc.constantFrom('@1 +0000', '1700000000 -0330', '@4102444800 +1400'),
  packs: fc.boolean(),
});

/** Git rejects the names that clash with earlier ones, and makes the rest. */
function writeWithGit(directory, ids, { names, value, isSymbolic, message, date, packs }) {
  const update = (name, index) =>
    isSymbolic && index === 0
      ? `symref-update ${name} refs/heads/main\n`
      : `update ${name} ${ids[name.startsWith('refs/heads/') ? value % 2 : value]}\n`;
  const isFolder = (name) => names.some((other) => other.startsWith(`${name}/`));
  const input = names
    .filter((name) => !isFolder(name))
    .map(update)
    .join('');
  const args = ['update-ref', '--stdin', '--no-deref', '--batch-updates', '--create-reflog', '-m', message];
  git(directory, args, { input, env: { GIT_COMMITTER_DATE: date, GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' } });
  if (packs) git(directory, ['pack-refs', '--all']);
}

const valueOf = ({ kind, name, oid, target, peeled }) => ({ kind, name, oid, target, peeled });

async function readThreeWays(directory) {
  const fail = (message) => t.fail(message);
  const store = openStore({ cwd: directory, env: BASE_ENV, reporter: { error: fail, warning: fail, hint: fail } });
  const scan = await RepositoryScan.open(store.repository);
  try {
    const backend = store.backendOf(undefined);
    const strict = {
      refs: Array.from(drain(backend.refs(ALL_NAMES)), valueOf),
      reflogs: [...drain(backend.reflogNames())].map((name) => [name, ...drain(backend.reflog(name, 'newest-first'))]),
    };
    const { reader, inUse } = scan.shared;
    const tolerant = {
      refs: Array.from(reader.refs(), valueOf),
      reflogs: [...reader.reflogNames()].map((name) => [name, ...reader.reflog(name)]),
    };
    const findings = [...inUse.damage()].flatMap(({ problems }) => problems);
    await verifyRefs(store, { strict: true, onFinding: (finding) => findings.push(finding) });
    return { strict, tolerant, findings };
  } finally {
    scan.close();
    store.close();
  }
}

for (const [format, hash] of FORMATS.flatMap((name) => [
  [name, 'sha1'],
  [name, 'sha256'],
])) {
  t.test(`the three policies agree on what git writes (${format}, ${hash})`, needsGit, async (t) => {
    const template = createRepository(t, { format, hash });
    git(template.directory, ['tag', '--annotate', '--message=tag', 'annotated']);
    const ids = [...template.ids, git(template.directory, ['rev-parse', 'annotated']).trim()];
    const property = fc.asyncProperty(fc.array(stretch, { minLength: 1, maxLength: 4 }), async (stretches) => {
      const directory = path.join(scratchDirectory(t), 'repo');
      fs.cpSync(template.directory, directory, { recursive: true });
      for (const each of stretches) writeWithGit(directory, ids, each);
      const { strict, tolerant, findings } = await readThreeWays(directory);
      const names = git(directory, ['for-each-ref', '--include-root-refs', '--format=%(refname)']);
      t.strictSame(strict.refs.map(({ name }) => `${name}\n`).join(''), names, 'reading sees what git sees');
      t.strictSame(tolerant, strict, 'salvage sees what reading sees');
      t.strictSame(findings, [], 'no check objects');
    });
    await fc.assert(property, { seed: 1302, numRuns: RUNS });
  });
}

t.test('they agree on refs and reflogs behind a symlinked folder', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  git(directory, ['branch', 'team/x', ids[0]]);
  git(directory, ['pack-refs', '--all']);
  git(directory, ['branch', '--force', 'team/x', ids[1]]);
  fs.renameSync(`${gitDir}/refs/heads/team`, `${directory}/team`);
  fs.symlinkSync(`${directory}/team`, `${gitDir}/refs/heads/team`);
  const { strict, tolerant } = await readThreeWays(directory);
  t.strictSame(tolerant, strict);
  t.match(tolerant.refs.at(-1), { name: 'refs/heads/team/x', oid: ids[1] });
});

t.test('they agree on reflog entries with odd times', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  const line = (time) => `${ids[1]} ${ids[1]} A <a@example.com> ${time} +0000\todd\n`;
  fs.appendFileSync(`${gitDir}/logs/HEAD`, ['-5', '+7', '0', '99999999999999999999999'].map(line).join(''));
  const { strict, tolerant, findings } = await readThreeWays(directory);
  t.strictSame([tolerant, findings], [strict, []]);
  t.equal(strict.reflogs[0].length - 1, git(directory, ['reflog', 'show', 'HEAD']).split('\n').length - 1);
});
