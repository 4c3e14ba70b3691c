// What `update-ref --stdin` makes of its input.
const t = require('tap');
const { git, needsGit, tool, tryGit, tryTool } = require('../support/processes');
const { FORMATS, createRepository } = require('../support/repositories');
const { Twins, lines, storedState } = require('./support');

const STDIN = ['update-ref', '--stdin'];
const SCRIPT = lines(
  'start',
  'option no-deref',
  'create refs/heads/größe HEAD',
  'update "refs/tags/v1" HEAD~',
  'commit',
);
const withCrlf = SCRIPT.replaceAll('\n', '\r\n');
const SAVED_FORMS = {
  CRLF: Buffer.from(withCrlf),
  'UTF-8 with a BOM': Buffer.from(`\ufeff${SCRIPT}`),
  'UTF-16LE': Buffer.from(`\ufeff${withCrlf}`, 'utf16le'),
  'UTF-16BE': Buffer.from(`\ufeff${SCRIPT}`, 'utf16le').swap16(),
};

t.test("saved text gives the clean input's result", needsGit, async (t) => {
  const outcome = (program, bytes) => {
    const { directory } = createRepository(t);
    return [program(directory, STDIN, { input: bytes.toString('latin1') }), git(directory, ['show-ref'])];
  };
  const clean = outcome(git, Buffer.from(SCRIPT));
  for (const [form, bytes] of Object.entries(SAVED_FORMS)) t.same(outcome(tool, bytes), clean, form);
});

t.test('text that cannot be read gets a message that names the cause', needsGit, async (t) => {
  const { directory } = createRepository(t);
  const failure = (input) => tryTool(directory, STDIN, { input }).stderr;
  t.match(failure(Buffer.from(SCRIPT, 'utf16le').toString('latin1')), /UTF-16 without a byte order mark/);
  for (const [input, hint] of [
    ['create refs/heads/new HEAD', 'line 1: the last line has no line end'],
    ['start\ndelete refs/heads/new', 'line 2: the last line has no line end'],
    ['start\ncommit', 'line 2: the last line has no line end'],
    ['start\ncreate refs/heads/new HEAD\n\r\ncommit\n', 'line 3: the line is blank'],
    ['start \n', 'line 1: the line ends in white space'],
    ['start\n commit\n', 'line 2: the line starts with white space'],
    ['create\trefs/heads/new\tHEAD\n', 'line 1: fields must be separated by one space'],
    ['start\rcommit\r', 'line 1: the lines end in CR alone'],
    ['start\nupdate refs/heads/main HEAD~ \ncommit\n', 'line 2: the line ends in a space'],
  ]) {
    const [message, advice] = failure(input).split('hint: ');
    t.equal(
      message,
      tryGit(directory, STDIN, { input: input.replace('\r\n', '\n') }).stderr,
      'the message is as in git',
    );
    t.match(advice, hint);
  }
  t.notMatch(failure('create refs/heads/new bogus\n'), /hint/);
  t.match(failure('x'.repeat(17 << 20)), /longer than the limit/);
});

for (const format of FORMATS) {
  t.test(`of several faults, the first in the input is reported (${format})`, needsGit, async (t) => {
    const { directory } = createRepository(t, { format });
    git(directory, ['tag', 'a/b']);
    const twins = new Twins(t, directory);
    const creations = (...names) => ({ input: lines(...names.map((name) => `create refs/${name} HEAD`)) });
    for (const names of [
      ['z/y', 'z', 'tags/a'],
      ['z', 'z-z', 'z/y/x'],
      ['tags/a/b', 'heads/main'],
    ]) {
      t.equal(twins.run(STDIN, creations(...names))?.status, 128);
    }
    t.equal(twins.run([...STDIN, '--batch-updates'], creations('z/y', 'z', 'tags/a', 'b'))?.status, 0);
  });

  t.test(`what is refused through a symbolic ref leaves no trace (${format})`, needsGit, async (t) => {
    const { directory, ids } = createRepository(t, { format });
    git(directory, ['symbolic-ref', 'refs/misc/link', 'refs/heads/main']);
    const before = storedState(directory);
    t.match(tryTool(directory, ['update-ref', 'refs/misc/link', 'HEAD^{tree}']).stderr, /non-commit object/);
    const input = lines(`update HEAD ${ids[0]} ${ids[0]}`);
    t.match(tool(directory, [...STDIN, '--batch-updates'], { input }), /^rejected refs\/heads\/main .* incorrect old/);
    t.same(storedState(directory), before);
  });
}
