const fs = require('node:fs');
const t = require('tap');
const { git, needsGit, tool } = require('../support/processes');
const { FORMATS, commit, createRepository, installHook } = require('../support/repositories');
const { addManyTags, open, runProgram } = require('./support');

const namesOf = (refs) => Array.from(refs, ({ name }) => name);
const TAGS = { patterns: ['refs/tags/'] };

/** Prints how many descriptors are open beyond those at the start, after each kind of use. */
const COUNT_DESCRIPTORS = `
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { openRepository } from 'git-refstore';
const repository = openRepository('.');
const { oid } = repository.resolve('HEAD');
const write = (name, expected = null) => repository.transaction([{ name, value: oid, expected }]);
const abandon = (count) => Array.from({ length: count }, () => repository.refs()).filter((refs) => refs.next());
await write('refs/heads/warm-up');
const start = fs.readdirSync('/dev/fd').length;
const extra = () => fs.readdirSync('/dev/fd').length - start;
const counts = {};

await write('refs/heads/a');
await write('refs/heads/a').catch(() => {});
await repository.optimize();
await repository.verify({ deep: true });
repository.reflog('HEAD', { limit: 1 });
repository.reflogNames();
counts.calls = extra();
[...repository.refs({ peel: true })];
for (const ref of repository.refs()) if (ref) break;
repository.refs({ patterns: ['refs/heads/'] }).next();
counts.loops = extra();
abandon(300);
counts.isBounded = extra() > 0 && extra() < 100;
for (let round = 0; round < 200 && extra() > 0; round++) await sleep(10, gc());
counts.collected = extra();
const format = repository.refFormat();
await repository.migrate(format === 'files' ? 'reftable' : 'files');
await repository.migrate(format);
counts.migrations = extra();
globalThis.kept = abandon(5);
await repository.close();
counts.closed = extra();
console.log(JSON.stringify(counts));
`;

const COMPARE_PROCESS = `
const assert = require('node:assert');
const fs = require('node:fs');
const state = () => ({
  listeners: process.eventNames().map((name) => [name, process.listenerCount(name)]),
  patched: [process.emit, process.cwd, process.chdir, process.reallyExit, fs.close, fs.closeSync],
  members: [process, globalThis, fs].map((object) => Reflect.ownKeys(object)),
  surroundings: [process.cwd(), process.umask(), { ...process.env }, process.exitCode],
});
const before = state();
const repository = require('git-refstore').openRepository('repo');
(async () => {
  await repository.transaction([{ name: 'refs/tags/a', value: repository.resolve('HEAD').oid }]);
  await repository.migrate('reftable');
  await repository.optimize();
  await repository.verify({ deep: true });
  assert.deepStrictEqual(state(), before);
  fs.writeSync(1, 'same');
})();
`;

for (const format of FORMATS) {
  const otherFormat = FORMATS.find((other) => other !== format);

  t.test(`a handle sees what other processes do, with ${format}`, needsGit, async (t) => {
    const { directory, ids } = createRepository(t, { format });
    const { repository } = open(t, directory);
    await repository.transaction([{ name: 'refs/tags/early', value: ids[0] }]);

    const newCommit = commit(directory, 'later');
    git(directory, ['gc', '--quiet']);
    t.equal(repository.resolve('main').oid, newCommit);
    git(directory, ['config', 'core.logAllRefUpdates', 'always']);
    await repository.transaction([{ name: 'refs/tags/late', value: newCommit }]);
    t.equal(repository.reflog('refs/tags/late').length, 1, 'a new object and a new setting');

    const tags = ids.map((id) => {
      const input = `object ${id}\ntype commit\ntag t\ntagger T <t@example.com> 1 +0000\n\n`;
      return git(directory, ['mktag'], { input }).trim();
    });
    git(directory, ['update-ref', 'refs/tags/t', tags[0]]);
    t.equal(repository.resolve('t', { peel: true }).peeled, ids[0]);
    git(directory, ['replace', ...tags]);
    t.equal(repository.resolve('t', { peel: true }).peeled, ids[1], 'a replace ref');

    git(directory, ['refs', 'migrate', `--ref-format=${otherFormat}`]);
    t.equal(repository.refFormat(), otherFormat);
    await repository.transaction([{ name: 'HEAD', value: ids[0], expected: newCommit }]);
    t.equal(git(directory, ['rev-parse', 'main']).trim(), ids[0], 'a migration');
  });

  t.test(`a loop keeps its view, and outlasts a migration, with ${format}`, needsGit, async (t) => {
    const made = createRepository(t, { format });
    const names = addManyTags(made, format);
    const { repository } = open(t, made.directory);
    const begin = () => {
      const refs = repository.refs(TAGS);
      t.equal(refs.next().value.name, names[0]);
      return refs;
    };

    const undisturbed = begin();
    git(made.directory, ['update-ref', '-d', names.at(-1)]);
    git(made.directory, ['pack-refs']);
    t.same(namesOf(undisturbed), names.slice(1));

    names.pop();
    names.push('refs/tags/z');
    git(made.directory, ['symbolic-ref', 'refs/tags/z', 'refs/heads/main']);
    const overtaken = begin();
    tool(made.directory, ['refs', 'migrate', `--ref-format=${otherFormat}`]);
    t.same(namesOf(overtaken), names.slice(1));

    const [crowdedOut, unfinished] = Array.from({ length: 20 }, begin);
    t.same(namesOf(crowdedOut), names.slice(1));
    await repository.close();
    t.throws(() => namesOf(unfinished), { code: 'INVALID_INPUT' }, 'closing is an error, not a shorter list');
  });

  t.test(`no descriptor is left open, with ${format}`, needsGit, async (t) => {
    const made = createRepository(t, { format });
    addManyTags(made, format);
    installHook(made.gitDir, 'echo noise');
    const { stdout, stderr } = runProgram(t, made.directory, COUNT_DESCRIPTORS, ['--expose-gc']);
    t.equal(stderr, '');
    t.same(JSON.parse(stdout), { calls: 0, loops: 0, isBounded: true, collected: 0, migrations: 0, closed: 0 });
  });
}

t.test('it prints nothing and leaves the process as it was', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  installHook(gitDir, 'echo noise; echo noise >&2');
  fs.appendFileSync(`${gitDir}/config`, '[core]\nfsync = unknown-part\n');
  t.same(runProgram(t, `${directory}/..`, COMPARE_PROCESS), { status: 0, stdout: 'same', stderr: '' });
});
