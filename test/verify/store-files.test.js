// State files, suspected copies, paths that cannot be written, tables of other writers, and names that a disk confuses.
const fs = require('node:fs');
const t = require('tap');
const { SHA1 } = require('../../build/base/object-id');
const { DEFAULT_LAYOUT, TableWriter } = require('../../build/formats/reftable/table/table-writer');
const { runCure } = require('../repair/cures');
const { crlf, findings, roundTrip, sampleRepository, utf16 } = require('../repair/support');
const { GIT, TOOL, needsGit, needsRoot, run, tryGit } = require('../support/processes');
const { FORMATS, commit } = require('../support/repositories');
const { cures, leavesAlone, works } = require('./support');

const SAVED_FORMS = {
  CRLF: crlf,
  'a byte order mark': (text) => `\xef\xbb\xbf${text}`,
  'UTF-16': (text) => utf16(crlf(text)),
  'blank lines and blanks': (text) => `\n${text.trimEnd()} \n\n`,
};

function merging(t, format) {
  const repo = sampleRepository(t, { format });
  repo.git('merge', '--no-commit', '--no-ff', 'topic/idea');
  return repo;
}

function rebasing(t) {
  const repo = sampleRepository(t);
  tryGit(repo.directory, ['rebase', '--exec', 'false', 'topic/idea']);
  return repo;
}

for (const [index, [title, change]] of Object.entries(SAVED_FORMS).entries()) {
  t.test(`MERGE_HEAD with ${title}`, needsGit, async (t) => {
    const repo = merging(t, FORMATS[index % 2]);
    const sound = repo.read('MERGE_HEAD');
    repo.edit('MERGE_HEAD', change);
    roundTrip(t, repo, { ids: ['badTextForm'], check: () => t.equal(repo.read('MERGE_HEAD'), sound) });
    t.equal(`${repo.git('rev-parse', 'HEAD^2')}\n`, sound);
  });
}

t.test('the files of a rebase are sound as git writes them, and mended after another program', needsGit, async (t) => {
  const repo = rebasing(t);
  repo.git('fetch', '.', 'old', 'v1');
  t.strictSame(findings(repo), []);
  for (const name of ['onto', 'orig-head', 'head-name']) repo.edit(`rebase-merge/${name}`, SAVED_FORMS['UTF-16']);
  t.equal(repo.tool('refs', 'repair', '--apply').status, 0);
  t.ok(works(repo.directory, 'rebase', '--continue'));
  t.equal(repo.git('symbolic-ref', 'HEAD'), 'refs/heads/main');
});

t.test(
  'a state file that has lost its content is left, with the command that ends the operation',
  needsGit,
  async (t) => {
    const picking = sampleRepository(t);
    tryGit(picking.directory, ['cherry-pick', 'topic/idea', 'old']);
    for (const [repo, name] of [
      [merging(t), 'MERGE_HEAD'],
      [rebasing(t), 'rebase-merge/onto'],
      [picking, 'sequencer/head'],
    ]) {
      repo.zero(name);
      cures(t, repo, leavesAlone(t, repo, 'badStateFile').cure);
      t.ok(commit(repo.directory, 'it works'));
    }
  },
);

t.test('the command for a suspected copy deletes it', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.write('refs/heads/main(2)', repo.read('refs/heads/main'));
  cures(t, repo, leavesAlone(t, repo, 'suspectedCopy').cure);
  t.notOk(repo.exists('refs/heads/main(2)'));
});

/** Root without its privileges is held to a file's mode like any other user. */
const unprivileged = (repo, ...command) =>
  run('setpriv', repo.directory, ['--bounding-set=-all', '--inh-caps=-all', ...command]);

for (const [format, name, deny, owner] of [
  ['files', 'logs/refs/heads/main', (path) => fs.chownSync(path, 4242, 4242), '4242'],
  ['files', 'refs/heads', (path) => fs.chmodSync(path, 0o555), 'root'],
  ['files', 'logs/refs/heads', (path) => [fs.chownSync(path, 4242, 4242), fs.chmodSync(path, 0o700)], '4242'],
  ['reftable', 'reftable', (path) => fs.chownSync(path, 4242, 4242), '4242'],
]) {
  t.test(`${name} cannot be written, and is named with its owner`, needsRoot, async (t) => {
    const repo = sampleRepository(t, { format });
    const commits = () => unprivileged(repo, GIT, 'commit', '--allow-empty', '--message=x').status === 0;
    deny(repo.at(name));
    t.notOk(commits());
    const [left] = unprivileged(repo, TOOL, 'refs', 'repair', '--json').stdout.trim().split('\n').map(JSON.parse);
    t.match(left.findings, [{ id: 'unwritablePath', subject: `.git/${name}`, message: `its owner is ${owner}` }]);
    t.equal(runCure('/', `sudo() { "$@"; }; ${left.cure}`).status, 0);
    t.ok(commits());
  });
}

