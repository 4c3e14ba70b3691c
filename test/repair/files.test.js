const fs = require('node:fs');
const t = require('tap');
const { git, needsGit } = require('../support/processes');
const { filesIn } = require('../support/repositories');
const { crlf, refsOnly, restoresAll, roundTrip, sampleRepository, utf16 } = require('./support');

const TEXT_FILES = ['HEAD', 'refs/heads/main', 'refs/remotes/origin/HEAD', 'packed-refs', 'logs/refs/heads/main'];
const resave = (change) => (repo) => TEXT_FILES.forEach((name) => repo.edit(name, change));

function reverseRecords(text) {
  const [header, ...records] = text.split(/(?<=\n)(?!\^)/);
  return header + records.reverse().join('');
}

const HARMLESS = {
  'zeroed refs, and HEAD with them': [
    (repo) => ['refs/heads/main', 'HEAD', 'refs/remotes/origin/HEAD'].forEach(repo.zero),
    ['badRefContent'],
  ],
  'a missing HEAD and branch': [
    (repo) => {
      repo.edit('packed-refs', (text) => text.replace(/^.* refs\/heads\/main\n/m, ''));
      ['HEAD', 'refs/heads/main'].forEach(repo.remove);
    },
    ['missingHead'],
  ],
  'an empty ref over a packed one': [(repo) => repo.write('refs/tags/v1', ''), ['badRefContent']],
  'a HEAD that is cut short': [(repo) => repo.write('HEAD', 'ref: refs/heads/ma'), ['refMissingNewline']],
  'litter of file managers and sync clients': [
    (repo) => {
      for (const folder of ['refs', 'refs/heads', 'logs/refs']) repo.write(`${folder}/desktop.ini`, '[.Shell]\r\n');
      for (const name of ['.DS_Store', 'Thumbs.db', 'Icon\r', 'notes.txt']) repo.write(`refs/tags/${name}`, 'junk');
      repo.write('refs/remotes/origin/HEAD 2', repo.read('refs/remotes/origin/HEAD'));
      repo.write('refs/heads 2/main', `${repo.git('rev-parse', 'main~')}\n`);
      repo.write('refs/heads/main.sync-conflict-20240101-101010-ABCDEFG', '');
    },
    ['foreignFile'],
  ],
  'CRLF and blank lines': [resave((text) => `\r\n${crlf(text)}\r\n`), ['badTextForm']],
  'byte order marks and no last line end': [resave((text) => `\xef\xbb\xbf${text.trimEnd()}`), ['badTextForm']],
  'UTF-16, in the config too': [
    (repo) => [...TEXT_FILES, 'config'].forEach((name) => repo.edit(name, (text) => utf16(crlf(text)))),
    ['badTextForm'],
  ],
  'packed-refs padded, out of order, with repeated and foreign lines': [
    (repo) =>
      repo.edit('packed-refs', (text) => {
        const repeated = reverseRecords(text).replace(/^\^.*\n|^.* refs\/heads\/old\n/gm, '$&$&');
        return `${repeated}<<<<<<< mine\n${'\0'.repeat(300)}`;
      }),
    ['badPackedRefEntry', 'duplicateRef', 'badTextForm'],
  ],
  'wrong peeled values': [
    (repo) => repo.edit('packed-refs', (text) => text.replace(/^\^.*\n/m, '').replace(/^\^./m, '^0')),
    ['badPeeledValue', 'missingPeeledValue'],
  ],
  'reflogs with garbage, a cut line and a zeroed tail': [
    (repo) => repo.edit('logs/HEAD', (text) => `garbage\n${text.slice(0, 100)}${text}\0\0\0\0`),
    ['badReflogLine'],
  ],
  'a config file padded by a power cut': [
    (repo) => repo.edit('config', (text) => text + '\0'.repeat(50)),
    ['badTextForm'],
  ],
  'stale locks that hide a zeroed branch': [
    (repo) => {
      repo.zero('refs/heads/main');
      for (const name of ['refs/heads/main.lock', 'packed-refs.lock', 'packed-refs.new', 'HEAD.lock']) {
        repo.write(name, '');
        repo.age(name);
      }
    },
    ['staleLock'],
  ],
};

for (const [index, [title, [damage, ids]]] of Object.entries(HARMLESS).entries()) {
  const hash = index % 3 === 0 ? 'sha256' : 'sha1';
  t.test(`${title} (${hash})`, needsGit, async (t) => restoresAll(t, sampleRepository(t, { hash }), damage, ids));
}

t.test('a missing refs folder comes back with the refs that have reflogs', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.git('tag', '-d', 'loose');
  restoresAll(t, repo, () => repo.remove('refs'), ['missingRefsDirectory', 'missingRef', 'outdatedRef']);
});

