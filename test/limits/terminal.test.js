// Runs commands on a pseudo-terminal, in repositories whose every text tries to act on it.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { TOOL, git, needsProgram, run, tool } = require('../support/processes');
const { FORMATS, createRepository } = require('../support/repositories');

/** Sets the title, rings, backs up, returns, and clears the screen in the 7-bit and both 8-bit forms. */
const NOISE = '\x1b]0;MARK\x07\x08\x7f\x1b[2J\xc2\x9b2J\x9b2J\rx';
/** What a valid ref name can hold of it. */
const NAME_NOISE = 'MARK\xc2\x9b2J\x9b2J';
const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f]/;
const OWN_COLORS = /\x1b\[[\d;]*m/g;
const options = process.platform === 'linux' ? needsProgram('script') : { skip: 'needs the script of util-linux' };

const native = (bytes) => Buffer.from(bytes, 'latin1');

function write(file, content) {
  fs.mkdirSync(native(path.dirname(file)), { recursive: true });
  fs.writeFileSync(native(file), content, 'latin1');
}

/** `command` is shell text. Each must quote the repository, or the test would prove nothing. */
function checkShown(t, directory, commands) {
  for (const command of commands) {
    const env = { TERM: 'xterm', SHELL: '/bin/sh', TOOL };
    const { stdout } = run('script', directory, ['--quiet', '--command', `"$TOOL" ${command}`, '/dev/null'], { env });
    // A progress line starts with a return.
    const shown = stdout.replace(OWN_COLORS, '').replace(/\r\n|\r(?!x)/g, '\n');
    t.match(shown, /MARK/, `${command} quotes the repository`);
    t.notMatch(JSON.stringify(shown.split('\n').filter((line) => CONTROL.test(line))), /"/, `${command} is harmless`);
  }
}

for (const format of FORMATS) {
  t.test(`names, reflogs and folders, with ${format}`, options, async (t) => {
    const made = createRepository(t, { format });
    const input = `create refs/${NAME_NOISE}/x ${made.ids[0]}\nsymref-create refs/heads/s refs/heads/${NAME_NOISE}\n`;
    git(made.directory, ['update-ref', '--no-deref', '--stdin'], { input });
    const message = `"$(printf '${NOISE.replace(/[^\w]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`)}')"`;
    run('sh', made.directory, ['-c', `"$0" update-ref -m ${message} HEAD HEAD~`, TOOL]);
    const directory = `${made.directory}MARK\x1b[2J\x07`;
    fs.renameSync(made.directory, directory);
    const otherFormat = FORMATS.find((other) => other !== format);
    checkShown(t, directory, [
      'refs inspect',
      'refs inspect --json',
      'refs list --json',
      'reflog show',
      'reflog expire --dry-run --verbose HEAD',
      'update-ref refs/heads/s HEAD HEAD',
      `--git-dir="$PWD/.git" refs migrate --dry-run --ref-format=${otherFormat}`,
    ]);
    if (format === 'reftable') checkShown(t, directory, ['refs inspect --records']);
  });
}

t.test('damaged files, and their repair', options, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  write(`${gitDir}/refs/heads/${NOISE}`, `${ids[0]}\n`);
  write(`${gitDir}/refs/heads/content`, `${NOISE}\n`);
  write(`${gitDir}/refs/heads/target`, `ref: refs/${NOISE}\n`);
  write(`${gitDir}/logs/refs/heads/${NOISE}`, `${NOISE}\n`);
  checkShown(t, directory, ['show-ref', 'refs list', 'refs migrate --ref-format=reftable', 'refs verify --verbose']);
  write(`${gitDir}/packed-refs`, `${NOISE}\n`);
  checkShown(t, directory, [
    'show-ref',
    'refs optimize --all',
    'refs verify',
    'refs verify --deep',
    'refs verify --deep --json',
    'refs repair',
    'refs repair --json',
    'refs repair --apply',
    'refs repair --undo',
  ]);
});

t.test('a damaged list of tables', options, async (t) => {
  const { directory, gitDir } = createRepository(t, { format: 'reftable' });
  fs.appendFileSync(`${gitDir}/reftable/tables.list`, `${NAME_NOISE}.ref\n`, 'latin1');
  checkShown(t, directory, ['show-ref', 'refs verify --deep', 'refs repair']);
});

t.test('settings', options, async (t) => {
  const { directory, gitDir } = createRepository(t);
  const config = fs.readFileSync(`${gitDir}/config`, 'latin1');
  const settings = [
    `[core]\nbare = "${NOISE}"`,
    `[core]\nfsync = "${NOISE}"`,
    `[core]\nrepositoryFormatVersion = 1\n[extensions]\nrefStorage = "${NOISE}"`,
    `[hook "h"]\nevent = reference-transaction\ncommand = /no/such/MARK\x1b\x07\xc2\x9b`,
  ];
  for (const setting of settings) {
    write(`${gitDir}/config`, `${config}${setting}\n`);
    checkShown(t, directory, ['update-ref refs/x HEAD']);
  }
});

t.test('a pipe still gets a reflog message as it is', options, async (t) => {
  const { directory } = createRepository(t);
  git(directory, ['update-ref', '-m', 'a\x1b[2Jb', 'HEAD', 'HEAD~']);
  t.equal(tool(directory, ['reflog', 'show']), git(directory, ['reflog', 'show']));
});
