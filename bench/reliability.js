// The counts of docs/reliability.md. By default it runs every part with both programs:
// `node bench/reliability.js [faults] [power] [live] [pause] [refstore] [git] [--sample=<n>] [--only=<text>]`.
// With --sample, each row of faults and power cuts takes that many points, and each other row that many migrations.
// With --only, `pause` takes the situations whose titles contain the text, such as `worktrees` or `loose`.
const { parseArgs } = require('node:util');
const { cutMigration, injectFaults } = require('../test/migrate/fault-injection');
const { migrateUnderLoad } = require('../test/migrate/live-writers');
const { DIRECTIONS, variedRepository } = require('../test/migrate/support');
const { FAULTS } = require('../test/support/fault-points');
const { GIT, TOOL, git } = require('../test/support/processes');

const PROGRAMS = { refstore: TOOL, git: GIT };
const OPTIONS = { sample: { type: 'string' }, only: { type: 'string', default: '' } };
const { values, positionals: WORDS } = parseArgs({ options: OPTIONS, allowPositionals: true });
const SAMPLE = values.sample === undefined ? undefined : Number(values.sample);

function chosenFrom(table) {
  const named = Object.entries(table).filter(([name]) => WORDS.includes(name));
  return named.length > 0 ? named : Object.entries(table);
}

/** Stands in for a test, whose folders are removed when it ends. */
async function inScope(work) {
  const teardowns = [];
  try {
    return await work({ teardown: (teardown) => teardowns.push(teardown) });
  } finally {
    for (const teardown of teardowns) teardown();
  }
}

const printRow = (...cells) => console.log(`| ${cells.join(' | ')} |`);

function printHead(...titles) {
  console.log();
  printRow(...titles);
  printRow(...titles.map(() => '---'));
}

async function faults() {
  printHead('Fault', 'Program', 'To', 'Worktrees', 'Points', 'Git then misses refs', 'A rerun fails to finish');
  for (const fault of Object.keys(FAULTS)) {
    for (const [name, program] of chosenFrom(PROGRAMS)) {
      for (const { from, to } of DIRECTIONS) {
        // Git refuses a repository with worktrees.
        for (const withWorktrees of program === GIT ? [false] : [false, true]) {
          const { points, unreadable, unfinished } = await inScope((scope) =>
            injectFaults(program, variedRepository(scope, { format: from, withWorktrees }), to, fault, {
              count: SAMPLE,
            }),
          );
          printRow(fault, name, to, withWorktrees ? 'yes' : 'no', points, unreadable.length, unfinished.length);
          if (program === TOOL) for (const line of [...unreadable, ...unfinished]) console.error(line);
        }
      }
    }
  }
}

function power() {
  printHead(
    'To',
    'Cuts',
    'Git then misses refs',
    'A rerun fails to finish',
    'Success is undone',
    'The backup lacks something',
  );
  for (const direction of DIRECTIONS) {
    const { points, ...failures } = cutMigration(TOOL, direction, { count: SAMPLE });
    printRow(direction.to, points, ...Object.values(failures).map(({ length }) => length));
    for (const line of Object.values(failures).flat()) console.error(line);
  }
}

async function live() {
  printHead('Program', 'Migrations', 'Completed', 'Acknowledged writes', 'Lost');
  for (const [name, program] of chosenFrom(PROGRAMS)) {
    const totals = { migrations: 0, completed: 0, writes: 0, lost: 0 };
    // A new repository for each round trip, since git's migration can leave one that nothing opens.
    while (totals.migrations < (SAMPLE ?? 20)) {
      const afterEach = ({ status }) => (totals.completed += Number(status === 0));
      const { acknowledged, lost } = await inScope((scope) =>
        migrateUnderLoad(scope, program, { count: 2, refCount: 200_000, afterEach }),
      );
      totals.migrations += 2;
      totals.writes += Object.entries(acknowledged).reduce(
        (sum, [kind, count]) => sum + (kind === 'pack' ? 0 : count),
        0,
      );
      totals.lost += lost.length;
    }
    printRow(name, ...Object.values(totals));
  }
}

function addWorktrees({ round, repository: { directory } }) {
  if (round > 0) return;
  for (let number = 0; number < 100; number++) git(directory, ['worktree', 'add', '-q', `../linked-${number}`]);
}

/** A migration to files packs them, so each round writes them anew. */
function moveBranches({ round, repository: { directory, ids } }) {
  const lines = Array.from({ length: 10_000 }, (_, number) => `update refs/heads/b/${number} ${ids[round % 2]}\n`);
  git(directory, ['update-ref', '--stdin'], { input: lines.join('') });
}

const FIVE_WRITERS = ['create', 'tag', 'update', 'commit', 'push'];
const PAUSE_CASES = {
  'no writers': { writers: [] },
  'five loops': { writers: FIVE_WRITERS },
  'all seven loops': {},
  'five loops, 100 worktrees': { writers: FIVE_WRITERS, beforeEach: addWorktrees },
  'five loops, 10,000 loose branches with reflogs': { writers: FIVE_WRITERS, beforeEach: moveBranches },
};

async function pause() {
  const chosen = Object.entries(PAUSE_CASES).filter(([title]) => title.includes(values.only));
  if (chosen.length === 0) throw new Error(`--only must be part of one of: ${Object.keys(PAUSE_CASES).join('; ')}`);
  printHead('At 1,000,000 refs', 'To reftable (ms)', 'To files (ms)');
  for (const [title, load] of chosen) {
    const pauses = { reftable: [], files: [] };
    const afterEach = ({ to, status, stdout, stderr }) => {
      if (status !== 0) throw new Error(`a migration to ${to} with ${title} failed: ${stderr}`);
      pauses[to].push(JSON.parse(stdout).pauseMs);
    };
    const { lost } = await inScope((scope) =>
      migrateUnderLoad(scope, TOOL, { ...load, count: SAMPLE ?? 10, refCount: 1e6, options: ['--json'], afterEach }),
    );
    if (lost.length > 0) throw new Error(`lost with ${title}: ${lost.join(', ')}`);
    printRow(title, ...Object.values(pauses).map((times) => times.sort((a, b) => a - b).join(', ')));
  }
}

async function main() {
  const parts = { faults, power, live, pause };
  const known = Object.keys({ ...parts, ...PROGRAMS });
  if (!WORDS.every((word) => known.includes(word))) throw new Error(`the arguments can be: ${known.join(', ')}`);
  if (!/^[1-9]\d*$/.test(values.sample ?? '1')) throw new Error('--sample takes a whole number from 1 up');
  if (!GIT) throw new Error('git 2.56 or later is needed in REFERENCE_GIT or on PATH');
  for (const [, part] of chosenFrom(parts)) await part();
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 2;
});
