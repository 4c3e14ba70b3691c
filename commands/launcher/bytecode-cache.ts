// V8 runs saved bytecode without checking it: a damaged file crashes the process, and a forged one runs as our code.
// So a cache is loaded only if it is intact and no other user can have written it. No failure here is an error.
//
// A cache file holds the same content twice, because comparing the halves takes less time than loading any module
// that can compute a checksum. The content is the bytecode, a list of workloads, and the length of the bytecode.
import {
  type Stats,
  closeSync,
  constants,
  existsSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import type { Script } from 'node:vm';
import { OpenFile } from './open-file';

const FOLDER_NAME = 'git-refstore';
const LENGTH_SIZE = 4;
const COMPARISON_SIZE = 64 * 1024;
const WRITABLE_BY_OTHERS = 0o022;
/** One run may take an unusual path, so a workload is learnt from a few, which are at least this far apart. */
const RUNS_TO_LEARN = 4;
const LEARNING_PAUSE_MS = 60 * 1000;
const UNUSED_AFTER_MS = 30 * 24 * 60 * 60 * 1000;
/** The build's caches list this in place of their workloads. They are never added to. */
const ALL_WORKLOADS = '*';

/** Undefined on Windows, which shows no owners or modes. There the user's own folder is private by its access list. */
const USER = process.geteuid?.();

export interface Installation {
  readonly folder: string;
  /** The user who owns the program's files, and so can change what runs anyway. */
  readonly owner: number;
}

function isWritableOnlyBy(owner: number | undefined, { uid, mode }: Stats): boolean {
  return USER === undefined || ((uid === owner || uid === USER) && (mode & WRITABLE_BY_OTHERS) === 0);
}

function isPrivateFolder(path: string): boolean {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  return stats !== undefined && stats.isDirectory() && isWritableOnlyBy(USER, stats);
}

/** Where this user's caches may be, best first. The temporary folder serves accounts that have no writable home. */
function userFolders(): string[] {
  const { LOCALAPPDATA, XDG_CACHE_HOME, HOME, TMPDIR } = process.env;
  if (USER === undefined) return LOCALAPPDATA ? [`${LOCALAPPDATA}/${FOLDER_NAME}`] : [];
  const caches = XDG_CACHE_HOME?.startsWith('/') ? XDG_CACHE_HOME : HOME && `${HOME}/.cache`;
  const folders = [`${caches}/${FOLDER_NAME}`, `${TMPDIR || '/tmp'}/${FOLDER_NAME}-${USER}`];
  return folders.filter((folder) => folder.startsWith('/'));
}

/** Creates `path`, but not in another user's home, where `sudo` may have left HOME pointing. */
function createOwnFolder(path: string, missingParents = 1): void {
  const parent = path.slice(0, path.lastIndexOf('/'));
  if (missingParents > 0 && !existsSync(parent)) createOwnFolder(parent, missingParents - 1);
  const { uid } = statSync(parent);
  if (USER === undefined || uid === USER || uid === 0) mkdirSync(path, { mode: 0o700 });
}

/** Each installation gets its own cache, and so does each set of options for Node.js, whose flags V8 insists on. */
function hashOfSetup({ folder }: Installation): string {
  const setup = [folder, ...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  let hash = 0;
  for (let index = 0; index < setup.length; index++) hash = (hash * 31 + setup.charCodeAt(index)) >>> 0;
  return hash.toString(36);
}

function intactContent(file: OpenFile): Buffer | undefined {
  const length = file.stats.size / 2;
  if (!Number.isInteger(length) || length <= LENGTH_SIZE) return undefined;
  const content = file.read(0, length);
  for (let at = 0; at < length; at += COMPARISON_SIZE) {
    const end = Math.min(at + COMPARISON_SIZE, length);
    if (!file.read(length + at, end - at, length).equals(content.subarray(at, end))) return undefined;
  }
  return content;
}

function writeCache(path: string, script: Script, workloads: readonly string[], mode: number): void {
  const temporary = `${path}.${process.pid}`;
  // Opening comes first, so that a folder that cannot be written costs no serialising.
  const fd = openSync(temporary, 'wx', mode);
  try {
    const bytecode = script.createCachedData();
    const length = Buffer.alloc(LENGTH_SIZE);
    length.writeUInt32LE(bytecode.length);
    const content = [bytecode, Buffer.from(workloads.join('\n')), length];
    try {
      writeFileSync(fd, Buffer.concat([...content, ...content]));
    } finally {
      closeSync(fd);
    }
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/** Upgrades of refstore and of Node.js leave caches behind. One that is still in use is simply saved again. */
function removeOldCaches(folder: string): void {
  for (const name of readdirSync(folder)) {
    const path = `${folder}/${name}`;
    if (name.includes('.cache') && Date.now() - lstatSync(path).mtimeMs > UNUSED_AFTER_MS) unlinkSync(path);
  }
}

/**
 * The saved bytecode of one bundle. The package brings a cache for the Node.js that built it. Where that one is of no
 * use, each user gets another. V8 compiles only the functions that are called, so a user's cache lists the workloads
 * that it has seen, and is saved again after a new one.
 */
export class BytecodeCache {
  private readonly packagePath: string;
  private readonly userFileName: string;
  private workloads: readonly string[] = [];
  private savedAtMs = 0;

  constructor(
    bundle: string,
    private readonly installation: Installation,
  ) {
    const stem = `${bundle}-${process.versions.v8}-${process.arch}`;
    this.packagePath = `${installation.folder}/${stem}.cache`;
    this.userFileName = `${stem}-${hashOfSetup(installation)}.cache`;
  }

  /** The user's cache goes first: it exists only where the package's has failed. */
  load(): Buffer | undefined {
    for (const folder of userFolders()) {
      const bytecode = this.read(`${folder}/${this.userFileName}`, USER, folder);
      if (bytecode !== undefined) return bytecode;
    }
    return this.read(this.packagePath, this.installation.owner);
  }

  /** Saves the user's cache, unless the loaded one already had what `workload` needs. */
  update(script: Script, workload: string): void {
    const known = script.cachedDataRejected ? [] : this.workloads;
    if (known.includes(ALL_WORKLOADS)) return;
    const runs = known.filter((other) => other === workload).length;
    if (runs >= RUNS_TO_LEARN || (runs > 0 && Date.now() - this.savedAtMs < LEARNING_PAUSE_MS)) return;
    for (const folder of userFolders()) {
      try {
        if (!existsSync(folder)) createOwnFolder(folder);
        if (!isPrivateFolder(folder)) continue;
        removeOldCaches(folder);
        return writeCache(`${folder}/${this.userFileName}`, script, [...known, workload], 0o600);
      } catch {
        // The next folder may do. Without any, the next start is as slow as this one.
      }
    }
  }

  saveForPackage(script: Script): void {
    writeCache(this.packagePath, script, [ALL_WORKLOADS], 0o644);
  }

  /** With `privateFolder`, the file counts only if no other user can have put it there. */
  private read(path: string, owner: number | undefined, privateFolder?: string): Buffer | undefined {
    let file: OpenFile | undefined;
    try {
      if (!existsSync(path) || (privateFolder !== undefined && !isPrivateFolder(privateFolder))) return undefined;
      file = new OpenFile(path, constants.O_NOFOLLOW | constants.O_NONBLOCK);
      const content = isWritableOnlyBy(owner, file.stats) ? intactContent(file) : undefined;
      if (content === undefined) return undefined;
      const listEnd = content.length - LENGTH_SIZE;
      const bytecodeLength = content.readUInt32LE(listEnd);
      if (bytecodeLength === 0 || bytecodeLength > listEnd) return undefined;
      this.savedAtMs = file.stats.mtimeMs;
      this.workloads = content.toString('latin1', bytecodeLength, listEnd).split('\n');
      return content.subarray(0, bytecodeLength);
    } catch {
      return undefined;
    } finally {
      file?.close();
    }
  }
}