t.test(
  'a table with a log block larger than its block size, as JGit writes it, is salvaged whole',
  needsGit,
  async (t) => {
    const repo = sampleRepository(t, { format: 'reftable' });
    const [oid, message] = [repo.git('rev-parse', 'main'), 'long '.repeat(1000).trim()];
    const chunks = [];
    const range = { minUpdateIndex: 1000, maxUpdateIndex: 1000 };
    const writer = new TableWriter(
      (bytes) => chunks.push(Buffer.from(bytes)),
      SHA1,
      { ...DEFAULT_LAYOUT, blockSize: 8192 },
      range,
    );
    writer.addRef({ kind: 'direct', name: 'refs/heads/long', oid, peeled: null }, 1000);
    const person = { name: 'A', email: 'a@example.com', time: 1, zone: 0 };
    writer.addLog('refs/heads/long', 1000, { oldOid: SHA1.nullId, newOid: oid, ...person, message });
    writer.finish();
    // The header gets the usual block size, and the footer is cut.
    const table = Buffer.concat(chunks).subarray(0, -10);
    table.writeUIntBE(DEFAULT_LAYOUT.blockSize, 5, 3);
    const name = '0000000003e8-0000000003e8-0badcafe.ref';
    fs.writeFileSync(repo.at(`reftable/${name}`), table);
    repo.edit('reftable/tables.list', (list) => `${list}${name}\n`);
    t.equal(repo.tool('refs', 'repair', '--apply').status, 0);
    t.equal(repo.git('reflog', 'show', '--format=%H %gs', 'long'), `${oid} ${message}`);

    t.notOk(works(repo.directory, 'pack-refs'), 'git cannot write that entry again');
    cures(t, repo, leavesAlone(t, repo, 'oversizedReflogEntry').cure);
    t.ok(works(repo.directory, 'pack-refs') && commit(repo.directory, 'it works'));
  },
);

// `core.ignoreCase` stands in for such a disk here.
t.test('names that differ only in case are named where the disk ignores that', needsGit, async (t) => {
  const repo = sampleRepository(t);
  for (const name of ['V5', 'v5', 'Topic/other']) repo.git('branch', name);
  t.strictSame(findings(repo), []);
  repo.git('config', 'core.ignoreCase', 'true');
  const { findings: named, cure } = leavesAlone(t, repo, 'collidingNames');
  t.match(named, [
    { subject: 'refs/heads/topic', message: "'refs/heads/Topic'" },
    { subject: 'refs/heads/v5', message: "'refs/heads/V5'" },
  ]);
  cures(t, repo, cure);
});

t.test('a HEAD that resolves only because the disk ignores case', needsGit, async (t) => {
  const repo = sampleRepository(t, { worktree: true });
  repo.git('config', 'core.ignoreCase', 'true');
  repo.write('worktrees/linked/HEAD', 'ref: refs/heads/Side\n');
  cures(t, repo, leavesAlone(t, repo, 'foldedTarget').cure);
  t.equal(repo.read('worktrees/linked/HEAD'), 'ref: refs/heads/side\n');
});

t.test('a gap in packed-refs covers only the names between its neighbours', needsGit, async (t) => {
  const repo = sampleRepository(t);
  for (const name of ['a-deleted', 'lost', 'z-deleted']) repo.git('branch', name);
  repo.git('pack-refs', '--all');
  repo.edit('packed-refs', (text) => text.replace(/^.*-deleted\n/gm, ''));
  repo.git('branch', 'before');
  repo.git('pack-refs', '--all');
  repo.edit('packed-refs', (text) => text.replace(/^.*\/lost\n/m, (line) => '\0'.repeat(line.length)));
  const ofRefs = findings(repo).filter(({ subject }) => subject.startsWith('refs/heads/'));
  t.strictSame(
    ofRefs.map(({ id, subject }) => `${id} ${subject.slice('refs/heads/'.length)}`),
    ['missingRef lost', 'reflogWithoutRef a-deleted', 'reflogWithoutRef z-deleted'],
  );
});
