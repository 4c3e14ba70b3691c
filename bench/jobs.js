// What is measured. A job names its repository and arguments, and may have:
//   input      a command of `update-ref --stdin`, and how many of it go to stdin
//   gitArgs    the arguments for git, where it needs others to give the same result
//   outcome    for a job that writes: what must be equal in git's copy and the tool's afterwards
//   streams    true if the target for memory applies
const { FIRST_DATE, changeName } = require('./repositories');
const { allRefs, headReflog, packedRefs, reflogs, tableCount } = require('./outcomes');

const count = (number) => number.toLocaleString('en-US');

function inBothFormats({ id, title, ...job }, recipe = '') {
  return ['files', 'reftable'].map((format) => ({
    ...job,
    id: `${id}-${format}`,
    title: `${title}, ${format}`,
    repository: format + recipe,
  }));
}

/** A job whose title is its command line. */
const command = (id, args, job) => ({ id, title: `\`${args.map(quoted).join(' ')}\``, args, ...job });
const quoted = (argument) => argument.replace(/=(.*%.*)/, "='$1'");

function migration(id, format, { title = '', ...job }) {
  const args = ['refs', 'migrate', `--ref-format=${format}`];
  return { id: `${id}-to-${format}`, title: `\`refs migrate\` to ${format}${title}`, args, ...job };
}

function transaction(verb, format, size, options = []) {
  const args = ['update-ref', '--stdin', ...options];
  const title = `\`${args.join(' ')}\`, ${count(size)} × \`${verb}\`, ${format}`;
  return { id: `stdin-${verb}-${format}`, title, args, repository: format, input: [verb, size], outcome: [allRefs] };
}

/** One job of each main kind. They have a target of their own. */
const coreJobs = (sizes) => [
  ...inBothFormats(command('list', ['refs', 'list'], { streams: true })),
  ...inBothFormats(command('ids', ['refs', 'list', '--format=%(objectname) %(refname)'], { streams: true })),
  ...inBothFormats(command('show-ref', ['show-ref'], { streams: true })),
  command('newest', ['refs', 'list', '--sort=-committerdate', '--count=10'], { repository: 'files' }),
  command('merged', ['refs', 'list', `--merged=main~${Math.floor(sizes.commits / 2)}`, '--format=%(refname)'], {
    repository: 'files',
    streams: true,
  }),
  transaction('create', 'reftable', sizes.largeBatch),
  transaction('create', 'files', sizes.smallBatch),
  command('pack-refs', ['pack-refs', '--all'], {
    title: `\`pack-refs --all\` with ${count(sizes.smallBatch)} loose refs`,
    repository: 'files-with-loose',
    outcome: [allRefs, packedRefs],
    streams: true,
  }),
  command('compact', ['refs', 'optimize'], {
    title: `\`refs optimize\`, reftable, a table of ${count(sizes.smallBatch)} on the large one`,
    repository: 'reftable-with-table',
    outcome: [allRefs, tableCount],
    streams: true,
  }),
  command('verify', ['refs', 'verify'], { title: '`refs verify`, files', repository: 'files' }),
  migration('migrate', 'reftable', { repository: 'files', outcome: [allRefs, tableCount], streams: true }),
  // Not packed-refs byte for byte: git's migration leaves out the peeled values of tags.
  migration('migrate', 'files', { repository: 'reftable', outcome: [allRefs], streams: true }),
];

const list = (id, options, job) =>
  command(id, ['refs', 'list', ...options], { repository: 'files', streams: true, ...job });
const showRef = (id, options) => command(id, ['show-ref', ...options], { repository: 'files', streams: true });
/** The same job with a note on what sets its repository apart. */
const inRepository = (repository, note, job) => ({ ...job, repository, title: `${job.title}, ${note}` });

/** Git has no JSON, but these values need no escapes, so a format gives the same lines. */
const JSON_AS_FORMAT = '--format={"refname":"%(refname)","objectname":"%(objectname)","objecttype":"%(objecttype)"}';

function listingJobs(sizes) {
  const middle = `main~${Math.floor(sizes.commits / 2)}`;
  return [
    ...inBothFormats(list('strip', ['--format=%(refname:lstrip=2) %(objectname:short)'])),
    list('shell', ['--shell']),
    list('json', ['--field=refname', '--field=objectname', '--field=objecttype'], {
      gitArgs: ['refs', 'list', JSON_AS_FORMAT],
    }),
    list('columns', ['--format=%(align:40)%(refname)%(end)%(if)%(symref)%(then)->%(else)%(objectsize)%(end)']),
    list('short-names', ['--format=%(refname:short)', 'refs/changes/1*/**']),
    list('glob', ['refs/changes/*/*7/1']),
    ...inBothFormats(showRef('dereference', ['-d'])),
    ...inBothFormats(showRef('pattern', ['main'])),
    showRef('abbreviate', ['--abbrev']),
    list('points-at', [`--points-at=${middle}`]),
    list('contains', [`--contains=${middle}`]),
    inRepository('linked-worktree', 'from a linked worktree', list('worktree', [])),
    inRepository('loose', `${count(sizes.looseRefs)} loose refs`, list('loose', [])),
    list('by-version', ['--sort=v:refname']),
    list('by-date', ['--sort=-committerdate', '--format=%(refname) %(subject)']),
    list('backwards', ['--sort=-refname']),
    list('ahead-behind', ['--format=%(refname) %(ahead-behind:main)', 'refs/changes/00/']),
    inRepository('reftable', 'reftable', list('tags-by-date', ['--sort=-taggerdate', 'refs/tags'])),
    command('verify-reftable', ['refs', 'verify'], { title: '`refs verify`, reftable', repository: 'reftable' }),
    inRepository(
      'reftable-long-reflog',
      `${count(2 * sizes.reflogEntries)} entries, reftable`,
      command('reflog-show', ['reflog', 'show', '--format=%h %gs', 'topic'], { streams: true }),
    ),
    list('is-base', ['--format=%(refname)%(is-base:main~9)', 'refs/changes/0*/**']),
  ];
}

