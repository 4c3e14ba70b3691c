const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { GIT, TOOL, git, needsGit, needsProgram, run, start, tool, tryTool } = require('../support/processes');
const { FORMATS, createRepository, filesIn } = require('../support/repositories');
const { IS_EXHAUSTIVE } = require('../support/sampling');
const { createBusyRepository } = require('./support');

const readingFrom = (format, saved) => ({ env: { GIT_REFERENCE_BACKEND: `${format}://${saved}` } });

for (const format of FORMATS) {
  t.test(`${format}: git reads all worktrees' refs and reflogs from a snapshot`, needsGit, async (t) => {
    const { directory, gitDir, linked, saved, everything } = createBusyRepository(t, format);
    // Writers that hold locks do not keep it from working.
    for (const name of ['packed-refs', format === 'files' ? 'HEAD' : 'reftable/tables.list']) {
      fs.writeFileSync(path.join(gitDir, `${name}.lock`), '');
    }
    const [files, before] = [filesIn(gitDir), everything()];
    const report = JSON.parse(tool(linked, ['refs', 'snapshot', '--json', '../saved/']));
    t.match(report, { version: 1, path: saved, format, worktrees: 1 });
    t.same(filesIn(gitDir), files);
    t.same(everything(readingFrom(format, saved)), before);
    t.match(tryTool(directory, ['refs', 'snapshot', saved]), { status: 128, stderr: /is not empty/ });
    t.match(tryTool(directory, ['refs', 'snapshot', '.git/refs/x']), { status: 128, stderr: /inside the ref store/ });
  });

  t.test(`${format}: no ref is missed while git packs, compacts and expires`, needsGit, async (t) => {
    const { directory, ids } = createRepository(t, { format });
    const names = Array.from({ length: 150 }, (_, index) => `refs/heads/d${index % 15}/b${index}`).sort();
    const script = ids.map((id) => `start\n${names.map((name) => `update ${name} ${id}\n`).join('')}commit\n`);
    script.forEach((input, index) => fs.writeFileSync(path.join(directory, `input${index}`), input));
    git(directory, ['update-ref', '--stdin'], { input: script[1] });
    const loop =
      'while ! test -e stop; do for n in 0 1; do "$0" update-ref --stdin <input$n; "$0" pack-refs --all; done;' +
      '"$0" reflog expire --expire=now --all; done';
    const writer = start('sh', directory, ['-c', loop, GIT]);
    try {
      for (let round = 0; round < (IS_EXHAUSTIVE ? 200 : 6); round++) {
        const saved = path.join(directory, `../saved${round}`);
        const result = await start(TOOL, directory, ['refs', 'snapshot', saved]).done;
        t.same(result, { status: 0, stdout: '', stderr: '' });
        const listed = git(
          directory,
          ['for-each-ref', '--format=%(refname)', 'refs/heads/d*/*'],
          readingFrom(format, saved),
        );
        t.equal(listed, `${names.join('\n')}\n`);
      }
    } finally {
      fs.writeFileSync(path.join(directory, 'stop'), '');
      await writer.done;
    }
  });

  t.test(`${format}: a snapshot appears whole or not at all`, needsProgram('strace'), async (t) => {
    const { directory, saved } = createBusyRepository(t, format);
    const outcomes = new Set();
    for (const [call, fault] of [
      ...[1, 3, 5].map((when) => ['/^mkdir', `signal=KILL:when=${when}`]),
      ['/^mkdir', 'error=ENOSPC:when=4'],
      ['fsync', 'error=EIO'],
      ['/^rename', 'signal=KILL'],
      ['exit_group', 'signal=KILL'],
    ]) {
      const tracing = ['-f', '-o', '/dev/null', `--trace=${call}`, `--inject=${call}:${fault}`];
      const { status } = run('strace', directory, [...tracing, TOOL, 'refs', 'snapshot', saved]);
      t.not(status, 0, `${call} ${fault}`);
      outcomes.add(fs.existsSync(saved));
      if (fs.existsSync(saved)) t.equal(tool(directory, ['refs', 'diff', '--reflogs', saved]), '');
      const leftovers = fs.readdirSync(path.dirname(saved)).filter((name) => name.startsWith('saved'));
      if (fault.startsWith('error')) t.same(leftovers, []);
      if (fault === 'signal=KILL:when=5')
        t.equal(tryTool(directory, ['refs', 'diff', `../${leftovers[0]}`]).status, 128);
      for (const name of leftovers) fs.rmSync(path.join(saved, '..', name), { recursive: true });
    }
    t.same([...outcomes], [false, true]);
  });
}

t.test('a broken ref is an error, not a shorter snapshot', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  fs.writeFileSync(path.join(gitDir, 'refs/heads/empty'), '');
  t.match(tryTool(directory, ['refs', 'snapshot', '../saved']), { status: 128, stderr: /refs\/heads\/empty/ });
  t.same(fs.readdirSync(path.dirname(directory)), ['repo']);
});

t.test('a reftable snapshot holds the reflog of a deleted symbolic ref beside one below it', needsGit, async (t) => {
  const { directory } = createRepository(t, { format: 'reftable' });
  git(directory, ['symbolic-ref', 'refs/heads/a', 'refs/heads/main']);
  git(directory, ['update-ref', '--no-deref', '-d', 'refs/heads/a']);
  git(directory, ['branch', 'a/b']);
  tool(directory, ['refs', 'snapshot', '../saved']);
  const reflogs = git(directory, ['reflog', 'list'], readingFrom('reftable', path.join(directory, '../saved')));
  t.equal(reflogs, 'HEAD\nrefs/heads/a\nrefs/heads/a/b\nrefs/heads/main\n');
});
