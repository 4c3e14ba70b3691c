const fs = require('node:fs');
const path = require('node:path');
const { git, tryTool } = require('../support/processes');
const { commit, scratchDirectory } = require('../support/repositories');

/** An empty folder `root`, and `add(name, kind)`, which copies a repository with one commit into it. */
function createFleet(t) {
  const home = scratchDirectory(t);
  const root = path.join(home, 'fleet');
  fs.mkdirSync(root);
  git(home, ['init', '-q', '--template=', '-b', 'main', 'checkout']);
  const id = commit(path.join(home, 'checkout'), 'one');
  git(home, ['clone', '-q', '--template=', '--bare', 'checkout', 'bare']);
  const add = (name, kind = 'bare') => {
    fs.cpSync(path.join(home, kind), path.join(root, name), { recursive: true });
    return path.join(root, name);
  };
  return { home, root, id, add };
}

/** Runs `for-each-repo --json`. `reports` are its lines in path order, and `statuses` maps each path to its status. */
function runFleet(cwd, args, options) {
  const result = tryTool(cwd, ['for-each-repo', '--json', ...args], options);
  const lines = Buffer.from(result.stdout, 'latin1').toString().split('\n').filter(Boolean);
  const reports = lines.map((line) => JSON.parse(line)).sort((a, b) => (a.path < b.path ? -1 : 1));
  const statuses = Object.fromEntries(reports.map((report) => [report.path, report.status]));
  return { ...result, reports, statuses };
}

module.exports = { createFleet, runFleet };
