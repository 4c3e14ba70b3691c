// `npm test [-- --fast | <file or folder>...]`: gets the reference git if it can, and runs the test files side by side.
// Each file is a plain Node.js process. Tap's own runner would add a second of loaders to each, and has a fixed order.
const { execFile, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { IS_EXHAUSTIVE } = require('../test/support/sampling');
const { REFERENCE_VERSION, findReferenceGit } = require('../test/support/reference-git');

/** These start first, so that no long file runs alone at the end. `--fast` leaves them out. */
const SLOW_FOLDERS = ['shipping', 'systems', 'migrate', 'repair', 'snapshots', 'writing', 'fleet'];
/** One more than there are cores, since tests also wait for disks, locks and timers. */
const JOBS = Math.min(os.availableParallelism() + 1, 8);
const TIMEOUT_SECONDS = IS_EXHAUSTIVE ? 24 * 3600 : 1200;
/** A failed assertion or test, with the details that tap prints below it. */
const FAILURE = /^( *)not ok .*\n(?:\1 {2}---\n[^]*?^\1 {2}\.\.\.\n)?/gm;

const root = path.join(__dirname, '..');

function installReferenceGit() {
  const { status, stdout } = spawnSync('bash', ['scripts/reference-git'], {
    cwd: root,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  return status === 0 ? stdout.trim() : undefined;
}

function slowFolderOf(file) {
  return SLOW_FOLDERS.find((folder) => file.startsWith(path.join('test', folder, path.sep)));
}

function findTestFiles(places, leavesOutSlow) {
  const files = fs
    .readdirSync(path.join(root, 'test'), { recursive: true })
    .map((name) => path.join('test', name))
    .filter((file) => file.endsWith('.test.js'))
    .filter((file) => places.length === 0 || places.some((place) => file.startsWith(path.relative(root, place))))
    .sort();
  return [...(leavesOutSlow ? [] : SLOW_FOLDERS), undefined].flatMap((folder) =>
    files.filter((file) => slowFolderOf(file) === folder),
  );
}

/** Prints a line for the file, with its failures and skips, and gives its counts. */
async function runFile(file, env) {
  const startMs = Date.now();
  const options = { cwd: root, env, maxBuffer: Infinity, timeout: TIMEOUT_SECONDS * 1000, killSignal: 'SIGKILL' };
  const [error, stdout, stderr] = await new Promise((resolve) =>
    execFile(process.execPath, [file], options, (...outcome) => resolve(outcome)).stdin.end(),
  );
  const closingLine = stdout.match(/^# \{ total: .*/gm)?.at(-1);
  const [pass, fail, skip] = ['pass', 'fail', 'skip'].map((kind) =>
    Number(closingLine?.match(`${kind}: (\\d+)`)?.[1] ?? 0),
  );
  const isOk = error === null && closingLine !== undefined && fail === 0;
  const seconds = ((Date.now() - startMs) / 1000).toFixed(1);
  const lines = [`${isOk ? 'ok' : 'FAILED'} ${file} (${pass} passed, ${seconds} s)`];
  for (const [, name, reason] of stdout.matchAll(/^ *ok \d+ - (.*) # SKIP(.*)/gm)) {
    lines.push(`  skipped: ${name}:${reason}`);
  }
  if (!isOk)
    lines.push(...(stdout.match(FAILURE) ?? [stdout]), stderr, `It ended with ${error?.signal ?? error?.code ?? 0}.`);
  console.log(lines.join('\n'));
  return { file, isOk, pass, fail: isOk ? 0 : Math.max(fail, 1), skip };
}

async function runFiles(files, env) {
  const waiting = [...files];
  const results = [];
  const work = async () => {
    while (waiting.length > 0) results.push(await runFile(waiting.shift(), env));
  };
  await Promise.all(Array.from({ length: JOBS }, work));
  return results;
}

async function main() {
  const { values, positionals } = parseArgs({ options: { fast: { type: 'boolean' } }, allowPositionals: true });
  const files = findTestFiles(positionals, values.fast);
  if (files.length === 0) throw new Error(`no test files in ${positionals.join(', ')}`);
  const git = findReferenceGit() ?? installReferenceGit();
  const results = await runFiles(files, { ...process.env, REFERENCE_GIT: git, TAP_TIMEOUT: `${TIMEOUT_SECONDS}` });

  const failed = results.filter(({ isOk }) => !isOk);
  const total = (kind) => results.reduce((sum, result) => sum + result[kind], 0);
  for (const { file } of failed) console.log(`FAILED: ${file}`);
  console.log(`${total('pass')} passed, ${total('fail')} failed, ${total('skip')} skipped`);
  if (git === undefined) {
    console.log(
      `Skipped: every test that compares with git ${REFERENCE_VERSION}. ` +
        'To run them, put micromamba or conda on PATH, or set REFERENCE_GIT to such a git.',
    );
  }
  process.exitCode = failed.length === 0 ? 0 : 1;
}

main().catch((error) => {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
});
