const fs = require('node:fs');
const path = require('node:path');
const { git, observable, tryGit, tryTool } = require('../support/processes');
const { filesIn, scratchDirectory } = require('../support/repositories');
const { argumentsOf } = require('../support/text');

const lines = (...commands) => commands.map((command) => `${command}\n`).join('');

/** Locks and temporary files. */
function leftoversIn(gitDir) {
  return Object.keys(filesIn(gitDir)).filter((name) => /\.(lock|new|temp\.\w+)$/.test(name));
}

/** A hook's body that adds its state and its input to the file `hook.log` in the work tree. */
const LOG_CALL = '{ echo "$1"; cat; } >>hook.log';

function takeHookLog(directory) {
  const file = `${directory}/hook.log`;
  const log = fs.existsSync(file) ? fs.readFileSync(file, 'latin1') : '';
  fs.rmSync(file, { force: true });
  return log;
}

/** Refs and reflogs as the files that hold them. Git's listings leave out old ids, so it writes a stack as files. */
function storedState(directory) {
  const gitDir = `${directory}/.git`;
  if (!fs.existsSync(`${gitDir}/reftable`)) return filesIn(gitDir);
  git(directory, ['-c', 'core.hooksPath=none', 'refs', 'migrate', '--ref-format=files', '--dry-run']);
  const copy = `${gitDir}/${fs.readdirSync(gitDir).find((name) => name.startsWith('ref_migration'))}`;
  const state = { ...filesIn(copy), tableFiles: fs.readdirSync(`${gitDir}/reftable`).length };
  fs.rmSync(copy, { recursive: true });
  return state;
}

/** Two copies of one repository, of which the tool changes one and git the other. */
class Twins {
  constructor(t, directory) {
    this.t = t;
    this.directories = [directory, path.join(scratchDirectory(t), 'repo')];
    fs.cpSync(directory, this.directories[1], { recursive: true });
  }

  /** Asserts that output, hook calls and stores agree after the command. Returns the tool's outcome if they do. */
  run(command, options) {
    const [found, wanted] = [tryTool, tryGit].map((program, side) => {
      const directory = this.directories[side];
      const result = program(directory, argumentsOf(command), options);
      const seen = observable({ ...result, stderr: result.stderr.replaceAll(directory, '<repo>') });
      return { ...seen, hookLog: takeHookLog(directory), state: storedState(directory) };
    });
    const title = `${argumentsOf(command).join(' ')} ${JSON.stringify(options?.input ?? '')}`;
    return this.t.strictSame(found, wanted, title) ? found : undefined;
  }
}

module.exports = { LOG_CALL, Twins, leftoversIn, lines, storedState, takeHookLog };
