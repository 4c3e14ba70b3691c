// Opens a repository with the core and with git, and puts both outcomes in one form.
const fs = require('node:fs');
const path = require('node:path');
const { openStore } = require('../../build/formats/open-store');
const { RefstoreError } = require('../../build/base/errors');
const { BASE_ENV, observable, tryGit } = require('../support/processes');

function write(file, content, mode) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, content, { encoding: 'latin1', mode });
}

/** Gives `repository` or `error`, and the messages that a command would print. */
function open(cwd, env = {}, options = {}) {
  let stderr = '';
  const printer = (level) => (message) => (stderr += `${level}: ${message}\n`);
  const reporter = { error: printer('error'), warning: printer('warning'), hint: printer('hint') };
  const outcome = {};
  try {
    const store = openStore({ cwd, env: { ...BASE_ENV, ...env }, reporter, ...options });
    outcome.repository = store.repository;
    store.close();
  } catch (error) {
    if (!(error instanceof RefstoreError)) throw error;
    printer('fatal')(error.message);
    outcome.error = error;
  }
  return { ...outcome, messages: observable({ stderr }).messages };
}

function describe(repository) {
  const { gitDir, commonDir, objectDir, isBare, prefix, hash, workTree, config } = repository;
  const folders = [gitDir, commonDir, objectDir].map((folder) => fs.realpathSync(folder));
  return {
    layout: [...folders, isBare, prefix, hash.name, workTree ?? []].flat().join('\n'),
    config: config.entries
      .map(({ scope, key, value }) => `${scope}\t${key}${value === null ? '' : `=${value}`}\n`)
      .join(''),
  };
}

function describeWithGit(cwd, env) {
  const ask = (args) => tryGit(cwd, args.split(' '), { env }).stdout;
  const questions =
    '--absolute-git-dir --path-format=absolute --git-common-dir --git-path objects --is-bare-repository';
  return {
    layout: ask(`rev-parse ${questions} --show-prefix --show-object-format --show-toplevel`).replace(/\n$/, ''),
    config: ask('config --list --show-scope'),
  };
}

/** Asserts that both fail with the same words, or find the same places and settings. */
function opensLikeGit(t, cwd, env = {}) {
  const { repository, messages } = open(cwd, env);
  const result = tryGit(cwd, ['show-ref', '--quiet', 'none'], { env });
  t.strictSame(
    { messages, ...(repository && describe(repository)) },
    { messages: observable(result).messages, ...(result.status !== 128 && describeWithGit(cwd, env)) },
    `${path.basename(cwd)} ${JSON.stringify(env)}`,
  );
}

module.exports = { open, opensLikeGit, write };
