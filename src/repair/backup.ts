import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { baseNameOf, makeDirectories, parentOf, removeIfEmpty, removeTree } from '../os/directories';
import * as fs from '../os/fs';
import { normalizePath, pathFrom, relativePath } from '../os/paths';
import { applySharing, type Sharing } from '../os/write-policy';
import type { Loss } from '../refs/damage/remedy';
import type { RefFormatName } from '../repository/repository';
import { accessOf, giveAccess, type PathState, readState } from './path-state';

const BACKUPS = 'refstore-backups';
const VERSION = 1;
const MAX_JOURNAL_SIZE = 500 << 20;
const NUMBER_WIDTH = 4;
const KEPT_OF_NAME = 80;

/** Paths are relative to the git directory, and `copy` to the backup. */
export interface ChangeRecord {
  readonly kind: 'change';
  readonly path: Bytes;
  readonly locks: readonly Bytes[];
  readonly before: PathState;
  readonly after: PathState;
  readonly copy?: Bytes;
}

export interface EndRecord {
  readonly kind: 'end';
  readonly format: RefFormatName;
  /** Of all the store's files, after a repair that has changed its format. */
  readonly storeSha256?: string;
}

export type JournalRecord = ChangeRecord | EndRecord | ({ readonly kind: 'loss' } & Loss) | { readonly kind: 'undo' };

function backupNumbers(commonDir: Bytes): number[] {
  const names = fs.readNames(`${commonDir}/${BACKUPS}`).filter((name) => /^\d{4,9}$/.test(name));
  return names.map(Number).sort((a, b) => a - b);
}

function isState(state: PathState | undefined): boolean {
  return ['absent', 'directory', 'symlink', 'file'].includes(state?.type ?? '');
}

function isRecord(record: JournalRecord): boolean {
  if (record.kind !== 'change') return ['end', 'loss', 'undo'].includes(record.kind);
  const { path, locks, before, after, copy } = record;
  const hasCopy = before?.type !== 'file' || /^files\/[\w.-]+$/.test(copy ?? '');
  const hasPaths = Array.isArray(locks) && [path, ...locks].every((text) => typeof text === 'string');
  return hasPaths && isState(before) && isState(after) && hasCopy;
}

/** Each byte is one character of a JSON string, escaped so that the journal is ASCII. */
function journalLine(record: JournalRecord): Bytes {
  const escape = (byte: Bytes): Bytes => `\\u00${byte.charCodeAt(0).toString(16)}`;
  return `${JSON.stringify({ version: VERSION, ...record }).replace(/[\x7f-\xff]/g, escape)}\n`;
}

/**
 * The folder with the files that one repair has replaced or removed, and its journal.
 * A change is in the journal, and its copy on disk, before it is made. The folder appears with the first of them.
 */
export class Backup {
  readonly path: Bytes;
  readonly records: JournalRecord[] = [];
  /** The journal's size, not counting a last line that was never completed. */
  private journalSize = 0;
  private unsynced: Bytes[] = [];

  private constructor(
    private readonly commonDir: Bytes,
    number: number,
  ) {
    this.path = normalizePath(`${commonDir}/${BACKUPS}/${String(number).padStart(NUMBER_WIDTH, '0')}`);
    this.readJournal();
  }

  static latest(commonDir: Bytes): Backup | undefined {
    const number = backupNumbers(commonDir).at(-1);
    return number === undefined ? undefined : new Backup(commonDir, number);
  }

  static next(commonDir: Bytes): Backup {
    return new Backup(commonDir, (backupNumbers(commonDir).at(-1) ?? 0) + 1);
  }

  /** The backup of a repair that was stopped. */
  static unfinished(commonDir: Bytes): Backup | undefined {
    const latest = Backup.latest(commonDir);
    return latest?.end === undefined ? latest : undefined;
  }

  get changes(): ChangeRecord[] {
    return this.changesSince(0);
  }

  get losses(): Loss[] {
    return this.records.filter((record) => record.kind === 'loss');
  }

  get end(): EndRecord | undefined {
    return this.records.find((record) => record.kind === 'end');
  }

