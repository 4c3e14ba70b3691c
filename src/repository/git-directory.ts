// What makes a folder a git directory, and the two kinds of file that point to one.
import { type Bytes, trim } from '../base/bytes';
import { RefstoreError, unlessUnreadable } from '../base/errors';
import { baseNameOf, parentOf } from '../os/directories';
import type { Environment } from '../os/environment';
import * as fs from '../os/fs';
import { pathFrom } from '../os/paths';
import { decodeAnyText, savedEncodingOf } from '../text/saved-text';
import { shellCommand } from '../text/shell-words';
import { resolvePath } from './paths';
import type { RefFormatOutline } from './repository';

const MAX_POINTER_SIZE = 1 << 20;
const HEAD_PROBE_SIZE = 255;
const SOUND_HEAD = /^(?:ref:[ \t\r\n]*refs\/|[0-9a-fA-F]{40})/;
const REPAIR_HINT = "Run 'refstore refs repair' to see how it can be mended.";
export const GIT_FILE_START = 'gitdir: ';
export const USUAL_COMMON_DIR = '../..';

export interface GitDirectory {
  readonly path: Bytes;
  /** Where its `commondir` file leads, in a linked worktree. */
  readonly linkedTo: Bytes | undefined;
  readonly commonDir: Bytes;
  readonly objectDir: Bytes;
}

export function notARepository(message: Bytes, hint?: Bytes): RefstoreError {
  return new RefstoreError('NOT_A_REPOSITORY', message, { hint });
}

/** A file that holds one path, without its line end. */
export function readPointer(path: Bytes): Bytes | undefined {
  const content = fs.readFile(path, MAX_POINTER_SIZE);
  if (content === undefined) return undefined;
  let end = content.length;
  while (content[end - 1] === '\n' || content[end - 1] === '\r') end--;
  return content.slice(0, end);
}

/** The first line of such a file, through whatever an editor or a shell has done to it. Empty if it has none. */
export function savedPointer(content: Bytes): Bytes {
  const lines = decodeAnyText(content).split(/[\r\n\0]+/);
  return (lines.map(trim).find(Boolean) ?? '').replace(/^"(.*)"$/, '$1');
}

function leadsToFolder(path: Bytes | undefined): boolean {
  return path !== undefined && !path.includes('\0') && unlessUnreadable(() => fs.isDirectory(path)) === true;
}

/** Whether this is plainly a linked worktree's git directory, but its `commondir` file leads nowhere. */
export function hasLostCommonDir(gitDir: Bytes): boolean {
  if (baseNameOf(parentOf(gitDir)) !== 'worktrees' || !leadsToFolder(`${gitDir}/${USUAL_COMMON_DIR}/objects`))
    return false;
  if (unlessUnreadable(() => fs.lstat(`${gitDir}/gitdir`)) === undefined) return false;
  const target = readPointer(`${gitDir}/commondir`);
  return !target || !leadsToFolder(pathFrom(gitDir, target));
}

function linkedCommonDir(gitDir: Bytes, toleratesDamage: boolean): Bytes | undefined {
  if (toleratesDamage && hasLostCommonDir(gitDir)) return resolvePath(`${gitDir}/${USUAL_COMMON_DIR}`);
  const file = `${gitDir}/commondir`;
  if (unlessUnreadable(() => fs.lstat(file)) === undefined) return undefined;
  const target = readPointer(file);
  if (!target || target.includes('\0') || savedEncodingOf(target) !== 'plain') {
    throw notARepository(
      `failed to read ${file}`,
      `It must hold the way to the shared git directory, usually '${USUAL_COMMON_DIR}'.\n${REPAIR_HINT}`,
    );
  }
  return resolvePath(pathFrom(gitDir, target));
}

/** `base` is where relative paths in the environment start. */
export function gitDirectoryAt(path: Bytes, env: Environment, base: Bytes, toleratesDamage: boolean): GitDirectory {
  const linkedTo = linkedCommonDir(path, toleratesDamage);
  const commonDir = env.GIT_COMMON_DIR ? pathFrom(base, env.GIT_COMMON_DIR) : (linkedTo ?? path);
  const objectDir = env.GIT_OBJECT_DIRECTORY ? pathFrom(base, env.GIT_OBJECT_DIRECTORY) : `${commonDir}/objects`;
  return { path, linkedTo, commonDir, objectDir };
}

/** The start of HEAD, with a symlink spelled as a symbolic ref. */
function probeHead(gitDir: Bytes): Bytes | undefined {
  const path = `${gitDir}/HEAD`;
  return unlessUnreadable(() => {
    const stats = fs.lstat(path);
    if (stats === undefined) return undefined;
    return stats.isSymbolicLink() ? `ref: ${fs.readLink(path)}` : fs.readStart(path, HEAD_PROBE_SIZE);
  });
}

export function hasSoundHead(gitDir: Bytes): boolean {
  return SOUND_HEAD.test(probeHead(gitDir) ?? '');
}

export function missingFolder({ commonDir, objectDir }: GitDirectory): 'objects' | 'refs' | undefined {
  if (!fs.isExecutable(objectDir)) return 'objects';
  return fs.isExecutable(`${commonDir}/refs`) ? undefined : 'refs';
}

