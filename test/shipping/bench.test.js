const path = require('node:path');
const t = require('tap');
const { sizeReport } = require('../../bench/report');
const { GIT, needsProgram, run } = require('../support/processes');
const { scratchDirectory } = require('../support/repositories');

const BENCH = path.join(__dirname, '../../bench/run.js');

t.test('the benchmark generates its repositories and finds equal results', needsProgram('/usr/bin/time'), async (t) => {
  const args = [BENCH, '--refs=1000', '--runs=1', '--jobs=list,pack-refs,reflogs-to-files', '--data=.'];
  const { status, stdout } = run(process.execPath, scratchDirectory(t), args, { env: { REFERENCE_GIT: GIT } });
  t.equal(status, 0);
  t.equal(stdout.match(/^\| `/gm).length, 4);
  t.match(stdout, "- met: results equal git's\n");
});

t.test('the report says which targets are missed', async (t) => {
  const row = (id, gitSeconds, seconds, mebibytes, differences) => ({
    job: { id, title: id, group: 'core', streams: true },
    git: { seconds: gitSeconds, peakBytes: 0 },
    tool: { seconds, peakBytes: mebibytes * 2 ** 20 },
    differences,
  });
  const rows = [row('quick', 0.01, 0.0625, 300, []), row('slow', 1, 2, 50, ['output'])];
  const verdicts = (refs) =>
    sizeReport({ refs, rows, emptyNode: { seconds: 0.1 } }, 'seconds').filter((line) => line.startsWith('- '));
  t.same(verdicts(1e6), [
    "- **missed**: results equal git's; slow differs in output",
    '- met: geometric mean of 2 core jobs at most 0.60× (0.50×)',
    '- met: geometric mean of 2 jobs in all at most 0.60× (0.50×)',
    "- **missed**: each job's time over git's at most 1.25× (highest: slow 2.00×)",
    '- **missed**: memory to list, sort, pack, expire or migrate at most 200 MiB (highest: quick 300 MiB)',
  ]);
  t.match(verdicts(1e7).at(-1), /^- met: memory .* 400 MiB/);
});
