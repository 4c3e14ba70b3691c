const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { git, needsGit, observable, tryGit, tryTool } = require('../support/processes');
const { createRepository } = require('../support/repositories');

const LOST = '1'.repeat(40);

function agreesWithGit(t, directory, options, env) {
  const args = ['for-each-ref', ...options];
  t.same(
    observable(tryTool(directory, args, { env })),
    observable(tryGit(directory, args, { env })),
    options.join(' '),
  );
}

t.test("mistakes get git's messages", needsGit, async (t) => {
  const { directory } = createRepository(t);
  git(directory, ['update-ref', 'refs/tags/tree', 'main^{tree}']);
  const atoms = `* constructor *refname:x refname:rstrip=1x upstream:track,short *tree:short=0 HEAD:x rest objectsize:x
    authorname:x *taggeremail:trim, authordate: contents:lines=-1 trailers:x describe:abbrev=1x,tags describe:match=
    signature:x color:x align:left align:width=x if:x ahead-behind is-base:nothing ahead-behind:tree`;
  const blocks = [
    '%(then)',
    '%(if)%(else)',
    '%(if)%(end)',
    '%(if)%(then)%(else)%(then)',
    '%(align:1)',
    '%(end)',
    'a%(b',
  ];
  for (const format of [...atoms.split(/\s+/).map((atom) => `%(${atom})`), ...blocks]) {
    agreesWithGit(t, directory, [`--format=${format}`]);
  }
  const commandLines = `--format=%(end) refs/nothing; --sort=-v:x; --format=%(raw) --tcl; --shell --perl; --count=-1; --color=x;
    --merged=x; --no-merged=tree; --contains=x; --no-contains=tree; --points-at=x; --stdin x; --start-after=a b;
    --start-after=a --sort=x; --start-after=a --sort=x --format=%(y)`;
  for (const line of commandLines.split(/;\s+/)) agreesWithGit(t, directory, line.split(' '));
});

t.test('a bad date format is refused before any output, whichever ref has such a date', needsGit, async (t) => {
  const { directory } = createRepository(t);
  git(directory, ['tag', '-m', 'tag', 'v1']);
  const result = observable(tryTool(directory, ['for-each-ref', '--format=%(refname) %(taggerdate:x)']));
  t.same(result, { status: 128, stdout: '', messages: ['fatal: unknown date format x'] });
});

t.test('formats past a limit are refused', needsGit, async (t) => {
  const { directory } = createRepository(t);
  const nested = (depth) => `--format=${'%(if)x%(then)'.repeat(depth)}deep${'%(end)'.repeat(depth)}`;
  t.equal(tryTool(directory, ['for-each-ref', nested(1000)]).stdout, 'deep\n');
  for (const option of [nested(6000), '--format=%(align:4000000000)%(end)']) {
    t.match(tryTool(directory, ['for-each-ref', option]), {
      status: 128,
      stderr: /^fatal: .* over the limit of \d+\n$/,
    });
  }
});

t.test('broken refs and objects', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  const tree = git(directory, ['rev-parse', 'main^{tree}']).trim();
  const store = (type, input) => git(directory, ['hash-object', '-w', '--literally', '--stdin', '-t', type], { input });
  const refs = {
    'bad..name': `${ids[0]}\n`,
    garbage: 'garbage\n',
    missing: `${LOST}\n`,
    'all-zeros': `${'0'.repeat(40)}\n`,
    'bogus-commit': store('commit', 'no tree\n\nmessage\n'),
    'bogus-tag': store('tag', 'no object\n\nmessage\n'),
    'lost-target': store('tag', `object ${LOST}\ntype commit\ntag t\n\nmessage\n`),
    'wrong-type': store('tag', `object ${ids[1]}\ntype blob\ntag t\n\nmessage\n`),
    'odd-people': store('commit', `tree ${tree}\nauthor A 5 +0100\ncommitter <c> x\n\nto a@b\0hidden\n`),
  };
  fs.mkdirSync(path.join(gitDir, 'refs/x'));
  for (const [name, content] of Object.entries(refs)) fs.writeFileSync(path.join(gitDir, 'refs/x', name), content);

  for (const options of [[], ['refs/heads'], ['--format=%(objectname:short)'], ['--sort=objectsize', '--count=1']]) {
    agreesWithGit(t, directory, options);
  }
  agreesWithGit(t, directory, [], { GIT_REF_PARANOIA: '0' });
  const people = '--format=%(authorname)|%(authoremail:localpart)|%(committer)|%(committerdate)|%(contents)';
  for (const name of ['missing', 'bogus-commit', 'bogus-tag', 'lost-target', 'odd-people']) {
    for (const option of [people, '--no-merged=main']) {
      agreesWithGit(t, directory, [option, `refs/x/${name}`]);
    }
  }
  for (const name of ['missing', 'bogus-tag', 'lost-target']) {
    agreesWithGit(t, directory, ['--points-at=main', `refs/x/${name}`]);
  }
  agreesWithGit(t, directory, ['--format=%(*refname)', 'refs/x/lost-target']);
  agreesWithGit(t, directory, ['--format=%(*objectname)', 'refs/heads', 'refs/x/wrong-type']);
  for (const option of ['--format=%(is-base:main)', '--merged=main', '--format=%(*objectname)']) {
    agreesWithGit(t, directory, [option, 'refs/x/wrong-type']);
  }
});
