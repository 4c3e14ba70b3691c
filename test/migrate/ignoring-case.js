// Preloaded into the tool: a lookup of a path finds it in any case, while a folder lists the spelling that it has.
const fs = require('node:fs');
const path = require('node:path');

function spelledAsOnDisk(wanted) {
  if (fs.existsSync(wanted)) return wanted;
  const folder = spelledAsOnDisk(path.dirname(wanted));
  const name = path.basename(wanted);
  const names = fs.existsSync(`${folder}/.`) ? fs.readdirSync(folder) : [];
  return `${folder}/${names.find((other) => other.toLowerCase() === name.toLowerCase()) ?? name}`;
}

for (const call of ['lstatSync', 'statSync', 'openSync']) {
  const original = fs[call];
  fs[call] = (wanted, ...rest) => original(typeof wanted === 'string' ? spelledAsOnDisk(wanted) : wanted, ...rest);
}
