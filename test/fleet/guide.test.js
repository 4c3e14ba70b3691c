// Runs the commands of "A fleet" in docs/migrating.md, as they are printed.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { TOOL, git, needsProgram, run } = require('../support/processes');
const { filesIn } = require('../support/repositories');
const { createFleet } = require('./support');

const guide = fs.readFileSync(path.join(__dirname, '../../docs/migrating.md'), 'utf8');
const section = guide.split(/^## /m).find((part) => part.startsWith('A fleet\n'));
const [check, listProblems, migrate, compare, goBack, restore, onHosts] = Array.from(
  section.matchAll(/```sh\n([^]*?)```/g),
  ([, code]) => code,
);

/** Two repositories that can migrate, one that has, and one with a broken ref. */
function prepare(t) {
  const { home, root, add } = createFleet(t);
  const ready = [add("team/it's $(here).git"), add('with space', 'checkout')];
  for (const repository of ready) git(repository, ['tag', 'v1']);
  fs.mkdirSync(path.join(ready[1], '.jj'));
  const [done, broken] = [add('done.git'), add('broken.git')];
  git(done, ['refs', 'migrate', '--ref-format=reftable']);
  fs.writeFileSync(path.join(broken, 'refs/heads/junk'), 'junk\n');
  fs.mkdirSync(path.join(home, 'bin'));
  fs.symlinkSync(TOOL, path.join(home, 'bin/refstore'));
  const env = { PATH: `${home}/bin:${process.env.PATH}`, HOME: home };
  return {
    home,
    root,
    ready,
    follow: (code) => run('sh', home, ['-ec', code.replaceAll('/srv/git', root).replaceAll('/srv', home)], { env }),
    formats: () => [...ready, done, broken].map((each) => git(each, ['rev-parse', '--show-ref-format']).trim()),
  };
}

t.test('check, migrate, compare and go back', needsProgram('jq'), async (t) => {
  const { root, ready, follow, formats } = prepare(t);
  const before = filesIn(root);
  const totals = `3 succeeded, 1 failed\n  1 failed: the ref '...' is broken\n    ${root}/broken.git\n`;
  t.match(follow(check), { status: 1, stderr: totals });
  t.same(filesIn(root), before);
  const problems = follow(listProblems).stdout;
  t.match(problems, "broken.git: the ref 'refs/heads/junk' is broken\n");
  t.match(problems, 'with space: Jujutsu\n');

  for (const time of ['first', 'second']) t.equal(follow(migrate).status, 0, `${time} time`);
  t.same(formats(), ['reftable', 'reftable', 'reftable', 'files']);
  t.same(follow(compare), { status: 0, stdout: '', stderr: '2 repositories: 2 succeeded, 0 failed\n' });

  git(ready[0], ['tag', '-d', 'v1']);
  git(ready[0], ['branch', 'pushed-since']);
  t.match(follow(compare), { status: 1, stdout: /<==\nadded refs\/heads\/pushed-since \w+\nremoved refs\/tags\/v1 / });
  t.equal(follow(goBack).status, 0);
  t.same(formats(), ['files', 'files', 'reftable', 'files']);
  t.equal(follow(restore).status, 0);
  t.match(follow(compare).stdout, /^==> .* <==\nadded refs\/heads\/pushed-since \w+\n$/);
});

t.test('the recipe for several hosts, with this host alone', needsProgram('parallel'), async (t) => {
  const { home, follow, formats } = prepare(t);
  fs.writeFileSync(path.join(home, 'hosts'), ':\n');
  t.equal(follow(onHosts).status, 1);
  t.same(formats(), ['reftable', 'reftable', 'reftable', 'files']);
  const lines = fs.readFileSync(path.join(home, 'hosts.tsv'), 'utf8').trim().split('\n');
  const outcomes = lines.map((line) => JSON.parse(line.split('\t')[1]).json[0].outcome);
  t.same(outcomes.sort(), ['blocked', 'migrated', 'migrated', 'not-needed']);
});
