// What a user sees: findings, colour, JSON, and the hints of other commands.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { DEEP_SEVERITIES } = require('../../build/refs/damage/finding');
const { TOOL, git, needsGit, needsProgram, run, tryTool } = require('../support/processes');
const { crlf, findings, sampleRepository, utf16 } = require('./support');

const onTerminal = (repo, command, env) =>
  run('script', repo.directory, ['-qec', `"$TOOL" ${command}`, '/dev/null'], { env: { TOOL, ...env } }).stdout;

t.test('findings are lines like those of git, or JSON', needsGit, async (t) => {
  const repo = sampleRepository(t);
  const id = '12'.repeat(20);
  repo.write('refs/tags/gone', `${id}\n`);
  const message = `points to ${id}, which is missing or unreadable`;
  const stderr = `error: refs/tags/gone: missingRefObject: ${message}\n`;
  t.strictSame(repo.tool('refs', 'verify', '--deep'), { status: 255, stdout: '', stderr });
  t.strictSame(findings(repo), [
    { version: 1, id: 'missingRefObject', severity: 'error', subject: 'refs/tags/gone', message },
  ]);
  t.equal(repo.tool('refs', 'verify').status, 0);
  t.equal(repo.tool('-c', 'fsck.missingRefObject=warn', 'refs', 'verify', '--deep').status, 0);
  const lines = repo.tool('refs', 'repair', '--json').stdout.trim().split('\n').map(JSON.parse);
  t.match(lines, [
    { version: 1, type: 'left' },
    { version: 1, type: 'summary', sound: false },
  ]);
});

t.test('a terminal gets colour, a summary and no control characters', needsProgram('script'), async (t) => {
  const repo = sampleRepository(t);
  repo.write('refs/heads/a\x1b]0;title\x07\n', 'junk');
  const coloured = onTerminal(repo, 'refs verify --deep', { TERM: 'xterm' });
  t.match(coloured, /\x1b\[31m.*error:.*Found \d errors.*Next: 'refstore refs repair'/s);
  for (const command of ['refs verify --deep', 'refs repair']) {
    t.notMatch(onTerminal(repo, command, { TERM: 'xterm', NO_COLOR: '1' }), /[\x1b\x07]/);
    t.notMatch(onTerminal(repo, `-c color.ui=never ${command}`, { TERM: 'xterm' }), /[\x1b\x07]/);
  }
});

t.test('a damaged repository inside another is the one that is repaired', needsGit, async (t) => {
  const outer = sampleRepository(t);
  const inner = `${outer.directory}/inner`;
  git(outer.directory, ['clone', '-q', '.', 'inner']);
  fs.writeFileSync(`${inner}/.git/HEAD`, '\0'.repeat(21));
  t.equal(tryTool(inner, ['refs', 'verify', '--deep']).status, 255);
  t.equal(tryTool(inner, ['refs', 'repair', '--apply']).status, 0);
  t.equal(git(inner, ['rev-parse', '--show-toplevel', '--symbolic-full-name', 'HEAD']), `${inner}\nrefs/heads/main\n`);
});

const LIST = ['refs', 'list'];
const UPDATE = ['update-ref', 'refs/heads/main', 'refs/heads/old'];
const HINTED = {
  'a zeroed HEAD': ['files', (repo) => repo.zero('HEAD'), [LIST]],
  'a missing refs folder': ['files', (repo) => repo.remove('refs'), [LIST]],
  'a zeroed branch': [
    'files',
    (repo) => repo.zero('refs/heads/main'),
    [['show-ref'], UPDATE, ['refs', 'exists', 'refs/heads/main'], ['refs', 'migrate', '--ref-format=reftable']],
  ],
  'a lost object': ['files', (repo) => repo.write('refs/heads/main', `${'12'.repeat(20)}\n`), [LIST, ['show-ref']]],
  "a file manager's file": ['files', (repo) => repo.write('refs/heads/desktop.ini', 'junk'), [['show-ref']]],
  "a sync client's copy": ['files', (repo) => repo.write('refs/heads/main 2', repo.read('HEAD')), [['show-ref']]],
  'a padded packed-refs': ['files', (repo) => repo.edit('packed-refs', (text) => `${text}\0\0`), [LIST, UPDATE]],
  'CRLF in packed-refs': ['files', (repo) => repo.edit('packed-refs', crlf), [LIST, UPDATE]],
  'a UTF-16 config': ['files', (repo) => repo.edit('config', utf16), [LIST]],
  "a ref's lock": ['files', (repo) => repo.write('refs/heads/main.lock', ''), [UPDATE]],
  'the lock of packed-refs': ['files', (repo) => repo.write('packed-refs.lock', ''), [['pack-refs', '--all']]],
  "the list's lock": ['reftable', (repo) => repo.write('reftable/tables.list.lock', ''), [UPDATE, ['pack-refs']]],
  'an empty list': ['reftable', (repo) => repo.write('reftable/tables.list', ''), [LIST, UPDATE, ['reflog']]],
  'a damaged table': ['reftable', (repo) => repo.zero(`reftable/${repo.tables()[0]}`), [LIST, ['refs', 'verify']]],
};

for (const [title, [format, damage, commands]] of Object.entries(HINTED)) {
  t.test(`other commands point to the repair of ${title}`, needsGit, async (t) => {
    const repo = sampleRepository(t, { format });
    damage(repo);
    for (const command of commands) t.match(repo.tool(...command).stderr, /^hint: .*refs repair/m, command.join(' '));
  });
}

t.test('the manual lists every finding', async (t) => {
  const manual = fs.readFileSync(path.join(__dirname, '../../docs/repairing.md'), 'utf8');
  for (const id of Object.keys(DEEP_SEVERITIES)) t.match(manual, `\`${id}\``);
});
