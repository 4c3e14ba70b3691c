// What is measured. A job names its repository and arguments, and may have:
//   creations  the number of refs to create, given on stdin
//   outcome    for a job that writes: what must be equal in git's copy and the tool's afterwards
//   streams    true if the target for memory applies
const { changeName } = require('./repositories');
const { allRefs, headReflog, packedRefs, reflogs, tableCount } = require('./outcomes');

const count = (number) => number.toLocaleString('en-US');

function inBothFormats({ id, title, ...job }) {
  return ['files', 'reftable'].map((format) => ({
    ...job,
    id: `${id}-${format}`,
    title: `${title}, ${format}`,
    repository: format,
  }));
}

/** A job whose title is its command line. */
const command = (id, args, job) => ({ id, title: `\`${args.map(quoted).join(' ')}\``, args, ...job });
const quoted = (argument) => argument.replace(/=(.*%.*)/, "='$1'");

function migration(id, format, { title = '', ...job }) {
  const args = ['refs', 'migrate', `--ref-format=${format}`];
  return { id: `${id}-to-${format}`, title: `\`refs migrate\` to ${format}${title}`, args, ...job };
}

function creation(format, creations) {
  const title = `\`update-ref --stdin\`, ${count(creations)} creations, ${format}`;
  const args = ['update-ref', '--stdin'];
  return { id: `create-${format}`, title, args, repository: format, creations, outcome: [allRefs] };
}

/** The jobs that make up the geometric mean. */
const mainJobs = (sizes) => [
  ...inBothFormats(command('list', ['refs', 'list'], { streams: true })),
  ...inBothFormats(command('ids', ['refs', 'list', '--format=%(objectname) %(refname)'], { streams: true })),
  ...inBothFormats(command('show-ref', ['show-ref'], { streams: true })),
  command('newest', ['refs', 'list', '--sort=-committerdate', '--count=10'], { repository: 'files' }),
  command('merged', ['refs', 'list', `--merged=main~${Math.floor(sizes.commits / 2)}`, '--format=%(refname)'], {
    repository: 'files',
    streams: true,
  }),
  creation('reftable', sizes.largeBatch),
  creation('files', sizes.smallBatch),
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

function extraJobs(sizes) {
  const withReflogs = { title: `, ${count(sizes.reflogEntries)} reflog entries`, outcome: [allRefs, reflogs] };
  return [
    migration('reflogs', 'reftable', { ...withReflogs, repository: 'files-reflogs', streams: true }),
    migration('reflogs', 'files', { ...withReflogs, repository: 'reftable-reflogs', streams: true }),
    command('loose', ['refs', 'list'], {
      title: `\`refs list\`, ${count(sizes.looseRefs)} loose refs`,
      repository: 'loose',
      streams: true,
    }),
  ];
}

/** These are held against the start of an empty Node.js program. */
const smallJobs = () => [
  ...[
    command('lookup', ['show-ref', '--verify', changeName(142, 2)]),
    command('prefix', ['refs', 'list', changeName(142, '')]),
    command('update', ['update-ref', changeName(142, 2), 'main'], { outcome: [allRefs] }),
  ].flatMap(inBothFormats),
  ...inBothFormats(
    command('branch', ['update-ref', 'refs/heads/main', changeName(142, 2)], { outcome: [allRefs, headReflog] }),
  ).map((job) => ({ ...job, title: `${job.title}, checked out`, repository: `${job.repository}-work-tree` })),
];

function jobsFor(sizes) {
  const groups = { main: mainJobs(sizes), extra: extraJobs(sizes), small: smallJobs() };
  return Object.entries(groups).flatMap(([group, jobs]) => jobs.map((job) => ({ ...job, group })));
}

module.exports = { jobsFor };
