// Which ref names a file system can hold, and tell apart.
import { type Bytes, bytesFromText, textFromBytes } from '../../../base/bytes';
import * as fs from '../../../os/fs';
import { LOCK_SUFFIX } from '../../../os/lock-file';
import { isRootRef } from '../../../refs/ref-name';
import type { NameCheck, Site } from '../../../migrate/roles';
import { isReservedName } from './root-files';

const MAX_FILE_NAME = 255;
const MAX_PATH = process.platform === 'linux' ? 4095 : 1023;
const NOT_ON_WINDOWS = /[<>"|]|(?:^|\/)(?:aux|con|nul|prn|com\d|lpt\d)(?:[./]|$)|\.\//i;
const UPPER_CASE_OR_WIDE = /[A-Z\x80-\xff]/;

type Fold = (name: Bytes) => Bytes;

/** Tries the file system, since a repository may have been copied to one that its settings do not describe. */
function foldingOf({ scratchDirectory, options }: Site): Fold | undefined {
  const path = (name: string): Bytes => `${scratchDirectory}/${bytesFromText(name)}`;
  if (fs.lstat(path('probe-\u00e9')) === undefined) fs.writeNewFile(path('probe-\u00e9'), '');
  const ignoresCase =
    fs.lstat(path('PROBE-\u00e9')) !== undefined || options.repository.config.getBoolean('core.ignorecase');
  const normalizes = fs.lstat(path('probe-e\u0301')) !== undefined;
  if (!ignoresCase && !normalizes) return undefined;
  return (name) => {
    const text = normalizes ? textFromBytes(name).normalize('NFC') : textFromBytes(name);
    return bytesFromText(ignoresCase ? text.toLowerCase() : text);
  };
}

function* foldersAndSelf(name: Bytes): Generator<Bytes> {
  for (let end = name.indexOf('/'); end >= 0; end = name.indexOf('/', end + 1)) yield name.slice(0, end);
  yield name;
}

/** A name is judged as a loose file with its lock, even if it starts out packed: git must be able to update it. */
export class FileNameCheck implements NameCheck {
  private readonly fold: Fold | undefined;
  private readonly room: number;
  /** The first spelling seen of each name or folder that folding changes. */
  private readonly spellings = new Map<Bytes, Bytes>();

  constructor(private readonly site: Site) {
    this.fold = foldingOf(site);
    this.room = MAX_PATH - `${site.stagingDirectory}/logs/${LOCK_SUFFIX}`.length;
  }

  objection(name: Bytes, noun: 'ref' | 'reflog'): Bytes | undefined {
    if (name.length + LOCK_SUFFIX.length > MAX_FILE_NAME && this.isTooLong(name))
      return 'is too long for the file system';
    if (process.platform === 'win32' && NOT_ON_WINDOWS.test(name)) return 'is no valid file name on Windows';
    if (!name.startsWith('refs/') && !isRootRef(name) && this.isTaken(name.split('/', 1)[0], noun)) {
      return 'would take the place of another file in the git directory';
    }
    if (this.fold !== undefined && UPPER_CASE_OR_WIDE.test(name)) {
      for (const part of foldersAndSelf(name)) {
        const folded = this.fold(part);
        if (folded !== part && !this.spellings.has(folded)) this.spellings.set(folded, part);
      }
    }
    return undefined;
  }

  finish(names: () => Iterable<Bytes>): Bytes[] {
    const { fold, spellings } = this;
    if (fold === undefined || spellings.size === 0) return [];
    const collisions = new Set<Bytes>();
    for (const name of names()) {
      const needsFolding = UPPER_CASE_OR_WIDE.test(name);
      for (const part of foldersAndSelf(name)) {
        const twin = spellings.get(needsFolding ? fold(part) : part) ?? part;
        if (twin !== part) collisions.add(`the file system cannot tell '${twin}' from '${part}'`);
      }
    }
    return [...collisions];
  }

  private isTooLong(name: Bytes): boolean {
    return name.length > this.room || (name + LOCK_SUFFIX).split('/').some((part) => part.length > MAX_FILE_NAME);
  }

  private isTaken(entry: Bytes, noun: 'ref' | 'reflog'): boolean {
    // A reflog goes below `logs`, where only these names mean something else.
    if (noun === 'reflog') return ['refs', 'worktrees', 'main-worktree'].includes(entry);
    return isReservedName(entry) || fs.lstat(`${this.site.options.directory}/${entry}`) !== undefined;
  }
}
