// The tool alone at 1,000,000 and 10,000,000 refs, where git's side of the benchmark takes long:
// `node bench/growth.js <folder for the repositories>`. CPU time is compared, as a busy machine changes it least.
const { runOnce } = require('./contest');
const { jobsFor } = require('./jobs');
const { BenchData } = require('./repositories');

const [folder] = process.argv.slice(2);
if (folder === undefined) {
  console.error('usage: node bench/growth.js <folder>');
  process.exit(2);
}

const sizes = [1e6, 1e7].map((refs) => new BenchData(folder, refs));
try {
  console.log('| job | CPU at 1,000,000 | CPU at 10,000,000 | growth | memory at 10,000,000 |');
  console.log('| --- | ---: | ---: | ---: | ---: |');
  for (const job of jobsFor(sizes[0].sizes).filter(({ group }) => group === 'core' || group === 'small')) {
    const [small, large] = sizes.map((data) => runOnce(data, job, 'tool').sample);
    const times = [small, large].map(({ cpuSeconds }) => `${cpuSeconds.toFixed(2)} s`);
    const growth = `${(large.cpuSeconds / small.cpuSeconds).toFixed(1)}×`;
    console.log(`| ${[job.title, ...times, growth, `${Math.round(large.peakBytes / 2 ** 20)} MiB`].join(' | ')} |`);
  }
} finally {
  for (const data of sizes) data.close();
}
