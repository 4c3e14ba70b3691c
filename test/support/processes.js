// Runs the tool and the reference git as real processes, with byte strings (latin1) in and out.
const { spawn, spawnSync } = require('node:child_process');
const os = require('node:os');
const path = require('node:path');
const { REFERENCE_VERSION, findReferenceGit } = require('./reference-git');

// Under `npx tap`, its tracer would be loaded into every Node.js process that a test starts. It catches signals,
// writes files and takes longer to start than the tool does.
require('process-on-spawn').removeAllListeners();

const TOOL = path.join(__dirname, '../../bin/refstore.js');

const GIT = findReferenceGit();

const BASE_ENV = {
  // A migration hints at an old git on PATH.
  PATH: GIT?.includes(path.sep) ? `${path.dirname(GIT)}${path.delimiter}${process.env.PATH}` : process.env.PATH,
  HOME: path.join(os.tmpdir(), 'refstore-no-home'),
  LC_ALL: 'C',
  TZ: 'UTC',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_AUTHOR_NAME: 'Test Author',
  GIT_AUTHOR_EMAIL: 'author@example.com',
  GIT_AUTHOR_DATE: '1700000000 +0000',
  GIT_COMMITTER_NAME: 'Test Committer',
  GIT_COMMITTER_EMAIL: 'committer@example.com',
  GIT_COMMITTER_DATE: '1700000000 +0000',
};

/** Options for a test that cannot run without the reference git: `t.test(name, needsGit, …)`. */
const needsGit = { skip: GIT ? false : `needs git ${REFERENCE_VERSION}` };

const needsRoot = { skip: needsGit.skip || (process.geteuid?.() === 0 ? false : 'needs root, to give files away') };

function needsProgram(name) {
  const isThere = spawnSync('sh', ['-c', 'command -v "$1"', 'sh', name]).status === 0;
  return { skip: needsGit.skip || (isThere ? false : `needs ${name}`) };
}

/** An `env` value of undefined unsets the variable. */
function run(program, cwd, args, { env, input = '', ...options } = {}) {
  const result = spawnSync(program, args, {
    cwd,
    env: { ...BASE_ENV, ...env },
    input: Buffer.from(input, 'latin1'),
    encoding: 'latin1',
    maxBuffer: 1 << 30,
    ...options,
  });
  if (result.error && result.error.code !== 'EPIPE') throw result.error;
  return { status: result.status ?? result.signal, stdout: result.stdout, stderr: result.stderr };
}

/** Starts a process. `done` gives what `run` gives; `waitFor(text)` resolves once stdout has it. */
function start(program, cwd, args, { env, ...options } = {}) {
  const child = spawn(program, args, { cwd, env: { ...BASE_ENV, ...env }, ...options });
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('latin1').on('data', (data) => (seen[name] += data));
  child.stdin.on('error', () => {});
  const done = new Promise((resolve) =>
    child.on('close', (code, signal) => resolve({ status: code ?? signal, ...seen })),
  );
  const waitFor = (text) =>
    new Promise((resolve, reject) => {
      const check = () => seen.stdout.includes(text) && resolve(void child.stdout.off('data', check));
      child.stdout.on('data', check);
      check();
      done.then(() => reject(new Error(`ended without printing ${JSON.stringify(text)}: ${seen.stderr}`)));
    });
  return { child, done, waitFor };
}

function succeed(result, args) {
  if (result.status !== 0) throw new Error(`${args.join(' ')} ended with ${result.status}: ${result.stderr}`);
  return result.stdout;
}

const tryTool = (cwd, args, options) => run(TOOL, cwd, args, options);
const tryGit = (cwd, args, options) => run(GIT, cwd, args, options);
/** These two return stdout, and throw unless the command succeeds. */
const tool = (cwd, args, options) => succeed(tryTool(cwd, args, options), args);
const git = (cwd, args, options) => succeed(tryGit(cwd, args, options), args);

/** What a script can tell about a result: the status, stdout, and the lines that start a message. */
function observable({ status, stdout, stderr }) {
  return { status, stdout, messages: stderr.split('\n').filter((line) => /^(fatal|error|warning): /.test(line)) };
}

module.exports = {
  BASE_ENV,
  GIT,
  TOOL,
  git,
  needsGit,
  needsProgram,
  needsRoot,
  observable,
  run,
  start,
  tool,
  tryGit,
  tryTool,
};
