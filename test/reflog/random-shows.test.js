// Random options and formats of `reflog show`, compared with git's output on both ref formats.
const fs = require('node:fs');
const fc = require('fast-check');
const t = require('tap');
const { git, needsGit } = require('../support/processes');
const { FORMATS } = require('../support/repositories');
const { IS_EXHAUSTIVE } = require('../support/sampling');
const { utf8, wordsOf } = require('../support/text');
const { DAY, START, createHistory, printsLikeGit } = require('./twins');

const SEED = Number(process.env.TEST_SEED ?? 1);
const RUNS = IS_EXHAUSTIVE ? 500 : 40;

const MESSAGES = [
  '\n\nFix (the) parser  \n in two lines\n \n\nA body\twith tabs, long enough to be wrapped\nand joined.\n- a list\n\n\nSigned-off-by: A <a@b>\nFixes: 12\n  more\n',
  utf8('Größe 日本語 e\u0301 TITLE\n\nnaïve\tbody'),
  '',
];
const PLACEHOLDERS = wordsOf(`
  H h T t P p an aN ae aE al aL ad aD ar at ai aI as ah cn cN ce cE cl cd cr ct ci s f b B e N m d D n x00 x41
  gD gd gs gn gN ge gE G? GS GT (trailers) (trailers:key=fixes,unfold,valueonly) (trailers:separator=%x2C)
  (describe) (describe:tags,abbrev=9) (decorate) (decorate:prefix=[,suffix=%x29,tag=,separator=+,pointer=>)
  Cred Cgreen Creset C(auto) C(auto) C(yellow) C(auto,blue) C(always,ul) C(#ff0000) C(odd)`);
const PADDINGS =
  wordsOf(`<(12) <(9,trunc) <(8,ltrunc) <(7,mtrunc) <(1,trunc) >(15) ><(20) >>(6) >>(9,trunc) <|(30) >|(25)
  >|(-40) <|(4,trunc)`);
/** Kept apart from padding, after which git can drop the percent sign of one of these. */
const NO_PLACEHOLDERS = wordsOf('xZ gx ax z ( C (trailers:bad) (decorate:bad=) (subject) <(0) w(x)');

function templatesWith(extras) {
  const name = fc.constantFrom(...PLACEHOLDERS, ...extras);
  const part = fc.oneof(
    { weight: 6, arbitrary: name.map((text) => `%${text}`) },
    { weight: 2, arbitrary: fc.constantFrom('%s', '%b', '%B', '%gs', '%h', '%d') },
    { weight: 3, arbitrary: fc.constantFrom(' ', '    ', '|', 'text ', '%n') },
    fc.tuple(fc.constantFrom('%+', '%-', '% '), name).map((parts) => parts.join('')),
    fc.constantFrom(...wordsOf('%w(20) %w(16,2,4) %w(0,3,1) %w() %w(5,8) %%')),
  );
  return fc.array(part, { minLength: 1, maxLength: 9, size: 'max' }).map((parts) => parts.join(''));
}

const template = fc.oneof({ weight: 3, arbitrary: templatesWith(PADDINGS) }, templatesWith(NO_PLACEHOLDERS));
const LAYOUTS = wordsOf('oneline short medium full fuller raw reference ful mine alias loop none');
const layout = fc.oneof(
  { weight: 6, arbitrary: fc.tuple(fc.constantFrom('--format=', '--pretty=format:', '--pretty=tformat:'), template) },
  fc.tuple(fc.constant('--pretty='), fc.constantFrom(...LAYOUTS)),
  fc.constantFrom(['--oneline'], ['--no-abbrev'], ['--pretty']),
);
const PATTERNS =
  wordsOf(String.raw`day DAY ^commit checkout.*main [0-3]$ \(day\|topic\) (day|reset) (the) y\{1,\} a+ *a ^$ ^Fixes
  Author [[:upper:]]\+ ^Mapped example.com>$ größe \( [a`);
