// Paths as text. Nothing here looks at the disk.
//
// Inside the program, every path is spelled as Git for Windows prints it: with forward slashes, and starting with
// `/`, `C:/` or `//server/share/` if it is absolute. `portablePath` gives that spelling to a path from outside.
import { type Bytes, asciiLowerCase } from '../base/bytes';
import { IS_WINDOWS } from './system';

/** Between the entries of a variable such as PATH. */
export const PATH_LIST_SEPARATOR = IS_WINDOWS ? ';' : ':';

const ROOT = IS_WINDOWS ? /^(?:[A-Za-z]:\/?|\/\/[^/]+\/[^/]+\/?|\/)/ : /^\//;

/** On Windows, `\\?\c:\a` becomes `C:/a`. Elsewhere a backslash is part of a name, and nothing changes. */
export function portablePath(path: Bytes): Bytes {
  if (!IS_WINDOWS) return path;
  return path
    .replaceAll('\\', '/')
    .replace(/^\/\/[?.]\/(?:(UNC\/)|(?=[a-z]:))/i, (_, share?: string) => (share ? '//' : ''))
    .replace(/^[a-z]:/, (drive) => drive.toUpperCase());
}

/** Empty for a relative path. */
export function rootOf(path: Bytes): Bytes {
  return ROOT.exec(path)?.[0] ?? '';
}

export function isAbsolute(path: Bytes): boolean {
  return ROOT.test(portablePath(path));
}

/** `path`, which may come from outside, as seen from `directory`. Dots stay, as they may follow a symlink. */
export function pathFrom(directory: Bytes, path: Bytes): Bytes {
  const portable = portablePath(path);
  const root = rootOf(portable);
  // On Windows, `/a` lies on the drive of the folder from which it is seen.
  if (root === '/') return rootOf(directory).replace(/\/$/, '') + portable;
  if (root !== '') return portable;
  return directory.endsWith('/') ? directory + portable : `${directory}/${portable}`;
}

/** The rest of `path` below `directory`: empty if they are the same, undefined if it is outside. */
export function pathBelow(directory: Bytes, path: Bytes): Bytes | undefined {
  const [outer, inner] = IS_WINDOWS ? [asciiLowerCase(directory), asciiLowerCase(path)] : [directory, path];
  if (inner === outer) return '';
  const start = outer.endsWith('/') ? outer : `${outer}/`;
  return inner.startsWith(start) ? path.slice(start.length) : undefined;
}

function namesIn(path: Bytes): Bytes[] {
  const root = rootOf(path);
  const names: Bytes[] = [];
  for (const name of path.slice(root.length).split('/')) {
    if (name === '..' && (names.length > 0 ? names.at(-1) !== '..' : root !== '')) names.pop();
    else if (name !== '' && name !== '.') names.push(name);
  }
  return names;
}

/** Without `.`, `..` and spare slashes. Symlinks are not followed. */
export function normalizePath(path: Bytes): Bytes {
  return rootOf(path) + namesIn(path).join('/') || '.';
}

/** The way from the folder `from` to `to`, both absolute. There is none to another drive, so that path stays absolute. */
export function relativePath(from: Bytes, to: Bytes): Bytes {
  if (pathBelow(rootOf(from), to) === undefined) return normalizePath(to);
  const [start, end] = [namesIn(from), namesIn(to)];
  let shared = 0;
  while (shared < start.length && start[shared] === end[shared]) shared++;
  return [...start.slice(shared).map(() => '..'), ...end.slice(shared)].join('/');
}
