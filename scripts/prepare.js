// npm's `prepare` step: the build, after making up for a fault of `npm install --global <git URL>`.
// There, npm means to install the build tools in its temporary clone, but passes --global on. So the clone gets
// no tools, and the package's place becomes a link to the clone, which is about to be deleted.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { name } = require('../package.json');

const root = fs.realpathSync(path.join(__dirname, '..'));
const { env } = process;

function installBuildTools() {
  const args = ['ci', '--global=false', '--location=project', `--prefix=${root}`, '--include=dev', '--ignore-scripts'];
  execFileSync(process.execPath, [env.npm_execpath, ...args], { cwd: root, stdio: 'inherit' });
}

function replaceLinkToClone() {
  const place = path.join(
    env.npm_config_global_prefix,
    process.platform === 'win32' ? '' : 'lib',
    'node_modules',
    name,
  );
  if (!fs.existsSync(place) || fs.realpathSync(place) !== root) return;
  fs.unlinkSync(place);
  // The dependencies that npm had put there went with the folder.
  for (const [folder, { dev }] of Object.entries(require('../package-lock.json').packages)) {
    if (folder !== '' && !dev) fs.cpSync(path.join(root, folder), path.join(place, folder), { recursive: true });
  }
}

const isGlobal = env.npm_config_global === 'true' || env.npm_config_location === 'global';
if (isGlobal && !fs.existsSync(path.join(root, 'node_modules/esbuild'))) installBuildTools();

// The step runs twice in the clone. The first run, which has this variable, still needs the link.
const isClone = /[\\/]_cacache[\\/]tmp[\\/]git-clone[^\\/]*$/.test(root);
if (isGlobal && isClone && env._PACOTE_NO_PREPARE_ === undefined) replaceLinkToClone();

require('./build');
