// Migrates a large repository back and forth while git processes write to it, and counts the writes that are lost.
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { GIT, git, start, tryGit } = require('../support/processes');
const { createRepository } = require('../support/repositories');
const { formatOf, migrateTo } = require('./support');

const bulkName = (index) => `refs/changes/${String(index).padStart(7, '0')}`;

function largeRepository(t, refCount) {
  const repository = createRepository(t);
  const records = Array.from({ length: refCount }, (_, index) => `${repository.ids[0]} ${bulkName(index)}\n`);
  fs.writeFileSync(
    `${repository.gitDir}/packed-refs`,
    `# pack-refs with: peeled fully-peeled sorted \n${records.join('')}`,
  );
  for (const setting of [
    'gc.auto=0',
    'maintenance.auto=false',
    'receive.autogc=false',
    'receive.hideRefs=refs/changes',
  ]) {
    git(repository.directory, ['config', ...setting.split('=')]);
  }
  const clone = path.join(repository.directory, '../clone');
  git(repository.directory, ['clone', '-q', '--single-branch', '.', clone]);
  return { ...repository, clone };
}

/** Each writer gives the arguments of its nth command, and what must be true afterwards if that succeeds. */
function writersOf({ gitDir, clone, ids }) {
  const logged = (name, message) => ({ name, message });
  return {
    create: (n) => ({ args: ['update-ref', `refs/made/${n % 7}/${n}`, ids[1], ''], exists: `refs/made/${n % 7}/${n}` }),
    tag: (n) => ({
      args: ['update-ref', '--create-reflog', '-m', `tag ${n}`, `refs/tags/t${n}`, ids[0]],
      exists: `refs/tags/t${n}`,
      log: logged(`refs/tags/t${n}`, `tag ${n}`),
    }),
    // Each value is new, and the update needs the one before it: a lost one would stop all that follow.
    update: (n, last) => {
      const value = git(clone, ['commit-tree', '-m', `value ${n}`, `${ids[0]}^{tree}`], {
        env: { GIT_OBJECT_DIRECTORY: `${gitDir}/objects` },
      }).trim();
      return {
        args: ['update-ref', '-m', `update ${n}`, 'refs/notes/counter', value, last?.value ?? ''],
        value,
        log: logged('refs/notes/counter', `update ${n}`),
      };
    },
    delete: (n) => ({ args: ['update-ref', '-d', bulkName(n), ids[0]], isGone: bulkName(n) }),
    commit: (n) => ({
      args: ['commit', '-q', '--allow-empty', '-m', `work ${n}`],
      subject: `work ${n}`,
      log: logged('HEAD', `commit: work ${n}`),
    }),
    push: (n) => ({ cwd: clone, args: ['push', '-q', 'origin', `HEAD:refs/pushed/${n}`], exists: `refs/pushed/${n}` }),
    pack: () => ({ args: ['pack-refs', '--all'], restMs: 300 }),
  };
}

/** Returns a function that stops the writers. Acknowledged writes gather in `history`. */
function startWriters(repository, history, kinds) {
  let isStopping = false;
  const loops = Object.entries(writersOf(repository)).map(async ([kind, next]) => {
    const own = (history[kind] ??= { attempts: 0, acknowledged: [] });
    while (!isStopping && (kinds?.includes(kind) ?? true)) {
      const write = next(own.attempts++, own.acknowledged.at(-1));
      const { status } = await start(GIT, write.cwd ?? repository.directory, write.args).done;
      if (status === 0) own.acknowledged.push(write);
      await sleep(write.restMs ?? 0);
    }
  });
  return () => {
    isStopping = true;
    return Promise.all(loops);
  };
}

function lostWrites({ directory }, history, refCount) {
  const lines = (args) => new Set(tryGit(directory, args).stdout.split('\n'));
  const refs = lines(['for-each-ref', '--format=%(refname)']);
  const subjects = lines(['log', '--format=%s', 'HEAD']);
  const entries = lines(['log', '-g', '--format=%gs', '--ignore-missing', 'HEAD', 'refs/notes/counter', '--tags']);
  const writes = Object.values(history).flatMap(({ acknowledged }) => acknowledged);
  const lost = writes.filter(({ exists, isGone, subject, log }) => {
    if (log !== undefined && !entries.has(log.message)) return true;
    return (exists && !refs.has(exists)) || (isGone && refs.has(isGone)) || (subject && !subjects.has(subject));
  });
  const latest = history.update.acknowledged.at(-1);
  if (latest !== undefined && !lines(['rev-parse', 'refs/notes/counter']).has(latest.value)) lost.push(latest);
  let missing = 0;
  for (let index = history.delete.attempts; index < refCount; index++) missing += Number(!refs.has(bulkName(index)));
  if (missing > 0) lost.push({ args: [`${missing} refs that nobody touched`] });
  return [...new Set(lost)].map(({ args }) => args.join(' '));
}

/**
 * Runs `count` migrations with `program`. `writers` picks some kinds. `beforeEach` may add to the repository,
 * and `afterEach` sees each result once the writers have stopped.
 */
async function migrateUnderLoad(t, program, { count, refCount, writers, options = [], beforeEach, afterEach }) {
  const repository = largeRepository(t, refCount);
  const history = {};
  for (let round = 0; round < count; round++) {
    const to = formatOf(repository.gitDir) === 'files' ? 'reftable' : 'files';
    beforeEach?.({ to, round, repository });
    const stop = startWriters(repository, history, writers);
    await sleep(200);
    const result = await start(program, repository.directory, migrateTo(to, ...options)).done;
    await sleep(200);
    await stop();
    afterEach?.({ ...result, to, repository });
  }
  const acknowledged = Object.fromEntries(
    Object.entries(history).map(([kind, own]) => [kind, own.acknowledged.length]),
  );
  return { acknowledged, lost: lostWrites(repository, history, refCount) };
}

module.exports = { migrateUnderLoad };
