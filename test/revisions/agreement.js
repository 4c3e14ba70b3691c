const { resolveRevision } = require('../../build/revisions/resolve');
const { openInProcess, reportingFailure } = require('../support/in-process');
const { observable, tryGit } = require('../support/processes');
const { utf8 } = require('../support/text');

function gitAnswer(directory, revision, env) {
  const result = observable(tryGit(directory, ['rev-parse', '--verify', '--end-of-options', revision], { env }));
  return {
    oid: result.status === 0 ? result.stdout.trim() : undefined,
    // Git looks a name up again for each way to read it, and repeats what it has to say.
    messages: [...new Set(result.messages)].filter((line) => line !== 'fatal: Needed a single revision'),
  };
}

/** Asserts that each revision gives git's id and messages, and returns how many of them name an object. */
function agreesWithGit(t, directory, revisions, env) {
  const { store, messages } = openInProcess(t, directory, env);
  const ours = {};
  const theirs = {};
  for (const revision of revisions) {
    const oid = reportingFailure(messages, () => resolveRevision(store, utf8(revision)));
    ours[revision] = { oid, messages: [...new Set(messages.splice(0))] };
    theirs[revision] = gitAnswer(directory, revision, env);
  }
  const differing = revisions.filter((revision) => JSON.stringify(ours[revision]) !== JSON.stringify(theirs[revision]));
  const pick = (answers) => Object.fromEntries(differing.map((revision) => [revision, answers[revision]]));
  t.strictSame(pick(ours), pick(theirs), `${revisions.length} revisions`);
  return Object.values(theirs).filter(({ oid }) => oid !== undefined).length;
}

module.exports = { agreesWithGit };
