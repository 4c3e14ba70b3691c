// The power fails during a repair. What git could read stays readable, and another run finishes the work.
const { execFileSync } = require('node:child_process');
const t = require('tap');
const { cutPower, needsPowerCuts } = require('../support/power-cut');
const { TOOL, tryGit, tryTool } = require('../support/processes');
const { FORMATS, filesIn } = require('../support/repositories');
const { crlf, sampleRepository } = require('./support');

/** Each takes several rounds, and has a file that alone names the commit `orphan`. */
const DAMAGE = {
  files: (repo, orphan) => {
    repo.zero('refs/heads/main');
    repo.edit('packed-refs', crlf);
    repo.write('refs/heads/main 2', `${orphan}\n`);
  },
  reftable: (repo, orphan) => {
    repo.edit(`reftable/${repo.tables()[0]}`, (text) => text.slice(0, -10));
    repo.write('refs/tags/loose', `${orphan}\n`);
  },
};

const listing = (directory) =>
  tryGit(directory, ['for-each-ref', '--include-root-refs', '--exclude=refs/recovered']).stdout;

t.setTimeout(0);

for (const format of FORMATS) {
  t.test(`power cuts during a repair (${format})`, { ...needsPowerCuts, timeout: 0 }, async (t) => {
    const repo = sampleRepository(t, { format });
    const [sound, orphan] = [listing(repo.directory), repo.orphan('only in a file')];
    DAMAGE[format](repo, orphan);
    const damaged = filesIn(repo.gitDir);
    const holder = Object.keys(damaged).find((name) => damaged[name] === `${orphan}\n`);
    let directory;
    const prepare = (root) => {
      directory = `${root}/repo`;
      execFileSync('cp', ['-Rp', repo.directory, directory]);
      return { cwd: directory, command: [TOOL, 'refs', 'repair', '--apply'] };
    };
    const isKept = () => tryGit(directory, ['for-each-ref', '--points-at', orphan, 'refs/recovered']).stdout !== '';
    const check = ({ line, isFinished }) => {
      const wasNamed = holder in filesIn(`${directory}/.git`) || isKept();
      const wasDone = listing(directory) === sound && isKept();
      const { status, stderr } = tryTool(directory, ['refs', 'repair', '--apply']);
      const repaired = { status, stderr, refs: listing(directory), isKept: isKept() };
      const undone = tryTool(directory, ['refs', 'repair', '--undo']).stderr;
      t.strictSame(
        { wasNamed, wasDone: wasDone || !isFinished, repaired, undone, files: filesIn(`${directory}/.git`) },
        {
          wasNamed: true,
          wasDone: true,
          repaired: { status: 0, stderr: '', refs: sound, isKept: true },
          undone: '',
          files: damaged,
        },
        line,
      );
    };
    const cuts = cutPower({ prepare, check, sample: { count: 1, seed: 3 } });
    t.ok(cuts > 1, `the power was cut at ${cuts} moments`);
  });
}
