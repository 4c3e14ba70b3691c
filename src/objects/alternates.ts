import type { Bytes } from '../base/bytes';
import { unquoteC } from '../text/c-quote';
import * as fs from '../os/fs';
import { PATH_LIST_SEPARATOR, pathFrom } from '../os/paths';
import { decodeSavedText } from '../text/saved-text';
import type { ObjectStoreOptions } from './options';

const MAX_ALTERNATES_FILE = 16 * 1024 * 1024;
/** Git follows no longer chain of alternates. */
const MAX_ALTERNATE_DEPTH = 5;

/** A quoted entry may hold the separator. One whose quoting is broken stands for itself. */
function splitEntries(list: Bytes, separator: Bytes): Bytes[] {
  const entries: Bytes[] = [];
  for (let rest = list; rest !== '';) {
    const quoted = rest.startsWith('"') ? unquoteC(rest) : undefined;
    const end = rest.indexOf(separator);
    const length = quoted?.end ?? (end < 0 ? rest.length : end);
    if (!rest.startsWith('#')) entries.push(quoted?.text ?? rest.slice(0, length));
    rest = rest.slice(length + 1);
  }
  return entries.filter((entry) => entry !== '' && !entry.includes('\0'));
}

function listedAlternates(objectDir: Bytes): Bytes[] {
  const content = fs.readFile(`${objectDir}/info/alternates`, MAX_ALTERNATES_FILE) ?? '';
  return splitEntries(decodeSavedText(content).replaceAll('\r\n', '\n'), '\n');
}

function realPathOf(path: Bytes): Bytes | undefined {
  return fs.unlessMissing(() => fs.realPath(path));
}

/** The store's own folder, then its alternates in the order in which git searches them. */
export function findObjectDirectories({ objectDir, baseDir, env, reporter }: ObjectStoreOptions): Bytes[] {
  const ownPath = realPathOf(objectDir) ?? objectDir;
  const found = new Set([ownPath]);

  function add(entry: Bytes, relativeTo: Bytes, depth: number): void {
    const spelled = pathFrom(relativeTo, entry);
    const path = realPathOf(spelled);
    if (path === undefined || !fs.isDirectory(path)) return reporter.error(describeUnusable(path ?? spelled));
    if (found.has(path)) return;
    found.add(path);
    const nested = listedAlternates(path);
    if (depth < MAX_ALTERNATE_DEPTH) for (const next of nested) add(next, path, depth + 1);
    else if (nested.length > 0) reporter.error(`${path}: ignoring alternate object stores, nesting too deep`);
  }

  for (const entry of splitEntries(env.GIT_ALTERNATE_OBJECT_DIRECTORIES ?? '', PATH_LIST_SEPARATOR))
    add(entry, baseDir, 0);
  for (const entry of listedAlternates(objectDir)) add(entry, ownPath, 0);
  return [objectDir, ...[...found].slice(1)];
}

/** Git resolves a path of which only the last part is missing, and words the two cases differently. */
function describeUnusable(path: Bytes): Bytes {
  const [, parent, name] = /^(.*)\/([^/]*)\/*$/s.exec(path) ?? ['', '.', path];
  const realParent = realPathOf(parent || '/');
  if (realParent === undefined) return `unable to normalize alternate object path: ${path}`;
  return `object directory ${realParent.replace(/\/$/, '')}/${name} does not exist; check .git/objects/info/alternates`;
}
