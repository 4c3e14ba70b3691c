const fs = require('node:fs');
const path = require('node:path');
const { openRepository } = require('git-refstore');
const { BASE_ENV, git, run } = require('../support/processes');
const { scratchDirectory } = require('../support/repositories');

/** A handle that is closed when the test `t` ends, and the messages that it gives. */
function open(t, directory, env) {
  const messages = [];
  const repository = openRepository(directory, {
    env: { ...BASE_ENV, ...env },
    onMessage: (message) => messages.push(message),
  });
  t.teardown(() => repository.close());
  return { repository, messages };
}

/** Runs `source` as a program that has the package installed. */
function runProgram(t, cwd, source, nodeOptions = []) {
  const project = scratchDirectory(t);
  fs.mkdirSync(`${project}/node_modules`);
  fs.symlinkSync(path.join(__dirname, '../..'), `${project}/node_modules/git-refstore`);
  const file = `${project}/program.${/^import /m.test(source) ? 'mjs' : 'cjs'}`;
  fs.writeFileSync(file, source);
  return run(process.execPath, cwd, [...nodeOptions, file]);
}

/** Enough tags for several pages, in `packed-refs` or one table. Returns their names in order. */
function addManyTags({ directory, gitDir, ids }, format) {
  const names = Array.from({ length: 2500 }, (_, index) => `refs/tags/t${String(index).padStart(4, '0')}`);
  if (format === 'files')
    fs.writeFileSync(`${gitDir}/packed-refs`, names.map((name) => `${ids[0]} ${name}\n`).join(''));
  else git(directory, ['update-ref', '--stdin'], { input: names.map((name) => `create ${name} ${ids[0]}\n`).join('') });
  git(directory, ['pack-refs']);
  return names;
}

module.exports = { addManyTags, open, runProgram };
