// Preloaded into the tool, to let other processes act at an exact moment of a migration.
// INTERLUDES maps the moments below to shell scripts, in which $PPID is the migration.
const { execSync } = require('node:child_process');
const fs = require('node:fs');

const scripts = JSON.parse(process.env.INTERLUDES);
const rename = fs.renameSync;
const env = { ...process.env, NODE_OPTIONS: '' };

function play(moment) {
  const script = scripts[moment];
  delete scripts[moment];
  if (script !== undefined) execSync(script, { env, stdio: ['ignore', 'ignore', 'inherit'] });
}

const open = fs.openSync;
fs.openSync = (path, ...rest) => {
  // The snapshot has been taken by now.
  if (String(path).includes('/refstore-migration/new/')) play('whileCopying');
  if (String(path).endsWith('/refstore-migration/new/HEAD') && scripts.afterCopying)
    process.nextTick(play, 'afterCopying');
  if (String(path).includes('/refstore-migration/locks/')) play('beforeLocking');
  return open(path, ...rest);
};

fs.renameSync = (from, to) => {
  const isSwitch = String(to).endsWith('/config');
  if (isSwitch) play('beforeSwitch');
  rename(from, to);
  if (String(to).endsWith('/journal.json')) play('whileInstalling');
  if (isSwitch) play('afterSwitch');
  if (String(to).endsWith('/refstore-migration/old/logs')) play('afterRetiringLogs');
  if (String(to).endsWith('/.git/reftable/tables.list')) play('afterAdopting');
};
