// Repositories written object by object, and listings of them by the tool and by git.
const crypto = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const zlib = require('node:zlib');
const { observable, tryGit, tryTool } = require('../support/processes');
const { createRepository } = require('../support/repositories');

const PERSON = 'A U Thor <author@example.com>';

/** An empty repository that takes any object, also those that git would refuse to make. */
function createRawRepository(t, { hash = 'sha1' } = {}) {
  const { directory, gitDir } = createRepository(t, { hash, commits: 0 });
  const write = (name, content) => {
    fs.mkdirSync(path.dirname(path.join(gitDir, name)), { recursive: true });
    fs.writeFileSync(path.join(gitDir, name), content, 'latin1');
  };
  const addObject = (type, content) => {
    const stored = Buffer.from(`${type} ${content.length}\0${content}`, 'latin1');
    const oid = crypto.createHash(hash).update(stored).digest('hex');
    write(`objects/${oid.slice(0, 2)}/${oid.slice(2)}`, zlib.deflateSync(stored));
    return oid;
  };
  const tree = addObject('tree', '');
  const addCommit = ({
    parents = [],
    person = PERSON,
    date = '1700000000 +0000',
    headers = '',
    message = 'm\n',
  } = {}) => {
    const links = parents.map((parent) => `parent ${parent}\n`).join('');
    const people = `author ${person} ${date}\ncommitter ${person} ${date}\n`;
    return addObject('commit', `tree ${tree}\n${links}${people}${headers}\n${message}`);
  };
  const addTag = ({ target, type = 'commit', name, date = '1700000000 +0000', message = 'm\n' }) =>
    addObject('tag', `object ${target}\ntype ${type}\ntag ${name}\ntagger ${PERSON} ${date}\n\n${message}`);
  const setRef = (name, oid) => write(name, `${oid}\n`);
  return { directory, gitDir, write, addObject, addCommit, addTag, setRef };
}

/** Asserts that `for-each-ref` gives what git's does, and returns git's result. */
function assertSameListing(t, directory, args, { config = [], env, label } = {}) {
  const command = [...config.flatMap((setting) => ['-c', setting]), 'for-each-ref', ...args];
  const expected = observable(tryGit(directory, command, { env }));
  const name = label ?? JSON.stringify([env ?? {}, ...command]).slice(0, 200);
  t.strictSame(observable(tryTool(directory, command, { env })), expected, name);
  return expected;
}

module.exports = { assertSameListing, createRawRepository };
