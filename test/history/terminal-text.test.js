const fc = require('fast-check');
const t = require('tap');
const { parseColor } = require('../../build/text/color');
const { displayWidth } = require('../../build/text/display-width');
const { git, needsGit, tryGit } = require('../support/processes');
const { createRawRepository } = require('./support');

const COLOR_WORDS = [
  ...['red', 'BLUE', 'brightcyan', 'normal', 'default', 'reset', 'Reset', '-1', '0', '7', '8', '+15', '16', '255'],
  ...['#ff0Ab3', '#1bF', 'bold', 'dim', 'nobold', 'no-dim', 'ul', 'italic', 'noblink', 'reverse', 'strike', '', '\t'],
];
const BAD_COLORS = ['256', '-2', 'BOLD', 'bright', 'brightdefault', '#12', '#12345g', 'no', 'no--ul', 'red red red'];

t.test('colours', needsGit, async (t) => {
  const { directory } = createRawRepository(t);
  const specs = fc.sample(fc.array(fc.constantFrom(...COLOR_WORDS), { maxLength: 4 }), { seed: 1, numRuns: 80 });
  for (const spec of [...specs.map((words) => words.join(' ')), ...BAD_COLORS]) {
    const { status, stdout } = tryGit(directory, ['config', '--get-color', '--', 'no.such', spec]);
    t.equal(parseColor(spec), status === 0 ? stdout : undefined, `'${spec}'`);
  }
});

t.test('display widths', needsGit, async (t) => {
  const repository = createRawRepository(t);
  const texts = [
    '\x1b[31mred\x1b[m',
    '\xff\xc3\xa9',
    '\xc0\xaf',
    '\xed\xa0\x80',
    '\xef\xbf\xbe',
    '\xe4\xb8',
    '\xc2\xad',
  ];
  for (let block = 0x20; block < 0x20800; block += 0x400) {
    // Marks that Unicode added after this Node.js was built are unknown to it.
    const known = String.fromCodePoint(...Array.from({ length: 0x400 }, (_, index) => block + index));
    texts.push(Buffer.from(known.replace(/[\p{Cn}\p{Cs}]/gu, '')).toString('latin1'));
  }
  texts.forEach((text, index) => repository.setRef(`refs/tags/${1000 + index}`, repository.addObject('blob', text)));
  const lines = git(repository.directory, ['for-each-ref', '--format=%(align:3000)%(raw)%(end)']).split('\n');
  t.strictSame(
    texts.map(displayWidth),
    texts.map((text, index) => 3000 - (lines[index].length - text.length)),
  );
});
