const fc = require('fast-check');
const t = require('tap');
const { approximateDate, parseDate, parseExpiry } = require('../../build/text/dates/parse');
const { git, needsGit, tryGit } = require('../support/processes');
const { createRepository } = require('../support/repositories');

const SEED = 20050407;
const words = (text) => fc.constantFrom(...text.split(' '));
const phrases = (parts, count) =>
  fc
    .sample(fc.array(fc.tuple(parts, fc.constantFrom(' ', ' ', '.', ', ')), { minLength: 1, maxLength: 5 }), {
      seed: SEED,
      numRuns: count,
    })
    .map((pairs) => pairs.flat().slice(0, -1).join(''));

const LOOSE = words(
  'now today yesterday noon midnight tea never AM pm last one three ten ago at second minutes hour days week weeks ' +
    'month months year years Monday fri Sundays Jan july December 1 2 5 07 12 15 30 45 99 2008 0003 ' +
    '10:30 23:59:59 3pm 6am 2008-12-01 6/7 7.6.2009 12/25/08 nonsense',
);
const EXACT = words(
  '2005-04-07 2005-04-07T22:13:13 2005.04.07 04/07/2005 07.04.2005 20050407 20050407T221313 20050407T2213 ' +
    '20050407T22 22:13:13 22:13:13.019 09:05 221313 Thu 7 Apr 2005 05 99 PM am +0200 -0330 +05:30 -07 +5 Z UTC ' +
    'CEST pst 1112911993 @1112911993 1970-01-01 00:00:00 2099-12-31 2100-01-01 0100 junk',
);

t.test('loose dates mean what they mean to git', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 0 });
  // Git takes a year before 1900 for the current one.
  const texts = phrases(LOOSE, 1500).filter((text) => !/2008.*(year|month)/.test(text));
  for (const [zone, now] of [
    ['UTC', 1251660000],
    ['UTC', 1262576000],
    ['EST5EDT,M3.2.0,M11.1.0', 1251620000],
  ]) {
    process.env.TZ = zone;
    const env = { TZ: zone, GIT_TEST_DATE_NOW: String(now) };
    const lines = git(directory, ['rev-parse', ...texts.map((text) => `--since=${text}`)], { env }).split('\n');
    const differences = texts
      .map((text, index) => ({
        text,
        expected: Number(BigInt.asIntN(64, BigInt(lines[index].slice('--max-age='.length)))),
        actual: approximateDate(text, now) ?? now,
      }))
      .filter(({ expected, actual }) => expected !== actual);
    t.strictSame(differences.slice(0, 10), [], `${zone} at ${now}`);
  }
});

t.test('exact dates mean what they mean to git', needsGit, async (t) => {
  const { directory } = createRepository(t, { commits: 0 });
  process.env.TZ = 'CET-1CEST,M3.5.0,M10.5.0/3';
  const mixtures = phrases(EXACT, 150).flatMap((text) => [text, `2008-02-14 20:30:45 ${text}`]);
  const differences = ['@0 +0000', '@12 -0330', '@99999999999 +0100', '12 +0000', ...mixtures]
    .map((text) => {
      const env = { TZ: process.env.TZ, GIT_COMMITTER_DATE: text };
      const [, time, zone] =
        /> (\d+) (\S+)/.exec(tryGit(directory, ['var', 'GIT_COMMITTER_IDENT'], { env }).stdout) ?? [];
      return { text, expected: time && { time: Number(time), zone: Number(zone) }, actual: parseDate(text) };
    })
    .filter(({ expected, actual }) => JSON.stringify(expected) !== JSON.stringify(actual));
  t.strictSame(differences.slice(0, 10), []);
});

t.test('expiry words', async (t) => {
  const expiries = ['never', 'false', 'all', 'now', '2.hours.ago', 'soon'].map((text) => parseExpiry(text, 1e9));
  t.strictSame(expiries, [0, 0, Infinity, Infinity, 1e9 - 7200, undefined]);
});
