// The walker of the trees under `refs/` and `logs/`.
const fs = require('node:fs');
const t = require('tap');
const { isHiddenEntry, walkRefTree } = require('../../build/formats/files/ref-tree');
const { scratchDirectory } = require('../support/repositories');
const { writeFiles } = require('./support');

function createTree(t) {
  const root = scratchDirectory(t);
  writeFiles(root, {
    'refs/a/x': '',
    'refs/a-b': '',
    'refs/a0': '',
    'refs/.d/y': '',
    'refs/z.lock': '',
    'other/o': '',
  });
  fs.symlinkSync('../other', `${root}/refs/a.link`);
  fs.symlinkSync('refs/a', `${root}/refs/symref`);
  return { root, walk: (options) => Array.from(walkRefTree(root, 'refs/', options), ({ name }) => name.slice(5)) };
}

t.test('every file comes in the order of whole names, with or without linked folders', async (t) => {
  const { walk } = createTree(t);
  t.same(walk({ followsLinks: false }), ['.d/y', 'a-b', 'a.link', 'a/x', 'a0', 'symref', 'z.lock']);
  t.same(walk({ followsLinks: true }), ['.d/y', 'a-b', 'a.link/o', 'a/x', 'a0', 'symref', 'z.lock']);
  const enters = (folder, isLink) => !isLink && !isHiddenEntry(folder);
  t.same(walk({ followsLinks: true, enters }), ['a-b', 'a/x', 'a0', 'symref', 'z.lock']);
});

t.test('a circle of links is an error, or is reported and passed over', async (t) => {
  const { root, walk } = createTree(t);
  fs.symlinkSync('.', `${root}/other/again`);
  t.throws(() => walk({ followsLinks: true }), { code: 'DAMAGED_STORE', message: /leads in a circle/ });
  const unreadable = [];
  t.equal(walk({ followsLinks: true, onUnreadable: (folder) => unreadable.push(folder) }).length, 7);
  t.same(unreadable, ['refs/a.link/again/']);
});
