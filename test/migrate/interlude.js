// Preloaded into the tool, to let other processes act at an exact moment of a migration.
// INTERLUDES maps the moments below to shell scripts, in which $PPID is the migration.
// Each moment that comes is noted in the file INTERLUDE_LOG, so that a test can tell when one did not.
const { execSync } = require('node:child_process');
const fs = require('node:fs');

const scripts = JSON.parse(process.env.INTERLUDES);
const env = { ...process.env, NODE_OPTIONS: '' };
const { linkSync, openSync, renameSync } = fs;

function play(moment) {
  const script = scripts[moment];
  if (script === undefined) return;
  delete scripts[moment];
  fs.appendFileSync(process.env.INTERLUDE_LOG, `${moment}\n`);
  execSync(script, { env, stdio: ['ignore', 'ignore', 'inherit'] });
}

fs.openSync = (path, ...rest) => {
  // The old store has been frozen by now.
  if (String(path).includes('/refstore-migration/new/')) play('whileCopying');
  if (String(path).endsWith('/refstore-migration/new/HEAD')) process.nextTick(play, 'afterCopying');
  return openSync(path, ...rest);
};

fs.linkSync = (from, to) => {
  if (String(to).endsWith('/config.lock')) play('beforeLocking');
  linkSync(from, to);
};

fs.renameSync = (from, to) => {
  const isSwitch = String(to).endsWith('/config');
  if (isSwitch) play('beforeSwitch');
  renameSync(from, to);
  if (String(to).endsWith('/journal.json')) play('whileInstalling');
  if (isSwitch) play('afterSwitch');
  if (String(to).endsWith('/refstore-migration/old/logs')) play('afterRetiringLogs');
  if (String(to).endsWith('/.git/reftable/tables.list')) play('afterAdopting');
};
