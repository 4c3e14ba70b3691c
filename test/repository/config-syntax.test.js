const fs = require('node:fs');
const fc = require('fast-check');
const t = require('tap');
const { editConfigText } = require('../../build/repository/config-edit');
const { scanConfig } = require('../../build/repository/config-syntax');
const { needsGit, tryGit } = require('../support/processes');
const { scratchDirectory } = require('../support/repositories');

const textsOf = (pieces, maxLength) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((parts) => parts.join(''));

function listing(text) {
  const items = [...scanConfig(text)];
  if (items.at(-1)?.kind === 'fault') return `fatal: bad config line ${items.at(-1).line} in file config\n`;
  const settings = items.filter(({ kind }) => kind === 'setting');
  return settings.map(({ key, value }) => (value === null ? `${key}\0` : `${key}\n${value}\0`)).join('');
}

t.test('any text gives the settings, or the bad line, that git finds in it', needsGit, async (t) => {
  const directory = scratchDirectory(t);
  const pieces = ['[a]', '[A.B]', '[a "B\\"x"]', '[a "', '[', ']', '\nKey = ', '\nk=', 'k', 'v w', '=', '"', '"', '\\'];
  const separators = ['\\n', '\\\n', '\n', '\r\n', '\r', ' ', '\t', '#', ';', '\xe9', '\0'];
  const starts = fc.constantFrom('', '[s]\nk = ', '\xef\xbb\xbf[s] k=');
  const property = fc.property(starts, textsOf([...pieces, ...separators], 7), (start, rest) => {
    // After a backslash at the very end, git counts a line that is not there.
    fc.pre(!rest.endsWith('\\'));
    fs.writeFileSync(`${directory}/config`, start + rest, 'latin1');
    const { status, stdout, stderr } = tryGit(directory, ['config', '--file=config', '--list', '-z']);
    return listing(start + rest) === (status === 0 ? stdout : stderr);
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 11, numRuns: 300 }));
});

t.test('an edit leaves the bytes that git leaves', needsGit, async (t) => {
  const directory = scratchDirectory(t);
  const headers = ['[core]\n', '[extensions]\n', '[Extensions]', ' [extensions] # why\n', '[extensions "x"]\r\n'];
  const lines = ['\trefStorage = files\n', 'refstorage=a ; b\r\n', '\tother = 1\n', '# note\n', '\n', '  \n'];
  const values = fc.constantFrom(undefined, 'reftable', ' a#"b\\\t');
  const endings = fc.constantFrom('', 'last', '; end');
  const property = fc.property(textsOf([...headers, ...lines], 6), endings, values, (body, ending, value) => {
    const [text, key] = [body + ending, 'extensions.refStorage'];
    fc.pre(listing(text).split('extensions.refstorage').length <= 2);
    fs.writeFileSync(`${directory}/config`, text);
    tryGit(directory, ['config', '--file=config', ...(value === undefined ? ['--unset', key] : [key, value])]);
    return editConfigText(text, [{ key, value }]) === fs.readFileSync(`${directory}/config`, 'latin1');
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 12, numRuns: 200 }));
});

t.test('an edit takes the place of all values of a key', async (t) => {
  const text = '[a]\n\tk = 1\n\tother = 2\n[a]\n\tk = 3\n';
  t.equal(editConfigText(text, [{ key: 'a.k', value: '4' }]), '[a]\n\tother = 2\n[a]\n\tk = 4\n');
  t.equal(editConfigText(text, [{ key: 'a.k', value: undefined }]), '[a]\n\tother = 2\n');
});
