// Generates the benchmark's repositories with git, each on first use, and keeps them in a folder.
const fs = require('node:fs');
const path = require('node:path');
const { PROGRAMS, execute, git } = require('./processes');
const { ProjectHistory, branchName } = require('./project-history');

const PATCH_SETS = 3;
const ENTRIES_PER_REFLOG = 1000;
const SHORT_REFLOG = 5;
const TALL_STACK = 200;
const FIRST_DATE = 1600000000;
/** The project has these sizes whatever the number of refs. Its newest commits are in small packs, as after fetches. */
const PROJECT = {
  commits: 77000,
  smallPacks: 30,
  commitsPerSmallPack: 100,
  branches: 2000,
  tags: 700,
  remoteBranches: 300,
};
const PERSON = 'A Reviewer <reviewer@example.com>';

/** How much of everything goes with a number of refs. From 1,000,000 up, only the refs grow. */
function sizesFor(refs) {
  const scaled = (count) => Math.ceil(count * Math.min(1, refs / 1e6));
  const sizes = { commits: scaled(1e5), tags: scaled(1e4), reflogEntries: scaled(5e5), looseRefs: scaled(1e5) };
  return { ...sizes, refs, changes: refs - sizes.tags, smallBatch: scaled(1e4), largeBatch: scaled(1e5) };
}

function writeLines(file, lines) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  const descriptor = fs.openSync(file, 'w');
  let pending = '';
  for (const line of lines) {
    pending += `${line}\n`;
    if (pending.length < 1 << 20) continue;
    fs.writeFileSync(descriptor, pending);
    pending = '';
  }
  fs.writeFileSync(descriptor, pending);
  fs.closeSync(descriptor);
  return file;
}

const readLines = (file) => fs.readFileSync(file, 'latin1').trimEnd().split('\n');

/** Git and the tool replace files by renaming, so a copy can share them. Only reflogs are changed in place. */
function copyRepository(from, to, place = fs.linkSync) {
  fs.mkdirSync(to, { recursive: true });
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [from, to].map((folder) => path.join(folder, entry.name));
    if (entry.isDirectory()) copyRepository(source, target, entry.name === 'logs' ? fs.copyFileSync : place);
    else place(source, target);
  }
}

function* importScript({ commits, tags }) {
  const message = (text) => `data ${text.length + 1}\n${text}`;
  for (let mark = 1; mark <= commits; mark++) {
    const signature = `${PERSON} ${FIRST_DATE + 60 * mark} +0000`;
    yield `commit refs/heads/main\nmark :${mark}\ncommitter ${signature}\n${message(`Change ${mark}`)}`;
  }
  for (let tag = 1; tag <= tags; tag++) {
    const mark = Math.floor((tag * commits) / tags);
    yield `tag v${tag}\nfrom :${mark}\ntagger ${PERSON} ${FIRST_DATE + 60 * mark} +0000\n${message(`Release ${tag}`)}`;
  }
}

const changeName = (change, patchSet) => `refs/changes/${String(change % 100).padStart(2, '0')}/${change}/${patchSet}`;

/** Scatters numbers over the commits, so that neighbouring refs share neither a commit nor a page of an index. */
const commitFor = (commits, number) => commits[(number * 7919) % commits.length];

/** The first `count` patch sets as lines of packed-refs, in name order. */
function* packedChanges(count, commits) {
  for (let shard = 0; shard < 100; shard++) {
    const changes = [];
    for (let change = shard; change * PATCH_SETS < count; change += 100) changes.push(change);
    // As text: '/' sorts before every digit, just as the end of a string does.
    for (const change of changes.sort()) {
      const first = change * PATCH_SETS;
      for (let number = first; number < Math.min(count, first + PATCH_SETS); number++) {
        yield `${commitFor(commits, number)} ${changeName(change, number - first + 1)}`;
      }
    }
  }
}

function* reflogLines(first, count, commits) {
  let previous = '0'.repeat(commits[0].length);
  for (let number = first; number < first + count; number++) {
    const next = commitFor(commits, number);
    yield `${previous} ${next} ${PERSON} ${FIRST_DATE + number} +0100\tpush: change ${number}`;
    previous = next;
  }
}

/** Gives a new branch a reflog, of which `first` is the number of the first entry among all that are generated. */
function addLoggedBranch(gitDir, name, first, count, commits) {
  writeLines(path.join(gitDir, 'logs', name), reflogLines(first, count, commits));
  writeLines(path.join(gitDir, name), [commitFor(commits, first + count - 1)]);
}

function initialize(data, gitDir) {
  git(data.folder, ['init', '--bare', '--template=', '--initial-branch=main', '--ref-format=files', gitDir]);
}

