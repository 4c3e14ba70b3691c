// Turns the figures into Markdown: one table, and each target as met or missed.
const MIB = 1 << 20;
const TARGETS = { mean: 0.6, ratio: 1.25, lookup: 1.5, update: 1.7, growth: 12, memory: 200, memoryOfLarge: 400 };
const USUAL_REFS = 1e6;
/** Node.js must start, so git's time counts as at least this many starts of an empty program. */
const LEAST_STARTS = 5;
const HEADINGS = {
  core: 'Core jobs',
  listing: 'More listings',
  history: "A project's history",
  writing: 'More writes',
  small: 'Small commands (ratio to an empty Node.js)',
};

const duration = (seconds) => (seconds < 0.1 ? `${Math.round(seconds * 1000)} ms` : `${seconds.toFixed(2)} s`);
const mebibytes = (value) => `${Math.round(value)} MiB`;
const times = (value) => `${value.toFixed(2)}×`;

const peak = (figures) => figures.peakBytes / MIB;
const geometricMean = (values) => Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
const inGroup = (rows, ...groups) => rows.filter((row) => groups.includes(row.job.group));

/** Adds the ratio by `clock`, and whether git's time was raised to `floor` for it. */
function withRatio(row, clock, floor) {
  const isRaised = !row.emptyNode && row.git[clock] < floor;
  return { ...row, isRaised, ratio: row.tool[clock] / (isRaised ? floor : (row.emptyNode ?? row.git)[clock]) };
}

function table(rows, clock) {
  const columns = {
    job: (row) => row.job.title,
    git: (row) => duration(row.git[clock]),
    refstore: (row) => duration(row.tool[clock]),
    ratio: (row) => (row.isRaised ? '† ' : '') + times(row.ratio),
    "git's memory": (row) => mebibytes(peak(row.git)),
    "refstore's": (row) => mebibytes(peak(row.tool)),
  };
  const cells = [Object.keys(columns)];
  for (const [group, heading] of Object.entries(HEADINGS)) {
    const members = inGroup(rows, group);
    if (members.length > 0) cells.push(cells[0].map((_, column) => (column ? '' : `**${heading}**`)));
    cells.push(...members.map((row) => Object.values(columns).map((cell) => cell(row))));
  }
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

function meanTarget(what, rows) {
  if (rows.length === 0) return [];
  const mean = geometricMean(rows.map((row) => row.ratio));
  const text = `geometric mean of ${rows.length} ${what} at most ${times(TARGETS.mean)} (${times(mean)})`;
  return [verdict(mean <= TARGETS.mean, text)];
}

function equalResults(rows) {
  const unequal = rows.filter((row) => row.differences.length > 0);
  const named = unequal.map((row) => `; ${row.job.id} differs in ${row.differences.join(', ')}`);
  return verdict(unequal.length === 0, `results equal git's${named.join('')}`);
}

/** The report on one number of refs. `clock` is `seconds` or `cpuSeconds`. */
function sizeReport({ refs, rows: measured, emptyNode }, clock) {
  const floor = LEAST_STARTS * emptyNode[clock];
  const rows = measured.map((row) => withRatio(row, clock, floor));
  const [core, others] = [inGroup(rows, 'core'), inGroup(rows, 'listing', 'history', 'writing')];
  const small = (writes) => inGroup(rows, 'small').filter((row) => Boolean(row.job.outcome) === writes);
  const ratioOf = (row) => row.ratio;
  const streaming = rows.filter((row) => row.job.streams);
  const memoryLimit = refs > USUAL_REFS ? TARGETS.memoryOfLarge : TARGETS.memory;
  return [
    `${refs.toLocaleString('en-US')} refs, ${clock === 'seconds' ? 'wall' : 'CPU'} time:\n`,
    ...table(rows, clock),
    `† Git's time counts as ${LEAST_STARTS} starts of an empty Node.js (${duration(floor)}), here and in the means.\n`,
    equalResults(rows),
    ...meanTarget('core jobs', core),
    ...meanTarget('other jobs', others),
    ...meanTarget('jobs in all', [...core, ...others]),
    ...limitForEach("each job's time over git's", [...core, ...others], ratioOf, TARGETS.ratio, times),
    ...limitForEach(
      'memory to list, sort, pack, expire or migrate',
      streaming,
      (row) => peak(row.tool),
      memoryLimit,
      mebibytes,
    ),
    ...limitForEach("a lookup's time over an empty Node.js", small(false), ratioOf, TARGETS.lookup, times),
    ...limitForEach("an update's time over an empty Node.js", small(true), ratioOf, TARGETS.update, times),
  ];
}

/** The target for growth, if one of the `earlier` runs had a tenth of the refs. */
function growthReport({ refs, rows }, earlier) {
  const tenth = earlier.find((run) => run.refs * 10 === refs);
  if (!tenth) return [];
  const growth = (row) => row.tool.seconds / tenth.rows.find(({ job }) => job.id === row.job.id).tool.seconds;
  return limitForEach('time over that for a tenth of the refs', inGroup(rows, 'core'), growth, TARGETS.growth, times);
}

module.exports = { growthReport, sizeReport };