  get isBeingUndone(): boolean {
    return this.records.some(({ kind }) => kind === 'undo');
  }

  /** The changes after the first `count` records. */
  changesSince(count: number): ChangeRecord[] {
    return this.records.slice(count).filter((record) => record.kind === 'change');
  }

  relative(path: Bytes): Bytes {
    return relativePath(this.commonDir, path);
  }

  absolute(path: Bytes): Bytes {
    return normalizePath(pathFrom(this.commonDir, path));
  }

  /** Copies the file at `path`, and describes the copy, which a writer cannot change meanwhile. */
  keep(path: Bytes, stats: fs.FileStats, sharing: Sharing): { before: PathState; copy: Bytes } {
    if (this.unsynced.length === 0) makeDirectories(`${this.path}/files`, sharing);
    const name = baseNameOf(path)
      .replace(/[^\w.-]/g, '_')
      .slice(0, KEPT_OF_NAME);
    const copy = `files/${this.records.length}.${this.unsynced.length}-${name}.saved`;
    const copyPath = `${this.path}/${copy}`;
    fs.removeFile(copyPath);
    fs.copyFile(path, copyPath);
    this.unsynced.push(copyPath);
    const access = accessOf(stats);
    giveAccess(copyPath, access);
    return { before: { ...readState(copyPath), access, modified: stats.mtimeMs } as PathState, copy };
  }

  /** When this returns, the records and the copies that they name last through a power cut. */
  async append(records: readonly JournalRecord[], sharing: Sharing): Promise<void> {
    makeDirectories(`${this.path}/files`, sharing);
    await fs.syncPaths([...this.unsynced, `${this.path}/files`]);
    this.unsynced = [];
    const text = records.map(journalLine).join('');
    const fd = fs.open(this.journalPath, 'a');
    try {
      applySharing(this.journalPath, sharing);
      fs.truncate(fd, this.journalPath, this.journalSize);
      fs.writeAll(fd, this.journalPath, text);
      fs.fsync(fd, this.journalPath);
    } finally {
      fs.close(fd, this.journalPath);
    }
    await fs.syncPaths([this.path, parentOf(this.path), this.commonDir]);
    this.journalSize += text.length;
    for (const record of records) this.records.push(record);
  }

  /** Forgets all but the first `count` records, whose changes have been taken back. */
  async truncate(count: number, sharing: Sharing): Promise<void> {
    const copies = this.changesSince(count).flatMap(({ copy }) => copy ?? []);
    this.records.length = count;
    const lines = (fs.readFile(this.journalPath, MAX_JOURNAL_SIZE) ?? '').split('\n', count);
    this.journalSize = lines.reduce((size, line) => size + line.length + 1, 0);
    await this.append([], sharing);
    for (const copy of copies) fs.removeFile(`${this.path}/${copy}`);
  }

  /** The journal goes first, so that a half-removed backup restores nothing. */
  remove(): void {
    fs.removeFile(this.journalPath);
    removeTree(this.path);
    removeIfEmpty(parentOf(this.path));
  }

  private get journalPath(): Bytes {
    return `${this.path}/journal`;
  }

  private readJournal(): void {
    const text = fs.readFile(this.journalPath, MAX_JOURNAL_SIZE) ?? '';
    this.journalSize = text.lastIndexOf('\n') + 1;
    for (const [index, line] of text.split('\n').slice(0, -1).entries()) this.records.push(this.parse(line, index + 1));
  }

  private parse(line: Bytes, number: number): JournalRecord {
    const hint = `Move '${this.path}' out of the repository to go on without that backup.`;
    let record: (JournalRecord & { version?: unknown }) | undefined;
    try {
      record = JSON.parse(line);
    } catch {
      // It is reported below, like any other line that is no record.
    }
    if (record?.version === VERSION && isRecord(record)) return record;
    const isNewer = typeof record?.version === 'number' && record.version > VERSION;
    const problem = isNewer ? 'is from a newer version of refstore' : 'is damaged';
    throw new RefstoreError('UNSUPPORTED', `line ${number} of '${this.journalPath}' ${problem}`, { hint });
  }
}
