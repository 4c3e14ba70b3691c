// The commands that stand in the text of an advice or a hint, and not in a `cure`, work when they are followed.
const fs = require('node:fs');
const t = require('tap');
const { git, needsGit, tryTool } = require('../support/processes');
const { commit } = require('../support/repositories');
const { repair, runCure } = require('./cures');
const { findings, sampleRepository } = require('./support');

const quotedCommands = (text) => Array.from(text.matchAll(/'((?:git|refstore) [^']*)'/g), ([, command]) => command);

function succeeds(t, directory, command) {
  t.match(runCure(directory, command), { status: 0 }, command);
}

t.test('a pack gets its index back', needsGit, async (t) => {
  const repo = sampleRepository(t);
  repo.git('repack', '-adq');
  for (const name of fs.readdirSync(repo.at('objects/pack')))
    if (!name.endsWith('.pack')) repo.remove(`objects/pack/${name}`);
  succeeds(t, '/', /to make one: (.*?)\)/.exec(repair(repo.directory).left[0].advice)[1]);
  t.strictSame(findings(repo), []);
});

t.test('a ref whose object is gone for good is set back', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const parent = repo.git('rev-parse', 'topic/idea~');
  repo.remove(repo.object('topic/idea'));
  repo.write('objects/info/alternates', '/nowhere/objects\n');
  succeeds(t, '/', repair(repo.directory).left[0].advice.split('for good: ')[1]);
  t.equal(repo.git('rev-parse', 'topic/idea'), parent);
});

t.test('tables that overlap are merged', needsGit, async (t) => {
  const repo = sampleRepository(t, { format: 'reftable' });
  const last = repo.tables().at(-1);
  const twin = last.replace(/\w{8}\.ref/, '00000000.ref');
  repo.write(`reftable/${twin}`, repo.read(`reftable/${last}`));
  repo.edit('reftable/tables.list', (text) => `${text}${twin}\n`);
  const [{ findings: named, advice }] = repair(repo.directory).left;
  t.equal(named[0].id, 'overlappingTables');
  succeeds(t, repo.directory, quotedCommands(advice)[0]);
  t.strictSame(findings(repo), []);
});

for (const isGone of [false, true]) {
  t.test(
    `a worktree whose gitdir file is ${isGone ? 'zeroed is pruned' : 'cut is linked again'}`,
    needsGit,
    async (t) => {
      const repo = sampleRepository(t, { worktree: true });
      repo.edit('worktrees/linked/gitdir', (text) => (isGone ? '\0'.repeat(text.length) : text.slice(0, -10)));
      if (isGone) fs.rmSync(repo.linked, { recursive: true });
      const [{ advice }] = repair(repo.directory).left;
      if (isGone) succeeds(t, '/', advice.split('run: ')[1]);
      else succeeds(t, repo.linked, quotedCommands(advice)[0]);
      t.strictSame(findings(repo), []);
    },
  );
}

t.test('a worktree finds its repository again after a move, and after it was pruned', needsGit, async (t) => {
  const repo = sampleRepository(t, { worktree: true });
  const [main, spare] = [`${repo.directory}-moved`, `${repo.linked}-spare`];
  fs.renameSync(repo.directory, main);
  const [mendMoved, add, mend, reset] = quotedCommands(tryTool(repo.linked, ['refs', 'repair']).stderr);
  succeeds(t, main, mendMoved);
  const tip = commit(repo.linked, 'after the move');
  fs.rmSync(`${main}/.git/worktrees`, { recursive: true });
  succeeds(t, main, `${add} ${spare} side`);
  fs.renameSync(`${spare}/.git`, `${repo.linked}/.git`);
  succeeds(t, repo.linked, `${mend} && ${reset}`);
  t.strictSame([git(repo.linked, ['rev-parse', 'HEAD']).trim(), repair(main).summary.sound], [tip, true]);
});

t.test('a clone that never got its HEAD is fetched and checked out', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const clone = `${repo.directory}-clone`;
  repo.git('init', '-q', clone);
  git(clone, ['remote', 'add', 'origin', repo.directory]);
  fs.writeFileSync(`${clone}/.git/HEAD`, 'ref: refs/heads/.invalid\n');
  const [{ notes }] = repair(clone, ['--lock-age=0']).steps;
  succeeds(t, clone, quotedCommands(notes[0]).join(' && ').replace('<branch>', 'main'));
  t.equal(git(clone, ['rev-parse', 'HEAD']).trim(), repo.git('rev-parse', 'main'));
});
