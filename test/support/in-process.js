// Opens a repository with the core itself, for tests that ask it thousands of things.
const { openStore } = require('../../build/formats/open-store');
const { RefstoreError } = require('../../build/base/errors');
const { BASE_ENV } = require('./processes');

/** The store, closed when the test `t` ends, and the `error:` and `warning:` lines that it reports. */
function openInProcess(t, cwd, env) {
  const messages = [];
  const reporter = {
    error: (message) => messages.push(`error: ${message}`),
    warning: (message) => messages.push(`warning: ${message}`),
    hint() {},
  };
  const store = openStore({ cwd, env: { ...BASE_ENV, ...env }, reporter });
  t.teardown(() => store.close());
  return { store, objects: store.objects, messages };
}

/** What `call` returns. An error that the core expects becomes a `fatal:` line in `messages`; any other is thrown. */
function reportingFailure(messages, call) {
  try {
    return call();
  } catch (error) {
    if (!(error instanceof RefstoreError)) throw error;
    messages.push(`fatal: ${error.message}`);
    return undefined;
  }
}

module.exports = { openInProcess, reportingFailure };
