const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { TOOL, git, needsGit, run, tool, tryGit, tryTool } = require('../support/processes');
const { createRepository } = require('../support/repositories');
const { allSameAsGit, sameAsGit } = require('./compare');

t.test('global options act as in git', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  const parent = path.dirname(directory);
  const options = [
    ...['-C repo', '-C repo -C .git -C refs', '-C  -C repo', '-C missing', '-C repo/.git/HEAD', '-Crepo', '--bogus'],
    ...['--git-dir=repo/.git', '--git-dir repo/.git --work-tree repo', '--git-dir=repo', '--git-d=repo/.git'],
    ...['-C repo/.git --bare', '--bare -C repo/.git', '--git-dir=repo/.git --bare', '-C repo --namespace=a -P -p'],
    ...['-C repo -c core.abbrev=12', '-C repo -c core.abbrev', '-C repo -c nosection', '-C repo -c =1'],
    ...['core.abbrev=DIGITS', 'core.abbrev=UNSET', 'core.abbrev=', 'core.abbrev', 'core.abbrev=toString'].map(
      (setting) => `-C repo --config-env=${setting}`,
    ),
    '-C repo --exec-path=/nowhere',
    '-C repo --no-pager --no-advice --no-lazy-fetch --no-optional-locks --literal-pathspecs --no-replace-objects',
  ];
  allSameAsGit(
    t,
    parent,
    options.map((option) => `${option} show-ref --abbrev`),
    { env: { DIGITS: '9' } },
  );

  for (const option of ['-C', '-c', '--git-dir', '--work-tree', '--namespace', '--config-env']) {
    const [found, wanted] = [tryTool, tryGit].map((program) => program(gitDir, [option]));
    t.same([found.status, found.stderr.split('\n')[0]], [wanted.status, wanted.stderr.split('\n')[0]], option);
  }
});

t.test('hooks inherit the global options', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  fs.mkdirSync(path.join(gitDir, 'hooks'));
  const hook =
    '#!/bin/sh\nenv | grep -E "^GIT_(NAMES|EXEC|NO_|CONFIG_PAR|OPT|ADV|ICASE)" | sort | sed "s/^/warning: /" >&2\n';
  fs.writeFileSync(path.join(gitDir, 'hooks/reference-transaction'), hook, { mode: 0o755 });
  const options =
    "--namespace=n --no-replace-objects --no-lazy-fetch --no-optional-locks --no-advice -c a.b=it's -c a.c";
  const { messages } = sameAsGit(
    t,
    directory,
    `${options} --exec-path=/nowhere --icase-pathspecs update-ref refs/heads/main HEAD`.split(' '),
  );
  t.ok(messages.includes('warning: GIT_NAMESPACE=n'));
});

t.test('arguments and folders that are not UTF-8 arrive whole', needsGit, async (t) => {
  const { directory, ids } = createRepository(t);
  git(directory, ['update-ref', '--stdin'], { input: 'create refs/heads/caf\xe9 HEAD\n' });
  const script = 'name=$(printf "caf\\351"); mv repo "$name"; "$0" -C "$name" show-ref --verify "refs/heads/$name"';
  t.same(run('sh', path.dirname(directory), ['-c', script, TOOL]), {
    status: 0,
    stdout: `${ids[1]} refs/heads/caf\xe9\n`,
    stderr: '',
  });
});

t.test('a damaged store gets a hint, unless advice is off', needsGit, async (t) => {
  const { directory, gitDir } = createRepository(t);
  tool(directory, ['show-ref']);
  fs.writeFileSync(path.join(gitDir, 'packed-refs'), 'nonsense\n');
  t.match(tryTool(directory, ['show-ref']), {
    status: 128,
    stderr: /^fatal: .*\n(hint: .*\n)*hint: .*refstore refs repair/,
  });
  t.match(tryTool(directory, ['--no-advice', 'show-ref']), { status: 128, stderr: /^fatal: .*\n$/ });
});
