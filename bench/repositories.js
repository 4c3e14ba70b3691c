// Generates the benchmark's repositories with git, each on first use, and keeps them in a folder.
const fs = require('node:fs');
const path = require('node:path');
const { git } = require('./processes');

const PATCH_SETS = 3;
const ENTRIES_PER_REFLOG = 1000;
const FIRST_DATE = 1600000000;
const PERSON = 'A Reviewer <reviewer@example.com>';

/** How much of everything goes with a number of refs. From 1,000,000 up, only the refs grow. */
function sizesFor(refs) {
  const scaled = (count) => Math.ceil(count * Math.min(1, refs / 1e6));
  const sizes = { commits: scaled(1e5), tags: scaled(1e4), reflogEntries: scaled(1e6), looseRefs: scaled(1e5) };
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
    git(data.folder, ['init', '--bare', '--template=', '--initial-branch=main', '--ref-format=files', gitDir]);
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
  'files-with-loose'(data, gitDir) {
    copyRepository(data.repository('files'), gitDir);
    git(gitDir, ['update-ref', '--stdin'], { input: data.creations(data.sizes.smallBatch) });
  },
  'reftable-with-table'(data, gitDir) {
    copyRepository(data.repository('reftable'), gitDir);
    git(gitDir, ['update-ref', '--stdin'], { input: data.creations(data.sizes.smallBatch) });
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
      const name = `refs/heads/topic-${first / ENTRIES_PER_REFLOG}`;
      writeLines(path.join(gitDir, 'logs', name), reflogLines(first, ENTRIES_PER_REFLOG, commits));
      writeLines(path.join(gitDir, name), [commitFor(commits, first + ENTRIES_PER_REFLOG - 1)]);
    }
  },
  'reftable-reflogs': asReftable('files-reflogs'),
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

  /** A file for `update-ref --stdin` that adds a patch set to `count` changes, spread over the whole store. */
  creations(count) {
    return this.#cached(`create-${count}.txt`, (file) => {
      const commits = this.commits();
      const step = Math.floor(this.sizes.changes / PATCH_SETS / count);
      const line = (_, index) => `create ${changeName(index * step, PATCH_SETS + 1)} ${commitFor(commits, index)}`;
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

module.exports = { BenchData, changeName };
