// Git and the tool write, delete, pack and read in one repository at once.
const t = require('tap');
const { GIT, TOOL, git, needsGit, start } = require('../support/processes');
const { FORMATS, createRepository } = require('../support/repositories');
const { leftoversIn, lines } = require('./support');

const COUNTER = 'refs/heads/counter';
const STEADY = ['refs/heads/main', 'refs/tags/steady/one', 'refs/work/steady', COUNTER];
const TURNS = 12;
const PROGRAMS = { git: GIT, tool: TOOL };
/** What a writer may be told when it loses a race. */
const CONTENTION = /but expected|File exists|cannot lock references|data is locked|concurrently modified/;

class Scene {
  /** The step that each acknowledged swap took the counter to. */
  swaps = [];
  kept = [];
  deleted = new Set();
  faults = [];
  isOver = false;

  constructor(t, format) {
    const { directory, gitDir } = createRepository(t, { format, commits: 1 });
    Object.assign(this, { directory, gitDir });
    const commit = (n) => `commit refs/steps\ncommitter A <a@example.com> ${n + 1} +0000\ndata 0\n\n`;
    git(directory, ['fast-import', '--quiet'], { input: Array.from({ length: 400 }, (_, n) => commit(n)).join('') });
    this.steps = git(directory, ['rev-list', '--reverse', 'refs/steps']).trim().split('\n');
    git(directory, ['update-ref', '--stdin'], {
      input: lines(...STEADY.map((name) => `update ${name} ${this.steps[0]}`)),
    });
  }

  /** The output, or undefined after losing a race. */
  async attempt(who, args) {
    const { child, done } = start(PROGRAMS[who], this.directory, args);
    child.stdin.end();
    const { status, stdout, stderr } = await done;
    if (status === 0) return stdout;
    // Git's own races with the pruning of folders are not under test.
    if (who === 'tool' && !CONTENTION.test(stderr)) this.faults.push(`${args.join(' ')}: ${stderr}`);
    return undefined;
  }

  async insist(who, args) {
    for (let tries = 0; tries < 100; tries++) if ((await this.attempt(who, args)) !== undefined) return;
    throw new Error(`${who} ${args.join(' ')} never succeeded`);
  }

  /** Tries each step in turn, and so often expects a value that the other swapper has just replaced. */
  async swap(who) {
    for (let won = 0; won < TURNS && this.faults.length === 0;) {
      const step = Math.max(0, ...this.swaps) + 1;
      const args = ['update-ref', COUNTER, this.steps[step], this.steps[step - 1]];
      if ((await this.attempt(who, args)) === undefined) continue;
      this.swaps.push(step);
      won++;
    }
  }

  /** A ref changes before it is deleted, so that an older packed value is there to come back. */
  async churn(who) {
    for (let turn = 0; turn < TURNS / 2; turn++) {
      const name = `refs/work/${turn % 2}/${who}-${turn}`;
      await this.insist(who, ['update-ref', name, this.steps[1], '']);
      await this.insist(who, ['update-ref', name, this.steps[2], this.steps[1]]);
      if (turn % 3 === 0) {
        this.kept.push(`${this.steps[2]} ${name}`);
      } else {
        await this.insist(who, ['update-ref', '-d', name, this.steps[2]]);
        this.deleted.add(name);
      }
    }
  }

  async read(who) {
    const [deleted, reached] = [[...this.deleted], Math.max(0, ...this.swaps)];
    const listing = await this.attempt(who, ['show-ref']);
    if (listing === undefined) return;
    const seen = new Map(listing.split('\n').map((line) => line.split(' ').reverse()));
    for (const name of STEADY) if (!seen.has(name)) this.faults.push(`${who} missed ${name}`);
    for (const name of deleted) if (seen.has(name)) this.faults.push(`${who} saw ${name} after its deletion`);
    if (this.steps.indexOf(seen.get(COUNTER)) < reached) this.faults.push(`${who} saw the counter go back`);
  }

  async repeat(work) {
    while (!this.isOver) {
      await work();
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
  }
}

for (const format of FORMATS) {
  t.test(`no write is lost, no ref revived and none missed (${format})`, needsGit, async (t) => {
    const scene = new Scene(t, format);
    const both = Object.keys(PROGRAMS);
    const background = both.flatMap((who) => [
      scene.repeat(() => scene.attempt(who, ['pack-refs', '--all'])),
      scene.repeat(() => scene.read(who)),
    ]);
    const writers = await Promise.allSettled(both.flatMap((who) => [scene.swap(who), scene.churn(who)]));
    scene.isOver = true;
    await Promise.all(background);

    const { directory, gitDir, steps, swaps, kept } = scene;
    t.same([...scene.faults, ...writers.flatMap(({ reason }) => reason ?? [])], []);
    const everyStep = Array.from({ length: 2 * TURNS }, (_, index) => index + 1);
    t.same(swaps, everyStep, 'each step was won once');
    const logged = git(directory, ['log', '-g', '--format=%H', COUNTER]).trim().split('\n');
    t.same(logged.reverse(), steps.slice(0, 2 * TURNS + 1), 'and logged');
    t.equal(git(directory, ['rev-parse', COUNTER]).trim(), steps[2 * TURNS]);
    const left = git(directory, ['for-each-ref', '--format=%(objectname) %(refname)', 'refs/work/0', 'refs/work/1']);
    t.same(left.trim().split('\n').sort(), kept.sort());
    t.same(leftoversIn(gitDir), []);
    t.equal(git(directory, ['refs', 'verify']), '');
  });
}