function importProject(data, gitDir) {
  const history = new ProjectHistory();
  const marks = data.scratch('marks');
  const runImport = (lines) => {
    const args = ['-c', 'fastimport.unpackLimit=0', 'fast-import', '--force'];
    const input = writeLines(data.scratch('import'), lines);
    git(gitDir, [...args, `--import-marks-if-exists=${marks}`, `--export-marks=${marks}`], { input });
  };
  const { commits, smallPacks, commitsPerSmallPack } = PROJECT;
  runImport(history.commitsUpTo(commits - smallPacks * commitsPerSmallPack));
  git(gitDir, ['repack', '-adf', '--no-write-bitmap-index']);
  function* newestPart() {
    for (let left = smallPacks - 1; left >= 0; left--) {
      yield* history.commitsUpTo(commits - left * commitsPerSmallPack);
      yield 'checkpoint\n';
    }
    yield* history.refs(PROJECT);
  }
  runImport(newestPart());
}

function* trackingConfig() {
  yield '[remote "origin"]\nurl = ../origin.git\nfetch = +refs/heads/*:refs/remotes/origin/*';
  for (let number = 0; number < PROJECT.remoteBranches; number++) {
    yield `[branch "${branchName(number)}"]\nremote = origin\nmerge = refs/heads/${branchName(number)}`;
  }
}

const asReftable = (source) => (data, gitDir) => {
  copyRepository(data.repository(source), gitDir);
  git(gitDir, ['refs', 'migrate', '--ref-format=reftable']);
};

/** With `main` checked out, so that an update of it is also written to two reflogs. */
const asWorkTree = (source) => (data, workTree) => {
  const gitDir = path.join(workTree, '.git');
  copyRepository(data.repository(source), gitDir);
  git(gitDir, ['config', 'core.bare', 'false']);
};

/** Each recipe fills `gitDir`, most of them by starting from another repository. */
const RECIPES = {
  history(data, gitDir) {
    initialize(data, gitDir);
    git(gitDir, ['fast-import'], { input: writeLines(data.scratch('import'), importScript(data.sizes)) });
    git(gitDir, ['commit-graph', 'write', '--reachable']);
    git(gitDir, ['pack-refs', '--all']);
  },
  files(data, gitDir) {
    copyRepository(data.repository('history'), gitDir);
    const packedRefs = path.join(gitDir, 'packed-refs');
    const [header, ...branchAndTags] = readLines(packedRefs);
    fs.rmSync(packedRefs);
    function* lines() {
      yield header;
      yield* packedChanges(data.sizes.changes, data.commits());
      yield* branchAndTags;
    }
    writeLines(packedRefs, lines());
  },
  reftable: asReftable('files'),
  'files-work-tree': asWorkTree('files'),
  'reftable-work-tree': asWorkTree('reftable'),
  /** The repository's own folder is inside the worktree, so that the two can be moved together. */
  'linked-worktree'(data, workTree) {
    const gitDir = path.join(workTree, 'main.git');
    copyRepository(data.repository('files'), gitDir);
    writeLines(path.join(workTree, '.git'), ['gitdir: main.git/worktrees/linked']);
    const ownFiles = { HEAD: 'ref: refs/heads/main', commondir: '../..', gitdir: '../../../.git' };
    for (const [name, line] of Object.entries({ ...ownFiles, 'refs/bisect/bad': data.commits()[0] })) {
      writeLines(path.join(gitDir, 'worktrees/linked', name), [line]);
    }
  },
  'files-with-loose'(data, gitDir) {
    copyRepository(data.repository('files'), gitDir);
    git(gitDir, ['update-ref', '--stdin'], { input: data.commands('create', data.sizes.smallBatch) });
  },
  'reftable-with-table'(data, gitDir) {
    copyRepository(data.repository('reftable'), gitDir);
    git(gitDir, ['update-ref', '--stdin'], { input: data.commands('create', data.sizes.smallBatch) });
  },
  loose(data, gitDir) {
    copyRepository(data.repository('history'), gitDir);
    for (const line of packedChanges(data.sizes.looseRefs, data.commits())) {
      const [oid, name] = line.split(' ');
      writeLines(path.join(gitDir, name), [oid]);
    }
  },
  'files-reflogs'(data, gitDir) {
    copyRepository(data.repository('history'), gitDir);
    const commits = data.commits();
    for (let first = 0; first < data.sizes.reflogEntries; first += ENTRIES_PER_REFLOG) {
      addLoggedBranch(gitDir, `refs/heads/topic-${first / ENTRIES_PER_REFLOG}`, first, ENTRIES_PER_REFLOG, commits);
    }
  },
  'reftable-reflogs': asReftable('files-reflogs'),
  'files-branches'(data, gitDir) {
    copyRepository(data.repository('history'), gitDir);
    const commits = data.commits();
    for (let number = 0; number < data.sizes.smallBatch; number++) {
      addLoggedBranch(gitDir, `refs/heads/topic-${number}`, number * SHORT_REFLOG, SHORT_REFLOG, commits);
    }
  },
  'reftable-branches': asReftable('files-branches'),
  /** As a stack grows while no writer gets to compact it. */
  'reftable-tall'(data, gitDir) {
    copyRepository(data.repository('reftable'), gitDir);
    const [commit] = data.commits();
    const table = (_, number) => `start\ncreate ${changeName(number * 61, PATCH_SETS + 2)} ${commit}\ncommit`;
    const input = writeLines(data.scratch('tables'), Array.from({ length: TALL_STACK }, table));
    execute(['env', 'GIT_TEST_REFTABLE_AUTOCOMPACTION=0', ...PROGRAMS.git, 'update-ref', '--stdin'], {
      cwd: gitDir,
      input,
    });
  },
  'files-long-reflog'(data, gitDir) {
    copyRepository(data.repository('history'), gitDir);
    addLoggedBranch(gitDir, 'refs/heads/topic', 0, 2 * data.sizes.reflogEntries, data.commits());
  },
  'reftable-long-reflog': asReftable('files-long-reflog'),
  project(data, gitDir) {
    initialize(data, gitDir);
    importProject(data, gitDir);
    git(gitDir, ['pack-refs', '--all', '--exclude=refs/heads/topic-*0']);
    fs.appendFileSync(path.join(gitDir, 'config'), `${[...trackingConfig()].join('\n')}\n`);
  },
  'project-with-graph'(data, gitDir) {
    copyRepository(data.repository('project'), gitDir);
    git(gitDir, ['commit-graph', 'write', '--reachable']);
  },
};