const filter = fc.tuple(
  fc.constantFrom('--grep=', '--grep=', '--grep-reflog=', '--author=', '--committer='),
  fc.constantFrom(...PATTERNS),
);
const OPTIONS = wordsOf(`
  --all --branches --branches=t* --tags --remotes --glob=misc --glob=refs/heads/m* --exclude=*main --single-worktree
  main topic stash HEAD@{3} main@{8.days.ago} refs/heads/main -3 --skip=2 --skip=-1 --merges --no-merges
  --since=7.days.ago --until=5.days.ago --after=${START + 9 * DAY} --before=${START + 9 * DAY} -i -i -E -F --all-match --invert-grep
  --abbrev=10 --abbrev=1 --abbrev --no-abbrev --no-abbrev-commit --abbrev-commit --date=iso --date=unix --date=format:%H
  --relative-date --decorate --decorate --decorate=full --no-decorate --decorate-refs=tags --decorate-refs-exclude=*topic
  --clear-decorations --color --color --color=always --no-color -z --no-mailmap -g`);
const SETTINGS = [
  ...wordsOf(`log.decorate=full log.date=short log.mailmap=false log.excludeDecoration=refs/tags/ color.ui=always
    color.diff=true color.decorate.branch=red color.diff.commit=blue grep.patternType=extended core.abbrev=9`),
  'format.pretty=short',
];
const commandLine = fc
  .tuple(
    fc.subarray(SETTINGS, { maxLength: 1 }),
    layout,
    fc.oneof({ weight: 2, arbitrary: fc.constant([]) }, fc.array(filter, { maxLength: 2 })),
    fc.array(fc.constantFrom(...OPTIONS), { maxLength: 4 }),
  )
  .map(([settings, layoutParts, filters, options]) => [
    ...settings.flatMap((setting) => ['-c', setting]),
    ...['reflog', 'show', layoutParts.join(''), ...filters.map((parts) => parts.join('')), ...options],
  ]);

/** Few random lines bring colours, a pattern and a layout of several lines together. */
const HIGHLIGHTS = [
  'reflog --color --pretty --grep=^w --grep=with --grep=body.w --grep=[aö]',
  'reflog --color --pretty=raw -i --grep=^. --grep=title$ --grep=日本 --author=e',
  'reflog --color --pretty=fuller -P --author=^M --author=ex.*e --committer=>$ --grep=p*',
  '-c color.grep.matchSelected=ul -c color.grep.match=blue reflog --color --pretty=short --grep=in --grep=line',
];

function createVariedHistory(t, format) {
  const { directory, ids } = createHistory(t, format);
  const run = (day, args, options) =>
    git(directory, args, { ...options, env: { GIT_COMMITTER_DATE: `${START + day * DAY} +0545` } });
  const commitWith = (day, input, ...settings) =>
    run(day, [...settings, ...wordsOf('commit -q --allow-empty --allow-empty-message --cleanup=verbatim -F -')], {
      input,
    });
  for (const message of MESSAGES) commitWith(10, message);
  commitWith(10, 'caf\xe9 au lait\n\nd\xe9j\xe0', '-c', 'i18n.commitEncoding=ISO-8859-1');
  run(11, wordsOf('merge -q -s ours -m merged topic'));
  run(11, wordsOf('update-ref refs/remotes/origin/main HEAD~1'));
  run(11, wordsOf('symbolic-ref refs/remotes/origin/HEAD refs/remotes/origin/main'));
  run(11, wordsOf('tag light HEAD'));
  run(11, wordsOf('notes add -m noted HEAD~2'));
  run(11, ['replace', ids[2], ids[1]]);
  fs.writeFileSync(`${directory}/.git/shallow`, `${ids[3]}\n`);
  fs.writeFileSync(
    `${directory}/.mailmap`,
    'Mapped Name <mapped@example.org> <author@example.com>\nOther <committer@example.com>\n',
  );
  fs.appendFileSync(`${directory}/.git/config`, '[pretty]\nmine = %h %gd\nalias = mine\nloop = loop\n');
  return directory;
}

FORMATS.forEach((format, index) => {
  t.test(`random command lines, with ${format}`, needsGit, async (t) => {
    const directory = createVariedHistory(t, format);
    const env = { GIT_TEST_DATE_NOW: String(START + 12 * DAY), LC_ALL: index === 0 ? 'C' : 'C.UTF-8' };
    for (const args of fc.sample(commandLine, { seed: SEED + index, numRuns: RUNS, unbiased: true })) {
      printsLikeGit(t, directory, args, { env });
    }
    for (const options of HIGHLIGHTS) printsLikeGit(t, directory, wordsOf(options), { env });
  });
});