/** Whether enough is left to tell that a folder which git turns down was a git directory. */
export function isRecognisable(
  { path, commonDir, objectDir }: GitDirectory,
  formats: readonly RefFormatOutline[],
): boolean {
  const look = (file: Bytes): fs.FileStats | undefined => unlessUnreadable(() => fs.lstat(file));
  const usualEntries = [
    look(`${path}/HEAD`) ?? look(`${path}/commondir`),
    look(objectDir),
    look(`${commonDir}/config`)?.isFile(),
    formats
      .flatMap(({ refsFolder, refsFile }) => [refsFolder, refsFile])
      .some((name) => name && look(`${commonDir}/${name}`)),
  ];
  const count = usualEntries.filter(Boolean).length;
  if (count >= (baseNameOf(path) === '.git' ? 2 : 3)) return true;
  // For a moment of git's own migration, all the refs are in that folder.
  const names = count === 2 ? unlessUnreadable(() => fs.readNames(commonDir)) : undefined;
  return names?.some((name) => name.startsWith('ref_migration.')) ?? false;
}

function faultOfEncoding(content: Bytes): Bytes | undefined {
  const encoding = savedEncodingOf(content);
  if (encoding === 'plain') return undefined;
  return encoding === 'utf-8-bom' ? 'starts with a byte order mark' : 'is saved as UTF-16';
}

function faultOfHead(content: Bytes | undefined): Bytes {
  if (content === undefined) return 'is missing or unreadable';
  if (content === '') return 'is empty';
  if (content.startsWith('\0')) return 'is filled with NUL bytes';
  return faultOfEncoding(content) ?? 'names neither a branch nor a commit';
}

/** Advice that says why git turns down a recognisable git directory. */
export function describeDamage(directory: GitDirectory): Bytes {
  const start = `'${directory.path}' looks like a git directory, but`;
  if (missingFolder(directory) === 'objects') {
    const { objectDir } = directory;
    const cause = `${start} '${objectDir}' is missing or unreadable.`;
    if (unlessUnreadable(() => fs.lstat(objectDir)) !== undefined) return cause;
    const cure = shellCommand('mkdir', objectDir);
    return `${cause}\nIf it was moved, put it back. If it was empty or is lost, run: ${cure}\n${REPAIR_HINT}`;
  }
  const cause = hasSoundHead(directory.path)
    ? "its 'refs' folder is missing"
    : `its HEAD ${faultOfHead(probeHead(directory.path))}`;
  return `${start} ${cause}.\n${REPAIR_HINT}`;
}

/** Advice for a `.git` file whose git directory is not there. */
export function describeLostTarget(path: Bytes, target: Bytes): Bytes {
  const start = `'${path}' names a git directory that is not there.`;
  if (baseNameOf(parentOf(target)) !== 'worktrees')
    return `${start}\nIf this is a submodule, run 'refstore refs repair' in its superproject.`;
  return (
    `${start}\nIf the main repository was moved, run 'git worktree repair' in its new place.\n` +
    "If this worktree was pruned, make a new one with 'git worktree add --no-checkout',\n" +
    "move its '.git' file here, and run 'git worktree repair' and 'git reset' here."
  );
}

/** Where the `.git` file at `path` leads if it holds `text`. */
export function gitFileTarget(path: Bytes, text: Bytes): Bytes | undefined {
  return text.startsWith(GIT_FILE_START) ? pathFrom(parentOf(path), text.slice(GIT_FILE_START.length)) : undefined;
}

/** Where `path` leads if it is a `.git` file, and otherwise itself. */
export function followGitFile(path: Bytes): Bytes {
  const isFile = unlessUnreadable(() => fs.stat(path))?.isFile();
  return (isFile && gitFileTarget(path, readPointer(path) ?? '')) || path;
}

/** The linked worktree's git directory that a `.git` file means, where git cannot follow it as it was saved. */
function resavedTarget(path: Bytes, content: Bytes): Bytes | undefined {
  const text = savedPointer(content);
  const target = text === content ? undefined : gitFileTarget(path, text);
  return target && baseNameOf(parentOf(target)) === 'worktrees' && leadsToFolder(target) ? target : undefined;
}

/** Where a `.git` file points. `name` is its path as messages spell it. */
export function readGitFile(path: Bytes, name: Bytes, stats: fs.FileStats, toleratesDamage: boolean): Bytes {
  if (stats.size > MAX_POINTER_SIZE) throw notARepository(`too large to be a .git file: '${name}'`);
  const content = readPointer(path) ?? '';
  const target = gitFileTarget(path, content);
  const meant = target === undefined || toleratesDamage ? resavedTarget(path, content) : undefined;
  if (meant !== undefined && toleratesDamage) return meant;
  if (target === undefined) {
    const cause = faultOfEncoding(content) ?? (meant && 'has other text before its path');
    throw notARepository(
      `invalid gitfile format: ${name}`,
      cause && `'${name}' ${cause}. Save it again as plain UTF-8.${meant ? `\n${REPAIR_HINT}` : ''}`,
    );
  }
  if (content === GIT_FILE_START) throw notARepository(`no path in gitfile: ${name}`);
  return target;
}
