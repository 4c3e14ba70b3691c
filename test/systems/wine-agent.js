// Runs under Wine and starts Node.js there for each request that appears in a folder. The Windows build of Node.js
// cannot use Unix descriptors as its standard streams, so requests and results travel as files.
const { spawn, spawnSync } = require('node:child_process');
const fs = require('node:fs');

const [, , folder] = process.argv;
const POLL_MS = 5;
const LONGEST_IDLE_MS = 300_000;
const LONGEST_RUN_MS = 200_000;

function answer({ program = process.execPath, args, cwd, env, input = '', inBackground }) {
  const options = { cwd, env: { SystemRoot: process.env.SystemRoot, TEMP: process.env.TEMP, ...env } };
  if (inBackground) return { pid: spawn(program, args, { ...options, stdio: 'ignore' }).pid };
  const limits = { encoding: 'latin1', timeout: LONGEST_RUN_MS };
  const { status, stdout, stderr, error } = spawnSync(program, args, { ...options, ...limits, input });
  return { status, stdout, stderr: stderr ?? String(error) };
}

let lastRequestTime = Date.now();
setInterval(() => {
  if (!fs.existsSync(folder) || Date.now() - lastRequestTime > LONGEST_IDLE_MS) process.exit();
  if (!fs.existsSync(`${folder}/request`)) return;
  const request = JSON.parse(fs.readFileSync(`${folder}/request`, 'utf8'));
  fs.unlinkSync(`${folder}/request`);
  fs.writeFileSync(`${folder}/result.new`, JSON.stringify(answer(request)));
  fs.renameSync(`${folder}/result.new`, `${folder}/result`);
  lastRequestTime = Date.now();
}, POLL_MS);
