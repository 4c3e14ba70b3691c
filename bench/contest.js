// Runs one job with git and with the tool in turn, and checks that both give the same result.
const { digest } = require('./outcomes');
const { PROGRAMS, execute, measure } = require('./processes');

/** A small command is over too soon for a few runs to say much. */
const SMALL_RUNS_FACTOR = 7;

function runOnce(data, job, program) {
  const cwd = job.outcome ? data.freshCopy(job.repository) : data.repository(job.repository);
  const files = { cwd, input: job.input && data.commands(...job.input), output: data.scratch('output') };
  // Otherwise a job that syncs would also pay for writing out its copy, and the output of the jobs before it.
  if (job.outcome) execute(['sync'], {});
  return { files, sample: measure([...PROGRAMS[program], ...((program === 'git' && job.gitArgs) || job.args)], files) };
}

function resultOf(data, job, { cwd, output }) {
  const result = { output: digest(output) };
  for (const outcome of job.outcome ?? []) result[outcome.name] = String(outcome(cwd, data.scratch('outcome')));
  return result;
}

function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const summarize = (samples) => ({
  seconds: median(samples.map((sample) => sample.seconds)),
  cpuSeconds: median(samples.map((sample) => sample.cpuSeconds)),
  peakBytes: Math.max(...samples.map((sample) => sample.peakBytes)),
});

/** Gives the job, the figures of each program, and the names of the results that differ. */
function contest(data, job, runs) {
  const isSmall = job.group === 'small';
  const samples = { git: [], tool: [], ...(isSmall && { emptyNode: [] }) };
  const results = {};
  for (let run = 0; run < (isSmall ? runs * SMALL_RUNS_FACTOR : runs); run++) {
    for (const program of Object.keys(samples)) {
      const { files, sample } = runOnce(data, job, program);
      samples[program].push(sample);
      if (program !== 'emptyNode') results[program] ??= resultOf(data, job, files);
    }
  }
  const figures = Object.fromEntries(Object.entries(samples).map(([program, taken]) => [program, summarize(taken)]));
  return {
    job,
    ...figures,
    differences: Object.keys(results.git).filter((key) => results.git[key] !== results.tool[key]),
  };
}

/** Samples of an empty Node.js program, which no program for Node.js can beat. */
function timeEmptyNode(runs) {
  return Array.from({ length: runs }, () => measure(PROGRAMS.emptyNode, {}));
}

module.exports = { contest, runOnce, summarize, timeEmptyNode };
