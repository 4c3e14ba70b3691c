// The reflog tokenizer, and the reader that feeds it whole lines in either order.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const fc = require('fast-check');
const t = require('tap');
const { drain } = require('../../build/base/cursor');
const { SHA1 } = require('../../build/base/object-id');
const { parseReflogLine } = require('../../build/formats/files/reflog-line');
const { openReflog } = require('../../build/formats/files/reflog-reader');
const { git, needsGit, tool } = require('../support/processes');
const { createRepository, scratchDirectory } = require('../support/repositories');

/** The usual spelling most of the time, and now and then one of the others. */
const mostly = (usual, ...others) =>
  fc.oneof({ weight: 6, arbitrary: fc.constant(usual) }, { weight: 1, arbitrary: fc.constantFrom(...others) });

function linesWith(id, longest) {
  const anyId = mostly(id, id.toUpperCase(), id.slice(1), `g${id.slice(1)}`);
  const parts = fc.tuple(
    anyId,
    mostly(' ', '\t', '  '),
    anyId,
    mostly(' A U Thor <a@b>', '  <>', ' A <a', ' A <a> b>', ' A\0 <a>', '<a>'),
    mostly(
      ' 1700000000',
      ' 0',
      ' -0',
      ' -5',
      ' +7',
      '  \t9',
      ' 007',
      ' 99999999999999999999999',
      ' 9007199254740993',
      ' ',
      '1',
    ),
    mostly(' +0100', ' -0330', ' -0000', ' +010', ' 0100', ''),
    mostly('\tmessage', '', '\t', ' text', '\ta > b <c>', '\tcrlf\r', `\t${'long '.repeat(longest)}`),
  );
  return fc.oneof(
    { weight: 20, arbitrary: parts.map((part) => part.join('')) },
    { weight: 1, arbitrary: fc.constant('') },
  );
}

t.test('a file reads as its whole lines do one by one, in both orders', async (t) => {
  const path = `${scratchDirectory(t)}/log`;
  const line = linesWith('0123456789abcdef0123'.repeat(2), 15_000);
  const property = fc.property(fc.array(line, { maxLength: 150, size: 'max' }), line, (lines, unended) => {
    fs.writeFileSync(path, [...lines, unended].join('\n'), 'latin1');
    const entries = lines.flatMap((each) => parseReflogLine(each, SHA1) ?? []);
    assert.deepEqual([...drain(openReflog(path, 'oldest-first', SHA1))], entries);
    assert.deepEqual([...drain(openReflog(path, 'newest-first', SHA1))], entries.toReversed());
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 12, numRuns: 100, endOnFailure: true }));
});

t.test('expiry keeps the lines that git keeps, and spells them as git does', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  const path = `${gitDir}/logs/refs/heads/main`;
  const lines = fc.sample(linesWith(ids[0], 3), { seed: 12, numRuns: 3000 });
  const [ours, theirs] = [tool, git].map((program) => {
    fs.writeFileSync(path, `${lines.join('\n')}\n`, 'latin1');
    program(directory, ['reflog', 'expire', '--expire=never', '--expire-unreachable=never', 'main']);
    return fs.readFileSync(path, 'latin1').split('\n');
  });
  t.ok(theirs.length > 500 && theirs.length < 2500, 'some lines stay and some go');
  t.equal(ours.length, theirs.length);
  t.same(ours.filter((line, at) => line !== theirs[at]).slice(0, 3), []);
});

t.test('expiry replaces a long reflog only if something in it changes, however late', needsGit, async (t) => {
  const { directory, gitDir, ids } = createRepository(t);
  const path = `${gitDir}/logs/refs/heads/main`;
  const lineAt = (time) => `${ids[0]} ${ids[1]} A U Thor <a@b> ${time} +0000\tmessage\n`;
  const sound = lineAt(1700000000).repeat(2000);
  const expire = (content) => {
    fs.writeFileSync(path, content);
    const { ino } = fs.statSync(path);
    tool(directory, ['reflog', 'expire', '--expire=1600000000', '--expire-unreachable=never', 'main']);
    return { isReplaced: fs.statSync(path).ino !== ino, size: fs.statSync(path).size };
  };
  t.strictSame(expire(sound), { isReplaced: false, size: sound.length });
  t.notOk(fs.existsSync(`${path}.lock`));
  t.strictSame(expire(`${sound}${ids[0]} cut sh`), { isReplaced: true, size: sound.length });
  expire(sound + lineAt(1500000000) + sound);
  t.ok(fs.readFileSync(path, 'latin1') === sound + sound, 'the lines before and after the expired one stay');
});
