// Turns the figures into Markdown: the tables, and each target as met or missed.
const MIB = 1 << 20;
const TARGETS = { mean: 0.75, ratio: 1.5, overEmptyNode: 1.5, growth: 12, memory: 200, memoryOfLarge: 400 };
const USUAL_REFS = 1e6;

const seconds = (value) => `${value.toFixed(2)} s`;
const milliseconds = (value) => `${Math.round(value * 1000)} ms`;
const mebibytes = (value) => `${Math.round(value)} MiB`;
const times = (value) => `${value.toFixed(2)}×`;

const overGit = (row) => row.tool.seconds / row.git.seconds;
const cpuOverGit = (row) => row.tool.cpuSeconds / row.git.cpuSeconds;
const overEmptyNode = (row) => row.tool.seconds / row.emptyNode.seconds;
const peak = (figures) => figures.peakBytes / MIB;
const geometricMean = (values) => Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
const inGroup = (rows, group) => rows.filter((row) => row.job.group === group);

const COLUMNS = {
  large: {
    git: (row) => seconds(row.git.seconds),
    refstore: (row) => seconds(row.tool.seconds),
    ratio: (row) => times(overGit(row)),
    'git memory': (row) => mebibytes(peak(row.git)),
    'refstore memory': (row) => mebibytes(peak(row.tool)),
  },
  cpu: {
    'git CPU': (row) => seconds(row.git.cpuSeconds),
    'refstore CPU': (row) => seconds(row.tool.cpuSeconds),
    'CPU ratio': (row) => times(cpuOverGit(row)),
  },
  small: {
    git: (row) => milliseconds(row.git.seconds),
    refstore: (row) => milliseconds(row.tool.seconds),
    'empty Node.js': (row) => milliseconds(row.emptyNode.seconds),
    'ratio to Node.js': (row) => times(overEmptyNode(row)),
  },
};

function table(heading, rows, columns) {
  if (rows.length === 0) return [];
  const cells = [
    [heading, ...Object.keys(columns)],
    ...rows.map((row) => [row.job.title, ...Object.values(columns).map((cell) => cell(row))]),
  ];
  const widths = cells[0].map((_, column) => Math.max(...cells.map((line) => line[column].length)));
  const rule = widths.map((width, column) => (column ? ':'.padStart(width, '-') : '-'.repeat(width)));
  const padded = (cell, column) => (column ? cell.padStart(widths[column]) : cell.padEnd(widths[column]));
  return [...cells.toSpliced(1, 0, rule).map((line) => `| ${line.map(padded).join(' | ')} |`), ''];
}

const verdict = (isMet, text) => `- ${isMet ? 'met' : '**missed**'}: ${text}`;

/** A limit that holds for each of `rows`. Names all that are over it, or else the one that comes closest. */
function limitForEach(what, rows, valueOf, limit, unit) {
  if (rows.length === 0) return [];
  const highestFirst = rows.toSorted((a, b) => valueOf(b) - valueOf(a));
  const over = highestFirst.filter((row) => valueOf(row) > limit);
  const named = (over.length > 0 ? over : [highestFirst[0]]).map((row) => `${row.job.id} ${unit(valueOf(row))}`);
  return [verdict(over.length === 0, `${what} at most ${unit(limit)} (highest: ${named.join(', ')})`)];
}

function meanTarget(rows, showsCpu) {
  if (rows.length === 0) return [];
  const mean = geometricMean(rows.map(overGit));
  const found = times(mean) + (showsCpu ? `; of CPU time ${times(geometricMean(rows.map(cpuOverGit)))}` : '');
  return [
    verdict(
      mean <= TARGETS.mean,
      `geometric mean of ${rows.length} jobs at most ${times(TARGETS.mean)} git (${found})`,
    ),
  ];
}

function equalResults(rows) {
  const unequal = rows.filter((row) => row.differences.length > 0);
  const named = unequal.map((row) => `; ${row.job.id} differs in ${row.differences.join(', ')}`);
  return verdict(unequal.length === 0, `results equal git's${named.join('')}`);
}

/** The report on one number of refs. */
function sizeReport({ refs, rows }, { showsCpu }) {
  const [main, extra, small] = ['main', 'extra', 'small'].map((group) => inGroup(rows, group));
  const columns = { ...COLUMNS.large, ...(showsCpu && COLUMNS.cpu) };
  const streaming = rows.filter((row) => row.job.streams);
  const memoryLimit = refs > USUAL_REFS ? TARGETS.memoryOfLarge : TARGETS.memory;
  return [
    `### ${refs.toLocaleString('en-US')} refs\n`,
    ...table('job', main, columns),
    ...table('extra job', extra, columns),
    ...table('small command', small, COLUMNS.small),
    equalResults(rows),
    ...meanTarget(main, showsCpu),
    ...limitForEach("each job's time over git's", main, overGit, TARGETS.ratio, times),
    ...limitForEach("each extra job's time over git's", extra, overGit, TARGETS.ratio, times),
    ...limitForEach(
      'memory to list, pack, compact or migrate',
      streaming,
      (row) => peak(row.tool),
      memoryLimit,
      mebibytes,
    ),
    ...limitForEach("a small command's time over an empty Node.js", small, overEmptyNode, TARGETS.overEmptyNode, times),
  ];
}

/** The target for growth, if one of the `earlier` runs had a tenth of the refs. */
function growthReport({ refs, rows }, earlier) {
  const tenth = earlier.find((run) => run.refs * 10 === refs);
  if (!tenth) return [];
  const growth = (row) => row.tool.seconds / tenth.rows.find(({ job }) => job.id === row.job.id).tool.seconds;
  return limitForEach('time over that for a tenth of the refs', inGroup(rows, 'main'), growth, TARGETS.growth, times);
}

module.exports = { growthReport, sizeReport };
