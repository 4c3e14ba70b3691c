// Runs git, the tool and an empty Node.js program as whole processes, and measures them.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
// This environment is bare: NODE_EXTRA_CA_CERTS alone would add 50 ms to every start of Node.js.
const { BASE_ENV, GIT, TOOL } = require('../test/support/processes');

const KIB = 1024;

/** How to call the system's `time`, and how to find CPU seconds and peak bytes in what it writes. */
const TIMERS = {
  gnu: { options: ['-f', '%U %S %M'], pattern: /([\d.]+) ([\d.]+) (\d+)\s*$/, memoryUnit: KIB },
  bsd: { options: ['-l'], pattern: /([\d.]+) user +([\d.]+) sys\s+(\d+) +maximum resident/, memoryUnit: 1 },
};
const TIMER = process.platform === 'darwin' ? TIMERS.bsd : TIMERS.gnu;

const PROGRAMS = {
  git: [GIT],
  tool: [process.execPath, TOOL],
  emptyNode: [process.execPath, path.join(__dirname, 'empty.js')],
};

/** Runs a command that must succeed. `input` and `output` are paths of files. */
function execute([program, ...args], { cwd, input, output }) {
  const stdio = [input ? fs.openSync(input, 'r') : 'ignore', output ? fs.openSync(output, 'w') : 'ignore', 'pipe'];
  const started = performance.now();
  const result = spawnSync(program, args, { cwd, env: BASE_ENV, stdio, encoding: 'utf8' });
  const seconds = (performance.now() - started) / 1000;
  stdio.filter(Number.isInteger).forEach((descriptor) => fs.closeSync(descriptor));
  if (result.error) throw new Error(`cannot run ${program}: ${result.error.message}`);
  if (result.status !== 0) {
    throw new Error(`${program} ${args.join(' ')} ended with ${result.status ?? result.signal}:\n${result.stderr}`);
  }
  return { seconds, stderr: result.stderr };
}

/** Gives wall seconds, CPU seconds (user and system, all threads) and peak resident bytes. */
function measure(command, files) {
  const { seconds, stderr } = execute(['/usr/bin/time', ...TIMER.options, ...command], files);
  const [user, system, peak] = TIMER.pattern.exec(stderr).slice(1).map(Number);
  return { seconds, cpuSeconds: user + system, peakBytes: peak * TIMER.memoryUnit };
}

const git = (cwd, args, files) => execute([GIT, ...args], { cwd, ...files });

module.exports = { PROGRAMS, execute, git, measure };
