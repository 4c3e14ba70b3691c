// What `update-ref --stdin` makes of its input.
const t = require('tap');
const { git, needsGit, tool, tryTool } = require('../support/processes');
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
  t.match(failure('create refs/heads/new HEAD'), /the last line has no line end/);
  t.match(failure('start\ncommit'), /the last line has no line end/);
  t.match(failure('start \n'), /ends in white space/);
  t.match(failure('start\rcommit\r'), /end in CR alone/);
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
