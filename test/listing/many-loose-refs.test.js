// With thousands of loose refs, a second thread reads some of the files.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { sleepBlocking } = require('../../build/os/pacing');
const { mapReadingAhead } = require('../../build/os/read-ahead');
const { needsGit, observable, tryGit, tryTool } = require('../support/processes');
const { createRepository, scratchDirectory } = require('../support/repositories');

const COUNT = 7000;

t.test('the thread reads short whole lines, and leaves all else to the caller', async (t) => {
  const folder = scratchDirectory(t);
  const contents = { line: 'a line\n', lines: 'a\nb\n', unended: 'a li', empty: '', long: `${'a\n'.repeat(100)}` };
  for (const [name, content] of Object.entries(contents)) fs.writeFileSync(path.join(folder, name), content);
  const names = [...Object.keys(contents), 'missing', '.'];
  function* items(waitMs) {
    for (let index = 0; index < COUNT; index++) yield names[index % names.length];
    sleepBlocking(waitMs);
  }
  const readAhead = new Map();
  // Nothing waits for the thread, so on a busy machine it needs a longer lead.
  for (let waitMs = 200; readAhead.size < 2 && waitMs < 60_000; waitMs *= 2) {
    const use = (name, content) => (content !== undefined && readAhead.set(name, content), name);
    const results = mapReadingAhead(items(waitMs), (name) => path.join(folder, name), use);
    t.equal(results.join(), [...items(0)].join(), 'the results are in order');
  }
  t.strictSame(Object.fromEntries(readAhead), { line: contents.line, lines: contents.lines });
});

t.test('many loose refs, odd ones among them, are listed as git lists them', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  const odd = [ids[0], `${ids[0]}\r\n`, '', 'ref: refs/heads/main\n', `${ids[1]} ${'x'.repeat(200)}\n`, 'no id\n'];
  fs.mkdirSync(path.join(gitDir, 'refs/many'));
  for (let index = 0; index < COUNT; index++) {
    const name = `refs/many/${String(index).padStart(4, '0')}${index % 50 === 1 ? 'ü' : ''}`;
    fs.writeFileSync(
      path.join(gitDir, name),
      index % 50 === 0 ? odd[(index / 50) % odd.length] : `${ids[index % 2]}\n`,
    );
  }
  const args = ['for-each-ref', '--format=%(refname) %(objectname) %(symref)'];
  const listed = observable(tryTool(directory, args));
  t.same(listed, observable(tryGit(directory, args)));
  t.ok(listed.stdout.split('\n').length > COUNT * 0.99);
});