/** Lines for `update-ref --stdin` about one change: `commit` is any commit, and `current` its first patch set's. */
const COMMANDS = {
  create: (change, { commit }) => `create ${changeName(change, PATCH_SETS + 1)} ${commit}`,
  update: (change, { commit, current }) => `update ${changeName(change, 1)} ${commit} ${current}`,
  verify: (change, { current }) => `verify ${changeName(change, 1)} ${current}`,
  delete: (change) => `delete ${changeName(change, 1)}`,
  mixed: (change, values) => COMMANDS[['create', 'update', 'verify', 'delete'][values.index % 4]](change, values),
  commit: (change, values) => `start\n${COMMANDS.update(change, values)}\nprepare\ncommit`,
};

/** The repositories and inputs for one number of refs. Nothing that it hands out may be written to, but `scratch`. */
class BenchData {
  constructor(root, refs) {
    this.sizes = sizesFor(refs);
    this.folder = path.resolve(root, String(refs));
    fs.mkdirSync(this.folder, { recursive: true });
    this.scratchFolder = fs.mkdtempSync(path.join(this.folder, 'scratch-'));
  }

  /** A path at which nothing is. */
  scratch(name) {
    const place = path.join(this.scratchFolder, name);
    fs.rmSync(place, { recursive: true, force: true });
    return place;
  }

  repository(name) {
    return this.#cached(`${name}.git`, (gitDir) => RECIPES[name](this, gitDir));
  }

  freshCopy(name) {
    const [original, copy] = [this.repository(name), this.scratch('copy.git')];
    copyRepository(original, copy);
    return copy;
  }

  commits() {
    const history = this.repository('history');
    return readLines(this.#cached('commits.txt', (output) => git(history, ['rev-list', 'main'], { output })));
  }

  /** A file for `update-ref --stdin` with one command for each of `count` changes, spread over the whole store. */
  commands(verb, count) {
    return this.#cached(`${verb}-${count}.txt`, (file) => {
      const commits = this.commits();
      const step = Math.floor(this.sizes.changes / PATCH_SETS / count);
      const line = (_, index) =>
        COMMANDS[verb](index * step, {
          index,
          commit: commitFor(commits, index),
          current: commitFor(commits, index * step * PATCH_SETS),
        });
      writeLines(file, Array.from({ length: count }, line));
    });
  }

  close() {
    fs.rmSync(this.scratchFolder, { recursive: true, force: true });
  }

  /** Made aside and then renamed, so that an interrupted run leaves nothing half made. */
  #cached(name, make) {
    const place = path.join(this.folder, name);
    if (fs.existsSync(place)) return place;
    console.error(`generating ${place}`);
    const unfinished = this.scratch(name);
    make(unfinished);
    fs.renameSync(unfinished, place);
    return place;
  }
}

module.exports = { BenchData, FIRST_DATE, changeName };
