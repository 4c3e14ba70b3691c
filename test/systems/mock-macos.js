// Preloaded to make Node.js on Linux look like macOS on HFS+, which stores and lists every name decomposed.
const fs = require('node:fs');

const PATH_CALLS = 'access chmod link lstat mkdir open readdir rename rmdir stat unlink writeFile';

Object.defineProperty(process, 'platform', { value: 'darwin' });
const decomposed = (path) => (Buffer.isBuffer(path) ? Buffer.from(path.toString().normalize('NFD')) : path);
for (const name of PATH_CALLS.split(' ')) {
  const call = fs[`${name}Sync`];
  fs[`${name}Sync`] = (...args) => call(...args.map(decomposed));
}
