const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { git, needsProgram, run, tool } = require('../support/processes');
const { createRepository, scratchDirectory } = require('../support/repositories');

const NAMES = ['$(touch${IFS}hit)', '`touch${IFS}hit`', "a';touch${IFS}hit;'", 'b";exit;"', '{$c}!&|<>#', "d'.die.'"];
const MESSAGE = [
  "'; touch hit; ' \"; exec touch hit; \" [exec touch hit] $(touch hit) `touch hit` !! \\' \\\\",
  "'+str(open('hit','w'))+' @{[`touch hit`]} ${\\ die} } { \t\f\v \\n",
  '',
  "''' \xc3\xa9 ends in a backslash \\",
].join('\n');

/** Each format is a statement that prints its value and a line end. */
const LANGUAGES = [
  { option: '--shell', program: 'sh', statement: (value) => `printf '%%s\\n' ${value}` },
  { option: '--perl', program: 'perl', statement: (value) => `print ${value}, "\\n";` },
  { option: '--python', program: 'python3', statement: (value) => `print(${value})` },
  { option: '--tcl', program: 'tclsh', statement: (value) => `puts ${value}` },
];
const VALUES = ['%(refname)', '%(subject)', '%(contents)', '%(align:9)%(if)x%(then)\'%(contents)%(end)"%(end)'];

for (const { option, program, statement } of LANGUAGES) {
  t.test(`${program} takes hostile names and messages as text`, needsProgram(program), async (t) => {
    const { directory } = createRepository(t, { commits: 0 });
    git(directory, ['commit', '-q', '--allow-empty', '--cleanup=verbatim', '--file=-'], { input: MESSAGE });
    for (const name of NAMES) git(directory, ['update-ref', `refs/heads/${name}`, 'HEAD']);

    const scratch = scratchDirectory(t);
    const script = tool(directory, ['refs', 'list', option, `--format=${VALUES.map(statement).join('\n')}`]);
    fs.writeFileSync(path.join(scratch, 'script'), script, 'latin1');
    const result = run(program, scratch, ['script'], { env: { HOME: process.env.HOME, PYTHONUTF8: '1' } });

    t.same(result, {
      status: 0,
      stdout: git(directory, ['for-each-ref', `--format=${VALUES.join('\n')}`]),
      stderr: '',
    });
    t.same(fs.readdirSync(scratch), ['script'], 'nothing else ran');
  });
}
