const fc = require('fast-check');
const t = require('tap');
const { git, needsGit, observable, tryGit, tryTool } = require('../support/processes');
const { IS_EXHAUSTIVE } = require('../support/sampling');
const { createLargeRepository } = require('./large-repository');
const { createVariedRepository } = require('./varied-repository');

const SEED = Number(process.env.TEST_SEED ?? 4);
const RUNS = IS_EXHAUSTIVE ? 300 : 30;
// Git's files backend leaves out root refs once it has looked for replace refs.
const ENV = { GIT_NO_REPLACE_OBJECTS: '1', GIT_TEST_DATE_NOW: '1605000000', TZ: 'America/St_Johns' };

const oneOf = (words) => fc.constantFrom(...words.split(' '));
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((texts) => texts.join(''));
const rarely = (arbitrary, odds = 4) =>
  fc.oneof(
    { arbitrary: fc.constant([]), weight: odds },
    arbitrary.map((item) => [item]),
  );

const revision = oneOf('main main~4 main~12 a/b a0 v1.9 v1.10 light origin/main');
const nameStyle = oneOf(' :short :lstrip=1 :lstrip=-2 :strip=9 :rstrip=1 :rstrip=-1 :rstrip=-7');
const role = oneOf('author committer tagger');
const dateName = oneOf('authordate committerdate taggerdate creatordate');

const sortableAtom = joined(
  oneOf('   *'),
  fc.oneof(
    joined(oneOf('refname symref upstream'), nameStyle),
    joined('upstream:', oneOf('track trackshort track,nobracket remotename remoteref')),
    joined(oneOf('objectname tree parent'), oneOf(' :short :short=1 :short=12')),
    oneOf(
      'objecttype objectsize objectsize:disk deltabase raw:size numparent object type tag creator HEAD worktreepath flag',
    ),
    joined(role, oneOf(' name name:mailmap email email:trim email:localpart email:mailmap,trim')),
    dateName,
    oneOf('subject subject:sanitize body contents'),
    joined('contents:', oneOf('subject body signature size lines=0 lines=1 lines=3 trailers')),
    joined('trailers', oneOf(' :only :unfold :key=acked-by,valueonly :only,separator=%x2C')),
    joined(oneOf('ahead-behind: is-base:'), revision),
  ),
);
const atom = fc.oneof(
  { arbitrary: sortableAtom, weight: 10 },
  joined(dateName, ':', oneOf('relative human local iso iso-strict-local rfc short raw unix format:%Y/%j/%H%z')),
  joined('push', oneOf(' :short :track :trackshort :remotename :remoteref')),
  oneOf('raw describe describe:tags,abbrev=9 *describe:match=v1.* signature:grade color:red color:reset'),
);
const { format } = fc.letrec((tie) => ({
  format: fc.array(tie('piece'), { minLength: 1, maxLength: 5 }).map((pieces) => pieces.join('')),
  piece: fc.oneof(
    { maxDepth: 2 },
    { arbitrary: joined('%(', atom, ')'), weight: 8 },
    fc.constantFrom(' ', '|', '%%', '%09', '%00', '%e9', '%z', 'é'),
    joined('%(align:', oneOf('5 30,right middle,41'), ')', tie('format'), '%(end)'),
    joined(
      '%(if',
      oneOf(' :equals=commit :notequals='),
      ')%(',
      atom,
      ')%(then)',
      tie('format'),
      oneOf(' %(else)no'),
      '%(end)',
    ),
  ),
}));
const pattern = oneOf(
  'refs/heads refs/tags/ refs/heads/a refs/heads/a/ refs/*/topic refs/**/main refs/tags/v1.* refs/heads/[a-m]* refs/tags/v2 refs/remotes/** *HEAD refs/tag',
);
const commandLine = fc
  .tuple(
    format.map((text) => [`--format=%(refname) ${text}`]),
    fc.array(
      joined('--sort=', oneOf(' -'), oneOf('   version:'), fc.oneof(sortableAtom, oneOf('refname committerdate'))),
      { maxLength: 3 },
    ),
    rarely(joined(oneOf('--merged= --no-merged= --contains= --no-contains= --points-at='), revision), 2),
    rarely(joined(oneOf('--merged= --no-merged= --contains= --no-contains='), revision)),
    rarely(oneOf('--shell --perl --python --tcl'), 2),
    rarely(oneOf('--count=1 --count=7')),
    fc.subarray(['--ignore-case', '--include-root-refs', '--color']),
    rarely(joined('--exclude=', pattern), 2),
    fc.oneof(fc.constant([]), fc.array(pattern, { maxLength: 3 }), rarely(joined('--start-after=', pattern))),
  )
  .map((groups) => ['for-each-ref', ...groups.flat()]);

const REPOSITORIES = [
  { format: 'files', hash: 'sha1', commitGraph: true },
  { format: 'reftable', hash: 'sha256', commitGraph: false },
];

function agreeOnRandomListings(t, directory, commandLines) {
  let listings = 0;
  for (const args of commandLines) {
    const expected = observable(tryGit(directory, args, { env: ENV }));
    t.same(observable(tryTool(directory, args, { env: ENV })), expected, JSON.stringify(args));
    if (expected.stdout !== '') listings++;
  }
  t.ok(listings > commandLines.length / 2, 'most command lines list something');
}

REPOSITORIES.forEach((kind, index) => {
  const sample = (numRuns) => fc.sample(commandLine, { seed: SEED + index, numRuns, unbiased: true });

  t.test(`random formats, filters and sort keys agree with git: ${kind.format}`, needsGit, async (t) => {
    agreeOnRandomListings(t, createVariedRepository(t, { seed: SEED + index, ...kind }).directory, sample(RUNS));
  });

  t.test(`they also agree across the boundaries of batches: ${kind.format}`, needsGit, async (t) => {
    const { directory } = createLargeRepository(t, kind.format, kind.hash);
    const named = ['heads/a/b', 'heads/a0', 'tags/v1.9', 'tags/light', 'remotes/origin/main'];
    const input = named.map((name, step) => `create refs/${name} main~${100 * step}\n`).join('');
    git(directory, ['update-ref', '--stdin'], { input });
    // Git starts a process for each description, and walks the history once for each ref that is set against another.
    const isQuickForGit = (args) => !args.some((arg) => /describe|ahead-behind|is-base/.test(arg));
    agreeOnRandomListings(
      t,
      directory,
      sample(RUNS)
        .filter(isQuickForGit)
        .slice(0, RUNS / 5),
    );
  });
});
