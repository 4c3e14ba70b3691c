// Kills real git after one call after another that changes the disk, repairs, and checks what a repair promises.
const { execFileSync, spawn } = require('node:child_process');
const fs = require('node:fs');
const readline = require('node:readline');
const { BASE_ENV, GIT, git, tryGit } = require('../support/processes');
const { repairAndCure } = require('./cures');

const CALLS = '/^(open|creat|write|pwrite|rename|link|symlink|unlink|mkdir|rmdir|f?truncate)';

/** Each runs in the clone `work`, but for the one that makes the clone `copy`. */
const COMMANDS = {
  commit: ['commit', '-qam', 'killed'],
  'branch -m': ['branch', '-m', 'topic', 'renamed/topic'],
  'branch -m (checked out)': ['branch', '-m', 'main', 'trunk'],
  'branch -D': ['branch', '-D', 'packed'],
  stash: ['stash', '-q'],
  'pack-refs': ['pack-refs', '--all'],
  'fetch --prune': ['fetch', '-q', '--prune'],
  'remote rename': ['remote', 'rename', 'origin', 'upstream'],
  'worktree add': ['worktree', 'add', '-q', '-b', 'side', '../linked'],
  'reflog expire': ['reflog', 'expire', '--expire-unreachable=now', '--all'],
  gc: ['gc', '-q'],
  clone: ['clone', '-q', '--template=', '--no-local', '../up', '../copy'],
};

/** A clone with work of its own, a stash and a changed file, and an upstream that has moved on. */
function buildRepositories(root, format) {
  const [up, work] = [`${root}/up`, `${root}/work`];
  const commitFile = (directory, name) => {
    fs.writeFileSync(`${directory}/${name}`, `${name}\n`);
    git(directory, ['add', name]);
    git(directory, ['commit', '-qm', name]);
  };
  git(root, ['init', '-q', '--template=', '-b', 'main', 'up']);
  commitFile(up, 'shared');
  for (const name of ['dropped', 'stays']) git(up, ['branch', name]);
  git(root, ['clone', '-q', '--template=', '--no-local', `--ref-format=${format}`, 'up', 'work']);
  git(work, ['config', 'maintenance.auto', 'false']);
  for (const branch of ['packed', 'topic']) {
    git(work, ['checkout', '-q', '-b', branch, '--no-track', 'origin/main']);
    commitFile(work, `on-${branch}`);
    if (branch === 'packed') git(work, ['pack-refs', '--all']);
  }
  git(work, ['checkout', '-q', 'main']);
  commitFile(work, 'own');
  git(work, ['tag', '-am', 'one', 'v1']);
  fs.writeFileSync(`${work}/own`, 'stashed\n');
  git(work, ['stash', '-q']);
  fs.writeFileSync(`${work}/own`, 'changed\n');
  commitFile(up, 'news');
  git(up, ['branch', '-m', 'dropped', 'added']);
}

function changesDisk(call, root) {
  if (/ = -1 |"\/dev\/null"/.test(call)) return false;
  if (/^\d+ +p?write/.test(call)) return call.split(',')[0].includes(root);
  return !/^\d+ +open/.test(call) || /O_CREAT|O_TRUNC/.test(call);
}

/**
 * Runs git under strace, which stops each of its processes after every `watched` call.
 * After `limit` of those have changed the disk, all of them are killed. Returns those calls.
 */