t.test('a linked worktree is mended from any other', needsGit, async (t) => {
  const damage = (repo) => {
    for (const name of ['HEAD', 'refs/bisect/bad']) repo.zero(`worktrees/linked/${name}`);
    repo.edit('worktrees/linked/logs/HEAD', crlf);
    repo.write('refs/heads/side', '');
  };
  restoresAll(t, sampleRepository(t, { worktree: true }), damage, ['badRefContent', 'badTextForm']);
});

t.test('a detached HEAD stays detached', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.git('checkout', '-q', 'main~');
  restoresAll(t, repo, () => repo.zero('HEAD'), ['badRefContent']);
});

t.test("a branch without a reflog gets its value from HEAD's", needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.remove('logs/refs/heads/main');
  restoresAll(t, repo, () => repo.zero('refs/heads/main'), ['badRefContent'], refsOnly);
});

for (const format of ['files', 'reftable']) {
  t.test(`a branch whose commit is lost goes back to the newest that exists (${format})`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    const [lost, parent] = repo.git('rev-parse', 'topic/idea', 'topic/idea~').split('\n');
    repo.remove(`objects/${lost.slice(0, 2)}/${lost.slice(2)}`);
    const check = (output) => {
      t.match(output, /evidence: .*reflog/);
      t.equal(repo.git('rev-parse', 'topic/idea'), parent);
    };
    roundTrip(t, repo, { ids: ['missingRefObject'], check });
  });
}

t.test('a branch that is no commit goes back, and its object keeps a ref', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const [main, tag] = repo.git('rev-parse', 'main', 'v1').split('\n');
  repo.write('refs/heads/main', `${tag}\n`);
  const check = () => t.equal(repo.git('rev-parse', 'main', 'refs/recovered/heads/main'), `${main}\n${tag}`);
  roundTrip(t, repo, { ids: ['nonCommitBranch'], check });
});

t.test('commits that only a copy or a repeated line reaches are kept', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const [copied, repeated, old] = [repo.orphan('a'), repo.orphan('b'), repo.git('rev-parse', 'old')];
  repo.write("refs/heads/main (Ann's conflicted copy)", `${copied}\n`);
  repo.edit('packed-refs', (text) => `${text}${repeated} refs/heads/old\n`);
  const check = () => {
    const kept = repo.git('for-each-ref', '--format=%(refname) %(objectname)', 'refs/recovered', 'refs/heads/old');
    t.same(kept.split('\n'), [
      `refs/heads/old ${old}`,
      `refs/recovered/heads/main-ann-s-conflicted-copy ${copied}`,
      `refs/recovered/heads/old ${repeated}`,
    ]);
  };
  roundTrip(t, repo, { ids: ['foreignFile', 'duplicateRef'], check });
});

t.test('packed-refs cut within a name invents no ref, and reflogs bring back the rest', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const listing = () => repo.git('for-each-ref', 'refs/heads', 'refs/remotes');
  const before = listing();
  const tags = ['v1', 'v2'].map((name) => repo.git('rev-parse', name));
  repo.edit('packed-refs', (text) => text.slice(0, text.indexOf('refs/heads/old') + 'refs/heads/ol'.length));
  const check = () => t.strictSame([listing(), repo.recovered()], [before, tags]);
  roundTrip(t, repo, { ids: ['badTextForm', 'missingRef'], check });
});

t.test('each dropped line is reported', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.edit('packed-refs', (text) => text.replace('\n', '\nfirst \x1b[31m\n=======\n'));
  t.match(repo.tool('refs', 'repair').stdout, /line 2 is dropped: first \?\[31m\n.*line 3 is dropped: =======\n/);
});

t.test('what no evidence decides is left as it is', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.write('refs/heads/old/below', repo.read('refs/heads/main'));
  repo.zero('refs/tags/loose');
  repo.write('refs/tags/gone', `${'12'.repeat(20)}\n`);
  repo.remove('logs/HEAD');
  repo.zero('HEAD');
  const before = filesIn(repo.gitDir);
  const { status, stdout } = repo.tool('refs', 'repair', '--apply');
  t.equal(status, 1);
  for (const subject of ['HEAD', 'refs/heads/old/below', 'refs/tags/gone', 'refs/tags/loose']) {
    t.match(stdout, new RegExp(`error: ${subject}: .*\n  left: `));
  }
  t.strictSame(filesIn(repo.gitDir), before);
});

t.test('no ref is set back while a pack cannot be read', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const pack = git(repo.directory, ['pack-objects', '-q', '.git/objects/pack/pack'], {
    input: repo.read('refs/heads/main'),
  });
  repo.git('prune-packed');
  fs.rmSync(repo.at(`objects/pack/pack-${pack.trim()}.idx`));
  const before = filesIn(repo.gitDir);
  t.match(repo.tool('refs', 'repair', '--apply'), { status: 1, stdout: /may not be lost: .* has no index/ });
  t.strictSame(filesIn(repo.gitDir), before);
});
