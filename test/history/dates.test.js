const fc = require('fast-check');
const t = require('tap');
const { formatDate, parseDateFormat } = require('../../build/text/dates/format');
const { git, needsGit } = require('../support/processes');
const { assertSameListing, createRawRepository } = require('./support');

const NOW = 1_699_200_000;
const DAY = 86400;
const STYLES = ['default', 'relative', 'human', 'iso', 'iso-strict', 'rfc', 'short', 'raw', 'unix'];
const LETTERS = [...'aAbBcCdDeFgGhHIjklmMnpPrRsStTuUVwWxXyYzZ%qf+'];
const EVERY_DIRECTIVE = `format:${LETTERS.map((letter) => `%${letter} `).join('')}`;

const randomDate = fc.record({
  time: fc.oneof(
    fc.integer({ min: DAY, max: 2 ** 33 }),
    ...[200, 3 * DAY, 90 * DAY, 2500 * DAY].map((span) =>
      fc.integer({ min: -span / 10, max: span }).map((n) => NOW - n),
    ),
    fc
      .tuple(fc.integer({ min: 1971, max: 2050 }), fc.integer({ min: -4, max: 5 }))
      .map(([y, d]) => Date.UTC(y, 0, d) / 1000),
  ),
  zone: fc.constantFrom(0, 100, -500, 530, -330, 1400, -1200, -1, 99, -30),
});
const DATES = [
  ...fc.sample(randomDate, { seed: 4, numRuns: 400, unbiased: true }),
  ...[0, 951_782_400, 4_102_444_800, 253_402_300_800, 2 ** 44].map((time) => ({ time, zone: 0 })),
  // Around the hours that Europe and America repeat in autumn.
  ...[1_698_541_199, 1_698_541_200, 1_699_163_999, 1_699_164_000].map((time) => ({ time, zone: 0 })),
];

function repositoryWith(t, dates) {
  const repository = createRawRepository(t);
  dates.forEach(({ time, zone }, index) => {
    const date = `${time} ${zone < 0 ? '-' : '+'}${String(Math.abs(zone)).padStart(4, '0')}`;
    repository.setRef(`refs/heads/${1000 + index}`, repository.addCommit({ date }));
  });
  return repository.directory;
}

function assertFormats(t, directory, dates, formats, zone) {
  const atoms = formats.map((format) => `%(authordate:${format})%00`).join('');
  const env = { TZ: zone, GIT_TEST_DATE_NOW: String(NOW) };
  const expected = git(directory, ['for-each-ref', `--format=${atoms}`], { env }).split('\0\n');
  process.env.TZ = zone;
  const differences = dates.flatMap((date, index) =>
    expected[index]
      .split('\0')
      .map((fromGit, column) => ({ date, format: formats[column], fromGit }))
      .map((sample) => ({ ...sample, ours: formatDate(date, parseDateFormat(sample.format), NOW) }))
      .filter(({ ours, fromGit }) => ours !== fromGit),
  );
  t.strictSame(differences.slice(0, 5), [], `TZ=${zone}`);
}

t.test('every style, in named zones and POSIX rules', needsGit, async (t) => {
  const directory = repositoryWith(t, DATES);
  const formats = [...STYLES, 'iso8601', 'iso8601-strict', 'rfc2822'].flatMap((style) => [style, `${style}-local`]);
  formats.push('local', 'auto:short', 'format:', EVERY_DIRECTIVE, EVERY_DIRECTIVE.replace(':', '-local:'));
  const zones = ['UTC', '', 'EST5', 'America/St_Johns', ':Europe/Dublin', 'Australia/Lord_Howe', 'Africa/Monrovia'];
  zones.push('CET-1CEST,M3.5.0,M10.5.0/3', '<+0545>-5:45', 'AAA-10BBB-11:30,J280/-1,95/25:30', 'No/Such', 'Nowhere');
  for (const zone of zones) assertFormats(t, directory, DATES, formats, zone);
});

t.test('strftime flags, widths and modifiers', needsGit, async (t) => {
  const dates = DATES.slice(0, 4);
  const directory = repositoryWith(t, dates);
  for (const style of ['format', 'format-local']) {
    for (const flags of ['', '-', '_', '0', '^', '#', '^#', '0_']) {
      const rest = ['', '1', '12', 'E', 'O', '7O'].flatMap((middle) =>
        ['', ...LETTERS].map((letter) => middle + letter),
      );
      assertFormats(
        t,
        directory,
        dates,
        rest.map((end) => `${style}:.%${flags}${end}`),
        style === 'format' ? 'UTC' : 'EST5',
      );
    }
  }
});

t.test('bad formats and dates out of range', needsGit, async (t) => {
  const directory = repositoryWith(t, [{ time: 100, zone: -100 }]);
  for (const format of ['isoo', 'format', 'format-local', 'short-locally', 'local-local', 'auto:x', 'iso', 'raw']) {
    assertSameListing(t, directory, [`--format=%(authordate:${format})`]);
  }
  assertSameListing(t, repositoryWith(t, [{ time: 2 ** 59, zone: 100 }]), ['--format=%(authordate)']);
});

t.test('auto: applies on a terminal', async (t) => {
  t.equal(formatDate({ time: NOW, zone: 0 }, parseDateFormat('auto:short', true), NOW), '2023-11-05');
});

t.test('a huge field width is refused', async (t) => {
  const format = parseDateFormat('format:%999999999Y');
  t.throws(() => formatDate({ time: NOW, zone: 0 }, format, NOW), { code: 'LIMIT_EXCEEDED' });
});
