// The benchmark: `npm run bench -- --help`. Progress goes to stderr, and a report in Markdown to stdout.
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { GIT, git } = require('../test/support/processes');
const { contest, summarize, timeEmptyNode } = require('./contest');
const { jobsFor } = require('./jobs');
const { growthReport, sizeReport } = require('./report');
const { BenchData } = require('./repositories');

const MIN_REFS = 1000;

const OPTIONS = {
  refs: { type: 'string', default: '1000000' },
  jobs: { type: 'string', default: 'core,listing,history,writing,small' },
  runs: { type: 'string', default: '3' },
  data: { type: 'string', default: path.join(os.tmpdir(), 'refstore-bench') },
  cpu: { type: 'boolean', default: false },
  help: { type: 'boolean', default: false },
};

const USAGE = `usage: npm run bench -- [<options>]

  --refs=<n>,...     how many refs; 1000000,10000000 also checks how time grows (${OPTIONS.refs.default})
  --jobs=<name>,...  groups, jobs, or the first words of jobs, such as show-ref (${OPTIONS.jobs.default})
  --runs=<n>         runs of each job, of which the median counts (${OPTIONS.runs.default})
  --data=<folder>    where the generated repositories are kept (${OPTIONS.data.default})
  --cpu              compare CPU time in place of wall time, for a busy machine

It needs /usr/bin/time, and git 2.56 or later in REFERENCE_GIT or on PATH.
The status is 1 if a result differs from git's, and 2 if the benchmark could not run.`;

function wholeNumber(option, text, least) {
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw new Error(`--${option} takes a whole number from ${least} up, not '${text}'`);
}

function chooseJobs(jobs, words) {
  const matches = (job, word) => job.group === word || `${job.id}-`.startsWith(`${word}-`);
  const unknown = words.find((word) => !jobs.some((job) => matches(job, word)));
  if (unknown !== undefined) throw new Error(`no job is called '${unknown}': ${jobs.map((job) => job.id).join(', ')}`);
  return jobs.filter((job) => words.some((word) => matches(job, word)));
}

function runSize(refs, options) {
  const runs = wholeNumber('runs', options.runs, 1);
  const data = new BenchData(options.data, refs);
  try {
    const emptyStarts = [];
    const rows = chooseJobs(jobsFor(data.sizes), options.jobs.split(',')).map((job) => {
      console.error(`running ${job.id}`);
      // The machine's speed drifts, so these samples are spread over the whole benchmark.
      emptyStarts.push(...timeEmptyNode(runs));
      return contest(data, job, runs);
    });
    return { refs, rows, emptyNode: summarize(emptyStarts) };
  } finally {
    data.close();
  }
}

function setting(options) {
  const machine = `${os.availableParallelism()} cores of ${os.cpus()[0]?.model}, ${Math.round(os.totalmem() / 2 ** 30)} GiB`;
  const programs = `${os.type()}, Node.js ${process.versions.node}, ${git('.', ['--version']).trim()}`;
  return `${machine}; ${programs}; runs of each job: ${options.runs}.`;
}

function main() {
  const options = parseArgs({ options: OPTIONS }).values;
  if (options.help) return console.log(USAGE);
  if (!GIT) throw new Error('git 2.56 or later is needed in REFERENCE_GIT or on PATH (scripts/reference-git gets it)');
  const sizes = options.refs.split(',').map((text) => wholeNumber('refs', text, MIN_REFS));
  const finished = [];
  console.log(setting(options));
  for (const refs of sizes.sort((a, b) => a - b)) {
    const run = runSize(refs, options);
    console.log(
      ['', ...sizeReport(run, options.cpu ? 'cpuSeconds' : 'seconds'), ...growthReport(run, finished)].join('\n'),
    );
    if (run.rows.some((row) => row.differences.length > 0)) process.exitCode = 1;
    finished.push(run);
  }
}

try {
  main();
} catch (error) {
  console.error(`bench: ${error.message}`);
  process.exitCode = 2;
}
