// What a job left behind, as short text to compare. Each takes a repository and the path of a file that it may write.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { git } = require('./processes');

function digest(file) {
  const hash = createHash('sha1');
  const chunk = Buffer.allocUnsafe(1 << 20);
  const descriptor = fs.openSync(file, 'r');
  for (let length; (length = fs.readSync(descriptor, chunk)) > 0;) hash.update(chunk.subarray(0, length));
  fs.closeSync(descriptor);
  return hash.digest('hex');
}

function allRefs(gitDir, output) {
  git(gitDir, ['for-each-ref', '--include-root-refs', '--format=%(refname) %(objectname) %(symref)'], { output });
  return digest(output);
}

const packedRefs = (gitDir) => digest(path.join(gitDir, 'packed-refs'));

function tableCount(gitDir) {
  return fs.readFileSync(path.join(gitDir, 'reftable/tables.list'), 'latin1').trimEnd().split('\n').length;
}

/** No command of git's prints every field of every entry, so git turns tables into files first. */
function reflogs(gitDir) {
  if (fs.existsSync(path.join(gitDir, 'reftable'))) git(gitDir, ['refs', 'migrate', '--ref-format=files']);
  const logs = path.join(gitDir, 'logs');
  const names = fs.readdirSync(logs, { recursive: true }).filter((name) => fs.statSync(path.join(logs, name)).isFile());
  return names.sort().map((name) => `${name} ${digest(path.join(logs, name))}`);
}

function headReflog(directory, output) {
  git(directory, ['reflog', 'show', '--format=%H %gd %gn %gs', '--date=raw', 'HEAD'], { output });
  return digest(output);
}

module.exports = { allRefs, digest, headReflog, packedRefs, reflogs, tableCount };
