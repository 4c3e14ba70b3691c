const fc = require('fast-check');
const t = require('tap');
const { needsGit } = require('../support/processes');
const { assertSameListing, createRawRepository } = require('./support');

const FETCH = [
  ...['+refs/heads/*:refs/remotes/@/*', 'refs/heads/b1*:refs/remotes/@/one*', 'refs/heads/b2:refs/remotes/@/two'],
  ...['refs/*:refs/*', '^refs/heads/b3', '^refs/heads/*2', 'refs/heads/b4', 'refs/heads/b5:', 'b6:refs/remotes/@/six'],
];
const PUSH = [
  'refs/heads/*:refs/heads/p/*',
  'refs/heads/b1:refs/heads/b2',
  ':',
  'refs/heads/*',
  '^refs/heads/b1*',
  'HEAD',
];
const MODES = ['simple', 'nothing', 'matching', 'current', 'upstream', 'tracking'];
const BRANCHES = Array.from({ length: 30 }, (_, index) => `b${index}`);
const FORMAT = ['upstream', 'push'].map((atom) => `%(${atom}) %(${atom}:remotename) %(${atom}:remoteref)`).join(' | ');

const setting = (name, values, maxLength = 1) =>
  fc
    .array(fc.constantFrom(...values), { maxLength })
    .map((chosen) => chosen.map((value) => `${name} = ${value}\n`).join(''));
const section = (title, ...settings) => fc.tuple(...settings).map((lines) => `[${title}]\n${lines.join('')}`);
const remote = (name) =>
  section(
    `remote "${name}"`,
    fc.constant('url = nowhere\n'),
    setting(
      'fetch',
      FETCH.map((refspec) => refspec.replace('@', name)),
      4,
    ),
    fc.oneof(fc.constant(''), setting('push', PUSH, 3)),
    setting('mirror', ['true', 'false', 'false']),
  );
const branch = (name) =>
  section(
    `branch "${name}"`,
    setting('remote', ['origin', 'origin', 'fork', '.', 'unknown'], 3),
    setting('merge', [`refs/heads/${name}`, `refs/heads/${name}`, 'refs/heads/b2', 'b6', 'gone'], 3),
    setting('pushRemote', ['origin', 'fork']),
  );
const randomConfig = fc.tuple(
  remote('origin'),
  remote('fork'),
  section('remote', setting('pushDefault', ['fork'])),
  section('push', setting('default', MODES, 2)),
  ...BRANCHES.map(branch),
);

function repositoryWithBranches(t) {
  const repository = createRawRepository(t);
  const oid = repository.addCommit();
  for (const name of BRANCHES) repository.setRef(`refs/heads/${name}`, oid);
  return repository;
}

t.test('random remotes and branches', needsGit, async (t) => {
  const { directory, write } = repositoryWithBranches(t);
  fc.sample(randomConfig, { seed: 2, numRuns: 20, unbiased: true }).forEach((sections, index) => {
    write('config', sections.join(''));
    assertSameListing(t, directory, [`--format=%(refname) ${FORMAT}`], { label: `config ${index}` });
  });
});

t.test('a lone remote is the default, and a bad refspec is fatal', needsGit, async (t) => {
  const { directory } = repositoryWithBranches(t);
  const lone = ['push.default=current', 'remote.lone.fetch=refs/heads/*:refs/remotes/lone/*'];
  t.match(assertSameListing(t, directory, [`--format=${FORMAT}`], { config: lone }).stdout, 'refs/remotes/lone/b1');
  for (const refspec of [
    'a*',
    'a*:b',
    'a:b*',
    'a**:b*',
    '^a:b',
    '^',
    'a~1:b',
    'a:',
    ':a',
    '',
    '+^a',
    `^${'1'.repeat(40)}`,
  ]) {
    for (const direction of ['fetch', 'push']) {
      assertSameListing(t, directory, ['--format=%(upstream)'], { config: [`remote.r.${direction}=${refspec}`] });
    }
  }
});

t.test('a push remote given as a URL tracks through the one remote that pushes there', needsGit, async (t) => {
  const { directory } = repositoryWithBranches(t);
  const base = ['push.default=current', 'remote.pushDefault=u:/r', 'remote.o.fetch=refs/heads/*:refs/remotes/o/*'];
  for (const [settings, isTracked] of [
    ['remote.o.url=v remote.o.url=u:/r', true],
    ['remote.o.url=v remote.o.pushurl=u:/r', true],
    ['remote.o.url=w:/r url.u:.insteadOf=w:', true],
    ['remote.o.url=w:/r url.w:.pushInsteadOf=u:', true],
    ['remote.o.url=u:/r remote.p.url=u:/r', false],
    ['remote.o.url=u:/r remote.o.pushurl=v', false],
    ['remote.o.url=u:/r remote.o.url= remote.o.url=v', false],
    ['remote.o.pushurl=w:/r url.u:.pushInsteadOf=w:', false],
  ]) {
    const config = [...base, ...settings.split(' ')];
    const { stdout } = assertSameListing(t, directory, [`--format=${FORMAT}`], { config });
    t.equal(stdout.includes('refs/remotes/o/b1'), isTracked, settings);
  }
});

t.test('why a revision has no upstream or push destination', needsGit, async (t) => {
  const { directory } = repositoryWithBranches(t);
  const tracked = ['branch.b1.remote=r', 'branch.b1.merge=refs/heads/b2'];
  const fetched = [...tracked, 'remote.r.fetch=refs/heads/*:refs/remotes/r/*'];
  for (const [revision, config] of [
    ['b1@{u}', []],
    ['none@{u}', []],
    ['b1@{u}', tracked],
    ['b1@{push}', []],
    ['b1@{push}', fetched],
    ['b1@{push}', [...fetched, 'push.default=nothing']],
    ['b1@{push}', [...fetched, 'remote.r.push=refs/heads/b2:refs/heads/b2']],
    ['b1@{push}', [...tracked, 'push.default=current']],
  ]) {
    t.equal(assertSameListing(t, directory, [`--points-at=${revision}`], { config }).status, 128);
  }
});
