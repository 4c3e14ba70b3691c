const fc = require('fast-check');
const t = require('tap');
const { needsGit } = require('../support/processes');
const { assertSameListing, createRawRepository } = require('./support');

const TRAILERS = [
  'Signed-off-by: A <a@x>',
  'https://example.com/no-trailer',
  'Link ://a trailer',
  'Acked-by: B',
  'acked-BY : C ',
  'Fix #12',
  'Bug=3',
  'Ack:',
  'A-:\tb',
  '--: x',
];
const OTHER_LINES = [
  ...['', '', '', ' ', '\r', '  folded ', '\tmore', 'prose here', 'two words: x', ': x', 'caf\xc3\xa9: \xc3\xa0'],
  ...['# note', '; note', '//: x', '---', 'Conflicts:', '(cherry picked from commit 123)', 'Key: crlf\r'],
  ...[
    'https://example.com/x',
    'See: https://example.com',
    'a ://b',
    '# ------------------------ >8 ------------------------',
  ],
];
const OPTIONS = [
  ...[
    '',
    'only',
    'only=no',
    'unfold',
    'only,unfold,',
    'keyonly',
    'valueonly',
    'keyonly,valueonly',
    'key=',
    'separator',
  ],
  ...['key=acked-by:', 'key=Bug,key=signed-off-by,only=0', 'separator=%x2C %n%%%q', 'key_value_separator=%x3d,unfold'],
  ...['separator=%x00', 'separator=|,valueonly,only'],
];
const CONFIGS = [
  [],
  ['trailer.separators=:=#', 'core.commentChar=;'],
  ['trailer.separators==-', 'core.commentString=//'],
  ['trailer.ack.key=Acked-by', 'trailer.Fix.key=Fixes: ', 'trailer.bugs.where=end', 'core.commentChar=auto'],
  ['trailer.separators=:#', 'trailer.fix.key=Fix #', 'trailer.key.unknown=1'],
];

t.test('random messages under several settings', needsGit, async (t) => {
  const repository = createRawRepository(t);
  const line = fc.oneof(fc.constantFrom(...TRAILERS), fc.constantFrom(...OTHER_LINES));
  const message = fc
    .tuple(
      fc.constantFrom('title\n\n', 'title\n\n', 'title\n', ''),
      fc.array(line, { maxLength: 8 }),
      fc.constantFrom('\n', ''),
    )
    .map(([title, lines, end]) => title + lines.join('\n') + end);
  fc.sample(message, { seed: 7, numRuns: 1200 }).forEach((text, index) => {
    repository.setRef(`refs/heads/${index}`, repository.addCommit({ message: text }));
  });
  const signed = 't\n\nAcked-by: B\n-----BEGIN SSH SIGNATURE-----\nKey: x\n';
  repository.setRef(
    'refs/tags/signed',
    repository.addTag({ target: repository.addCommit(), name: 's', message: signed }),
  );
  const format = `--format=%(refname)${OPTIONS.map((options) => `[%(trailers:${options})]`).join('')}`;
  for (const config of CONFIGS) {
    t.match(assertSameListing(t, repository.directory, [format], { config }).stdout, 'Signed-off-by');
  }
});

t.test('bad options', needsGit, async (t) => {
  const repository = createRawRepository(t);
  repository.setRef('refs/heads/main', repository.addCommit({ message: 't\n\nA: b\n c\n' }));
  for (const options of ['key', 'nope', 'only,,unfold', ',', 'onlyx', 'only=x', 'only=x,unfold', 'unfold=x,only=1']) {
    assertSameListing(t, repository.directory, [`--format=%(trailers:${options})`]);
  }
});