async function runUntil({ watched = CALLS, limit = Infinity }, root, args, env) {
  const options = ['-f', '-y', '-qq', '-e', `trace=${watched}`];
  // Strace injects no signal under --seccomp-bpf, so that cannot speed this up.
  if (limit < Infinity) options.push('-e', `inject=${watched}:signal=STOP`);
  const strace = spawn('strace', [...options, 'sh', '-c', 'exec "$@" >/dev/null 2>&1', 'sh', GIT, ...args], {
    cwd: `${root}/work`,
    env: { ...BASE_ENV, ...env },
    detached: true,
    // Every process inherits the last pipe, which therefore closes only when all have ended.
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
  });
  strace.stdio[3].resume();
  const ended = new Promise((resolve) => strace.on('close', resolve));
  const signalAll = (signal) => strace.exitCode === null && process.kill(-strace.pid, signal);
  const [calls, unfinished] = [[], new Map()];
  for await (const text of readline.createInterface({ input: strace.stderr })) {
    const [, pid = '0', rest] = /^(?:\[pid +(\d+)\] )?(.*)$/s.exec(text);
    const call = `${pid} ${rest.startsWith('<...') ? (unfinished.get(pid) ?? '') : ''}${rest}`;
    if (rest.endsWith('<unfinished ...>')) unfinished.set(pid, rest);
    else if (rest.startsWith('--- stopped by')) signalAll(calls.length < limit ? 'SIGCONT' : 'SIGKILL');
    else if (/^\d+ \w+\(/.test(call) && changesDisk(call, root) && calls.length < limit) calls.push(call);
  }
  await ended;
  if (limit < Infinity && strace.signalCode !== 'SIGKILL') throw new Error(`git ${args[0]} ended before it was killed`);
  return calls.map((call) => call.replace(/^\d+ |AT_FDCWD<[^>]*>, /g, '').replaceAll(root, ''));
}

/** The calls to kill after. Of several writes in a row to one file, the first and the last stand for all. */
function killPoints(calls) {
  const counts = {};
  const written = calls.map((call, index) => /^p?write\w*\((.*?>)/.exec(call)?.[1] ?? index);
  return calls.flatMap((call, index) => {
    const watched = call.slice(0, call.indexOf('('));
    const limit = (counts[watched] = (counts[watched] ?? 0) + 1);
    return written[index - 1] === written[index] && written[index + 1] === written[index] ? [] : { watched, limit };
  });
}

/** The commits that a ref or a stash entry leads to. Other reflogs do not count, since they expire. */
function keptCommits(directory) {
  const stashes = tryGit(directory, ['stash', 'list', '--format=%H']).stdout.split('\n').slice(0, -1);
  return new Set(tryGit(directory, ['rev-list', '--all', ...stashes]).stdout.split('\n'));
}

/** The first of git's everyday commands that fails, with its message. */
function failingCommand(directory) {
  const remote = tryGit(directory, ['remote']).stdout.split('\n')[0] || '../up';
  const commands = [
    ['status'],
    ['fetch', '-q', remote],
    // What the killed command has done to the files of the work tree is no concern of a ref store.
    ['reset', '-q', '--hard'],
    ['clean', '-qfd'],
    ['pull', '-q', '--no-rebase', '--no-edit', remote, 'main'],
    ['commit', '-q', '--allow-empty', '-m', 'afterwards'],
    ['checkout', '-q', '-b', 'afterwards'],
    ['rm', '-q', 'shared'],
    ['stash', '-q'],
    ['worktree', 'list'],
    // The killed gc may still be a zombie, which another would take for running.
    ['gc', '-q', '--prune=now', '--force'],
    ['fsck', '--no-dangling'],
  ];
  for (const args of commands) {
    const { status, stderr } = tryGit(directory, args);
    if (status !== 0) return `git ${args.join(' ')}: ${stderr}`;
  }
  return undefined;
}

/** The repositories in `root`, an empty folder, on which git is killed again and again. */
class KilledGit {
  constructor(root, format) {
    this.root = `${root}/live`;
    this.saved = `${root}/saved`;
    this.env = { GIT_DEFAULT_REF_FORMAT: format };
    fs.mkdirSync(this.root);
    buildRepositories(this.root, format);
    this.keptBefore = keptCommits(`${this.root}/work`);
    fs.renameSync(this.root, this.saved);
  }

  /** `choose` takes all points and gives those to try. Each list in the result describes failed points. */
  async tryPoints(name, choose) {
    const points = killPoints(await this.run(name, {}));
    const keptAfter = keptCommits(`${this.root}/work`);
    const mustKeep = name === 'clone' ? [] : [...this.keptBefore].filter((oid) => keptAfter.has(oid));
    const result = { points: 0, lost: [], wronglySound: [], left: [], uncured: [] };
    for (const point of choose(points)) {
      const label = `${name}, killed after ${(await this.run(name, point)).at(-1)}`;
      const directory = `${this.root}/${name === 'clone' ? 'copy' : 'work'}`;
      // Until a clone has a HEAD and a folder for objects, there is no repository to repair.
      if (!['HEAD', 'objects'].every((entry) => fs.existsSync(`${directory}/.git/${entry}`))) continue;
      result.points++;
      const { first, failedCures } = repairAndCure(directory, ['--lock-age=0']);
      const failure = first.status === 128 ? first.stderr : (failedCures[0] ?? failingCommand(directory));
      const kept = keptCommits(directory);
      const left = first.left.map(({ findings }) => `${findings[0].id} ${findings[0].subject}`);
      if (mustKeep.some((oid) => !kept.has(oid))) result.lost.push(label);
      if (left.length > 0) result.left.push(`${label}: ${left}`);
      if (failure !== undefined) result[left.length > 0 ? 'uncured' : 'wronglySound'].push(`${label}: ${failure}`);
    }
    return result;
  }

  run(name, point) {
    fs.rmSync(this.root, { recursive: true, force: true });
    execFileSync('cp', ['-Rp', this.saved, this.root]);
    return runUntil(point, this.root, COMMANDS[name], this.env);
  }
}

module.exports = { COMMANDS, KilledGit };
