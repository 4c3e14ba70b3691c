// Presses Tab in real interactive shells, on a pseudo-terminal from script(1).
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { TOOL, git, needsGit, needsProgram, start, tool, tryTool } = require('../support/processes');
const { createRepository } = require('../support/repositories');

const START_OF_LINE = '\x01';

const SHELLS = {
  bash: { command: 'bash --norc -i', setup: 'eval "$(refstore completion bash)"' },
  zsh: {
    command: 'zsh -f -i',
    setup: 'bindkey -e; autoload compinit; compinit -u -D; eval "$(refstore completion zsh)"',
  },
  fish: { command: 'fish --no-config -i', setup: 'refstore completion fish | source' },
};

const HOSTILE_NAMES = [
  'refs/heads/a$(touch${IFS}pwned)',
  'refs/heads/b`>pwned`',
  'refs/heads/c\';>pwned;\'"!!"&|{x,y}#',
  'refs/heads/d(>pwned)é',
];

/** What is typed, with \t for Tab, and the last words that the command then gets. */
const CASES = [
  ['show-r\t', ['show-ref']],
  ['refs exi\tx', ['refs', 'exists', 'x']],
  ['show-ref --dere\t', ['--dereference']],
  ['show-ref --no-ta\t', ['--no-tags']],
  ['completion z\t', ['zsh']],
  ['for-each-repo --jobs 2 --std\trefs sna\t--js\t', ['--stdin', 'refs', 'snapshot', '--json']],
  ['refs diff ../oth\tx refs/heads/m\t', ['../other.git/x', 'refs/heads/main']],
  ['show-ref --verify r\th\tm\t', ['refs/heads/main']],
  ['for-each-ref --points-a\trefs/heads/m\t', ['--points-at=refs/heads/main']],
  ['-C ../other.git refs exists refs/tags/o\t', ['refs/tags/only-there']],
  ['--git-d\t../oth\tx', ['--git-dir=../other.git/x']],
  ...HOSTILE_NAMES.map((name) => [`refs exists ${name.slice(0, 'refs/heads/a'.length)}\t`, [name]]),
  ['refs exists refs/heads/a\\$\t', [HOSTILE_NAMES[0]]],
];

const QUOTED_CASES = ["'", '"'].map((quote) => [`refs exists ${quote}refs/heads/c\t`, [HOSTILE_NAMES[2]]]);

function prepare(t) {
  const { directory } = createRepository(t);
  const home = path.dirname(directory);
  for (const name of HOSTILE_NAMES) git(directory, ['update-ref', name, 'HEAD']);
  git(home, ['clone', '-q', '--bare', 'repo', 'other.git']);
  git(home, ['-C', 'other.git', 'tag', 'only-there']);
  fs.mkdirSync(path.join(home, 'bin'));
  fs.symlinkSync(TOOL, path.join(home, 'bin/refstore'));
  const record = '#!/bin/sh\nn=$1; shift; printf "%s\\n" "$@" >"$HOME/words"; echo "recorded-$n."\n';
  fs.writeFileSync(path.join(home, 'bin/record'), record, { mode: 0o755 });
  // Without this folder, fish starts to index the manual pages in the background.
  fs.mkdirSync(path.join(home, '.local/share/fish/generated_completions'), { recursive: true });
  return { directory, home };
}

for (const [name, { command, setup }] of Object.entries(SHELLS)) {
  t.test(name, { skip: needsProgram(name).skip || needsProgram('script').skip, timeout: 120_000 }, async (t) => {
    const { directory, home } = prepare(t);
    const env = {
      HOME: home,
      PATH: `${home}/bin:${process.env.PATH}`,
      TERM: 'xterm',
      LC_ALL: 'C.UTF-8',
      SHELL: '/bin/sh',
    };
    const { child, done, waitFor } = start(
      'script',
      directory,
      ['-qec', `stty cols 200 rows 50; ${command}`, '/dev/null'],
      { env },
    );
    t.teardown(() => child.kill());
    child.stdin.write(`${setup}; record ready\n`);
    await waitFor('recorded-ready.');

    for (const [index, [keys, wanted]] of [...CASES, ...(name === 'fish' ? [] : QUOTED_CASES)].entries()) {
      child.stdin.write(`refstore ${keys}${START_OF_LINE}record ${index} \n`);
      await waitFor(`recorded-${index}.`);
      const words = fs.readFileSync(path.join(home, 'words'), 'utf8').trimEnd().split('\n');
      t.same(words.slice(-wanted.length), wanted, JSON.stringify(keys));
    }
    child.stdin.write('exit\n');
    await done;
    t.same(fs.readdirSync(directory), ['.git'], 'no name was run');
  });
}

t.test('names come one folder at a time, and none that could act on a terminal', needsGit, async (t) => {
  const { directory } = createRepository(t);
  for (const name of ['a/1', 'a/2', 'a-b', 'b/c/d', 'z\u009b2J']) git(directory, ['branch', name]);
  const suggest = (word) => tool(directory, ['completion', '--suggest', 'fish', '--', 'show-ref', word]);
  t.equal(suggest(''), 'words\nHEAD\nrefs/\n');
  t.equal(suggest('refs/heads/'), 'words\nrefs/heads/a-b\nrefs/heads/a/\nrefs/heads/b/\nrefs/heads/main\n');
});

t.test('an unknown shell is refused', async (t) => {
  t.match(tryTool(__dirname, ['completion', 'tcsh']), { status: 129, stderr: /^error: unknown shell 'tcsh'\nusage: / });
});
