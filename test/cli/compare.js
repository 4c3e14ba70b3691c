const { observable, tryGit, tryTool } = require('../support/processes');

/** Asserts that a script sees the same from the tool as from git, and returns git's result. Usage texts are our own. */
function sameAsGit(t, cwd, args, options) {
  const [found, wanted] = [tryTool, tryGit].map((program) => {
    const { status, stdout, messages } = observable(program(cwd, args, options));
    return { status, stdout: stdout.startsWith('usage: ') ? '(usage)' : stdout, messages };
  });
  t.strictSame(found, wanted, JSON.stringify(args).slice(0, 200));
  return wanted;
}

/** One command line a string, split at spaces. */
function allSameAsGit(t, cwd, commandLines, options) {
  for (const line of commandLines) sameAsGit(t, cwd, line.split(' '), options);
}

module.exports = { allSameAsGit, sameAsGit };
