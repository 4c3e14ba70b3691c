// The Windows build of Node.js under Wine, as `scripts/windows-node` installs it. Wine shows the root folder as `Z:`.
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { BASE_ENV, TOOL, needsProgram } = require('../support/processes');

const CACHE = path.join(process.env.XDG_CACHE_HOME || path.join(os.homedir(), '.cache'), 'windows-node');
const NODE = `${CACHE}/node/node.exe`;
const PREFIX = `${CACHE}/refstore-prefix`;
const LONGEST_WAIT_MS = 240_000;
const WINE_ENV = { ...BASE_ENV, LC_ALL: 'C.UTF-8', WINEPREFIX: PREFIX, WINEDEBUG: '-all' };

const needsWine = {
  skip:
    needsProgram('wine').skip || (fs.existsSync(`${PREFIX}/ready`) ? false : 'needs scripts/windows-node to be run'),
};

/** As a Windows user would type it. */
const windowsPath = (unixPath) => `Z:${unixPath.replaceAll('/', '\\')}`;

function pause(milliseconds) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Starts Wine for the length of the test `t`. A `cwd` is a Unix path, or a Windows one. */
function startWine(t) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'refstore-wine-'));
  const agentArgs = [NODE, windowsPath(`${__dirname}/wine-agent.js`), windowsPath(folder)];
  const ended = once(spawn('wine', agentArgs, { env: WINE_ENV, stdio: 'ignore' }), 'exit');
  t.teardown(async () => {
    fs.rmSync(folder, { recursive: true });
    await ended;
    spawnSync('wineserver', ['--wait'], { env: WINE_ENV, timeout: 20_000 });
  });

  function node(cwd, args, { env, ...options } = {}) {
    const request = {
      ...options,
      args,
      cwd: cwd.startsWith('/') ? windowsPath(cwd) : cwd,
      env: { ...BASE_ENV, HOME: undefined, PATH: 'C:\\windows\\system32', ...env },
    };
    fs.writeFileSync(`${folder}/request.new`, JSON.stringify(request));
    fs.renameSync(`${folder}/request.new`, `${folder}/request`);
    for (const deadline = Date.now() + LONGEST_WAIT_MS; !fs.existsSync(`${folder}/result`); pause(5)) {
      if (Date.now() > deadline) throw new Error(`Wine gave no answer to: ${args.join(' ')}`);
    }
    const result = JSON.parse(fs.readFileSync(`${folder}/result`, 'utf8'));
    fs.unlinkSync(`${folder}/result`);
    return result;
  }
  return { node, tryTool: (cwd, args, options) => node(cwd, [windowsPath(TOOL), ...args], options) };
}

/** Makes `directory` a share of a pretended server, and returns its UNC path. Wine follows a symlink for that. */
function shareFolder(t, directory) {
  const server = `server-${process.pid}`;
  const folder = `${PREFIX}/dosdevices/unc/${server}`;
  fs.mkdirSync(folder, { recursive: true });
  fs.symlinkSync(directory, `${folder}/share`);
  t.teardown(() => fs.rmSync(folder, { recursive: true }));
  return `\\\\${server}\\share`;
}

/** Puts Node.js at `file`, to stand in for a program of Git for Windows. */
function installNodeAs(file) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  // Wine would list a hard link under the name of the first program that it started from that file.
  fs.copyFileSync(NODE, file);
}

module.exports = { installNodeAs, needsWine, pause, shareFolder, startWine, windowsPath };
