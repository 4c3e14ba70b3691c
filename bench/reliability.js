// The counts of docs/reliability.md. By default it runs every part with both programs:
// `node bench/reliability.js [faults] [live] [pause] [refstore] [git]`.
const { FAULTS, injectFaults } = require('../test/migrate/fault-injection');
const { migrateUnderLoad } = require('../test/migrate/live-writers');
const { DIRECTIONS, variedRepository } = require('../test/migrate/support');
const { GIT, TOOL } = require('../test/support/processes');

const PROGRAMS = { refstore: TOOL, git: GIT };
const WORDS = process.argv.slice(2);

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
            injectFaults(program, variedRepository(scope, { format: from, withWorktrees }), to, fault),
          );
          printRow(fault, name, to, withWorktrees ? 'yes' : 'no', points, unreadable.length, unfinished.length);
          if (program === TOOL) for (const line of [...unreadable, ...unfinished]) console.error(line);
        }
      }
    }
  }
}

async function live() {
  printHead('Program', 'Migrations', 'Completed', 'Acknowledged writes', 'Lost');
  for (const [name, program] of chosenFrom(PROGRAMS)) {
    const totals = { migrations: 0, completed: 0, writes: 0, lost: 0 };
    // A new repository for each round trip, since git's migration can leave one that nothing opens.
    while (totals.migrations < 20) {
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

async function pause() {
  printHead('To', 'Writers', 'Pauses at 1,000,000 refs (ms)');
  for (const writers of [[], ['create', 'tag', 'update', 'commit', 'push'], undefined]) {
    const pauses = { reftable: [], files: [] };
    const afterEach = ({ to, stdout }) => pauses[to].push(JSON.parse(stdout).pauseMs);
    await inScope((scope) =>
      migrateUnderLoad(scope, TOOL, { count: 6, refCount: 1e6, writers, options: ['--json'], afterEach }),
    );
    for (const [to, times] of Object.entries(pauses)) printRow(to, writers?.join(', ') ?? 'all', times.join(', '));
  }
}

async function main() {
  const parts = { faults, live, pause };
  const known = Object.keys({ ...parts, ...PROGRAMS });
  if (!WORDS.every((word) => known.includes(word))) throw new Error(`the arguments can be: ${known.join(', ')}`);
  if (!GIT) throw new Error('git 2.55 or later is needed in REFERENCE_GIT or on PATH');
  for (const [, part] of chosenFrom(parts)) await part();
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 2;
});