function historyJobs() {
  const plain = (id, options) => list(id, options, { repository: 'project', streams: false });
  const withGraph = (id, options) => inRepository('project-with-graph', 'commit-graph', plain(`${id}-graph`, options));
  const both = (id, options) => [plain(id, options), withGraph(id, options)];
  const picker = '--format=%(refname:short) %(committerdate:short) %(authorname) %(subject)';
  return [
    plain('picker', ['--sort=-committerdate', picker]),
    plain('releases', ['--sort=-v:refname', '--format=%(tag) %(*objectname) %(creatordate:iso)', 'refs/tags']),
    plain('authors', ['--sort=authoremail', '--format=%(authoremail) %(trailers:key=Signed-off-by) %(body)']),
    plain('tracking', ['--format=%(HEAD) %(refname:short) %(upstream:short) %(upstream:track)', 'refs/heads']),
    ...both('in-main', ['--merged=main']),
    plain('not-in-main', ['--no-merged=main', 'refs/heads']),
    ...both('since-release', ['--contains=v0.10.0']),
    plain('since-commit', ['--contains=main~20', 'refs/heads/fix/topic-1?']),
    ...both('divergence', ['--format=%(refname) %(ahead-behind:main)', 'refs/heads']),
    withGraph('base', ['--format=%(refname)%(is-base:fix/topic-1)', '--exclude=refs/heads/fix/topic-1']),
    withGraph('describe', ['--format=%(describe)', 'refs/heads/topic-1??']),
  ];
}

function writingJobs(sizes) {
  const entries = `${count(sizes.reflogEntries)} entries in reflogs of 1,000`;
  const branches = `${count(sizes.smallBatch)} branches with short reflogs`;
  const migrated = { title: `, ${entries}`, outcome: [allRefs, reflogs], streams: true };
  const expiry = (id, recipe, note, total) => {
    const limits = [`--expire=${FIRST_DATE + total / 2}`, '--expire-unreachable=never'];
    const job = { id, args: ['reflog', 'expire', '--all', ...limits], outcome: [reflogs], streams: true };
    return inBothFormats({ ...job, title: `\`reflog expire --all\`, half of ${note}` }, recipe);
  };
  return [
    transaction('delete', 'reftable', sizes.largeBatch),
    transaction('delete', 'files', sizes.smallBatch),
    transaction('verify', 'reftable', sizes.largeBatch),
    transaction('update', 'reftable', sizes.smallBatch, ['--create-reflog', '--batch-updates']),
    transaction('update', 'files', sizes.smallBatch, ['--create-reflog', '--batch-updates']),
    ...expiry('expire', '-reflogs', entries, sizes.reflogEntries),
    ...expiry(
      'long-expire',
      '-long-reflog',
      `one reflog of ${count(2 * sizes.reflogEntries)}`,
      2 * sizes.reflogEntries,
    ),
    transaction('mixed', 'reftable', sizes.largeBatch),
    transaction('mixed', 'files', sizes.smallBatch),
    transaction('commit', 'files', Math.ceil(sizes.smallBatch / 5)),
    transaction('commit', 'reftable', Math.ceil(sizes.smallBatch / 5)),
    inRepository('reftable-tall', 'a tall stack', {
      ...transaction('update', 'reftable', sizes.smallBatch),
      id: 'tall-stack',
    }),
    ...inBothFormats(
      {
        id: 'gc-expire',
        title: `\`reflog expire --all\`, nothing old in ${branches}`,
        args: ['reflog', 'expire', '--all', `--expire=${FIRST_DATE}`, `--expire-unreachable=${FIRST_DATE}`],
        outcome: [reflogs],
        streams: true,
      },
      '-branches',
    ),
    migration('branches', 'reftable', { ...migrated, title: `, ${branches}`, repository: 'files-branches' }),
    migration('reflogs', 'reftable', { ...migrated, repository: 'files-reflogs' }),
    migration('reflogs', 'files', { ...migrated, repository: 'reftable-reflogs' }),
  ];
}

/** These are held against the start of an empty Node.js program. */
const smallJobs = () => [
  ...[
    command('lookup', ['show-ref', '--verify', changeName(142, 2)]),
    command('prefix', ['refs', 'list', changeName(142, '')]),
    command('update', ['update-ref', changeName(142, 2), 'main'], { outcome: [allRefs] }),
  ].flatMap((job) => inBothFormats(job)),
  ...inBothFormats(
    command('branch', ['update-ref', 'refs/heads/main', changeName(142, 2)], { outcome: [allRefs, headReflog] }),
  ).map((job) => ({ ...job, title: `${job.title}, checked out`, repository: `${job.repository}-work-tree` })),
];

function jobsFor(sizes) {
  const groups = {
    core: coreJobs(sizes),
    listing: listingJobs(sizes),
    history: historyJobs(),
    writing: writingJobs(sizes),
    small: smallJobs(),
  };
  return Object.entries(groups).flatMap(([group, jobs]) => jobs.map((job) => ({ ...job, group })));
}

module.exports = { jobsFor };
