const fs = require('node:fs');
const path = require('node:path');
const fc = require('fast-check');
const t = require('tap');
const { git, needsGit, tool } = require('../support/processes');
const { assertSameListing, createRawRepository } = require('./support');

const FORMAT = '--format=%(authorname:mailmap) %(authoremail:mailmap) %(committeremail:mailmap,localpart)';
const NAMES = ['Ann', 'ANN', 'Bo B', ''];
const EMAILS = ['<a@x>', '<A@X>', '<b@x>', '<>'];

function repositoryWithPeople(t) {
  const repository = createRawRepository(t);
  NAMES.flatMap((name) => EMAILS.map((email) => `${name} ${email}`)).forEach((person, index) => {
    repository.setRef(`refs/heads/${index}`, repository.addCommit({ person }));
  });
  const save = (name, content) => fs.writeFileSync(path.join(repository.directory, name), content);
  return { ...repository, save };
}

t.test('random mailmaps', needsGit, async (t) => {
  const { directory, save } = repositoryWithPeople(t);
  const line = fc
    .tuple(
      fc.constantFrom('', 'New ', ' Other\t', '# ', ' # '),
      fc.constantFrom(...EMAILS, '<new@x>', '<open'),
      fc.constantFrom('', ...NAMES.map((name) => ` ${name} `)),
      fc.constantFrom('', ...EMAILS),
      fc.constantFrom('\n', '\r\n', ' # why\n'),
    )
    .map((parts) => parts.join(''));
  for (const lines of fc.sample(fc.array(line, { minLength: 6 }), { seed: 3, numRuns: 10 })) {
    save('.mailmap', lines.join(''));
    assertSameListing(t, directory, [FORMAT], { label: JSON.stringify(lines) });
  }
});

t.test('where the mailmap comes from', needsGit, async (t) => {
  const { directory, gitDir, save } = repositoryWithPeople(t);
  save('.mailmap', 'Committed <a@x>\nCommitted <b@x>\n');
  git(directory, ['add', '.mailmap']);
  git(directory, ['commit', '--quiet', '--message=map']);
  save('.mailmap', 'Edited <a@x>\n');
  save('extra', 'Extra <b@x>\n');
  fs.mkdirSync(path.join(directory, 'sub'));
  for (const config of [
    [],
    ['mailmap.blob=HEAD:.mailmap'],
    ['mailmap.blob=HEAD:.mailmap', 'mailmap.file=extra'],
    ['mailmap.blob=HEAD', 'mailmap.file=missing'],
    ['mailmap.blob=HEAD:missing', 'mailmap.file=sub'],
    [`mailmap.blob=${'1'.repeat(40)}`],
  ]) {
    assertSameListing(t, path.join(directory, 'sub'), [FORMAT], { config });
  }
  fs.rmSync(path.join(directory, '.mailmap'));
  fs.symlinkSync('extra', path.join(directory, '.mailmap'));
  assertSameListing(t, directory, [FORMAT], { config: ['mailmap.blob=HEAD:.mailmap'] });
  git(directory, ['config', 'core.bare', 'true']);
  t.match(assertSameListing(t, gitDir, [FORMAT]).stdout, 'Committed');
});

t.test('a mailmap saved with a byte order mark or as UTF-16', needsGit, async (t) => {
  const { directory, save } = repositoryWithPeople(t);
  save('.mailmap', 'Zoë <a@x>\n');
  const clean = git(directory, ['for-each-ref', FORMAT]);
  for (const encoding of ['utf8', 'utf16le']) {
    save('.mailmap', Buffer.from('\ufeffZoë <a@x>\r\n', encoding));
    t.equal(tool(directory, ['for-each-ref', FORMAT]), clean, encoding);
  }
});
