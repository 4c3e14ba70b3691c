import type { Bytes } from '../../../base/bytes';
import { parentOf } from '../../../os/directories';
import * as fs from '../../../os/fs';
import { LOCK_SUFFIX } from '../../../os/lock-file';
import { type StoredRefChange, type ReflogChange, haveSameValue } from '../../../refs/migration/changes';
import type { LateChanges, StoreFolders } from '../../../refs/migration/migrator';
import { readRecord, writeRecord } from '../../../refs/migration/record';
import { ALL_NAMES } from '../../../refs/name-range';
import type { StoredRef } from '../../../refs/ref';
import { HEAD, isValidRefName } from '../../../refs/ref-name';
import { PackedBackend } from '../../packed/packed-backend';
import { entryKindAt, readLooseEntry } from '../loose-ref';
import { scanLooseRefs } from '../loose-scan';
import { walkRefTree } from '../ref-tree';
import type { FrozenFilesStore } from './frozen-files-store';
import { type ReflogMark, type ReflogMarks, countUpTo, markReflogs, reflogChanges, withNewMarks } from './reflog-marks';
import { scanRootRefs } from './root-files';

/** `packed-refs` needs no record: it is locked until it is fenced. */
interface BaselineRecord {
  readonly loose: readonly StoredRef[];
  /** Null where reflogs are dropped. */
  readonly marks: readonly (readonly [Bytes, ReflogMark])[] | null;
}

interface RetiredRefs {
  readonly loose: readonly StoredRef[];
  /** The only names whose reflogs need a look, if not all do. */
  readonly reread?: readonly Bytes[];
}

/** A file system's clock can be this far behind, even where its time stamps look exact. */
const CLOCK_LAG_MS = 50;

/** The change time counts, since git writes a ref's new file some time before it renames it into place. */
function mayHaveChangedSince(path: Bytes, time: number): boolean {
  const changed = fs.currentLstat(path)?.ctimeMs ?? Infinity;
  return changed >= time - CLOCK_LAG_MS - (Number.isInteger(changed) ? fs.COARSEST_TIME_STAMP_MS : 0);
}

/**
 * What the new store has of a files store, kept on disk. It tells what git wrote between the last catch-up and the
 * fence. It judges files by their content, so it still holds after the repository has been copied.
 */
export class Baseline {
  private readonly path: Bytes;
  private record: BaselineRecord | undefined;
  /** The store that the baseline was made from. A later run has only the record on disk. */
  private saved: FrozenFilesStore | undefined;
  private lastScan: readonly StoredRef[] | undefined;

  constructor(private readonly folders: StoreFolders) {
    this.path = `${folders.scratch}/baseline.json`;
  }

  /** Returns the paths that need a sync: none, if the store has not changed since the last call. */
  save(copied: FrozenFilesStore): Bytes[] {
    const isUnchanged = this.saved?.hasSameFilesAs(copied);
    this.saved = copied;
    if (isUnchanged) return [];
    this.record = { loose: copied.loose, marks: copied.withReflogs ? [...copied.marks] : null };
    writeRecord(this.path, this.record, { ...this.folders.options.policy, fsync: false });
    return [this.path, parentOf(this.path)];
  }

  /** The loose refs are in the retired folder by now. The reflogs are in their place, where no lock guards them. */
  lateChanges(look: 'quick' | 'thorough'): LateChanges | undefined {
    const record = (this.record ??= readRecord<BaselineRecord>(this.path));
    if (record === undefined) return undefined;
    const { directory, repository, policy } = this.folders.options;
    const known: ReflogMarks = new Map(record.marks);
    const { loose, reread } =
      look === 'quick' && this.saved?.isLarge ? this.readRecentRefs(this.saved) : this.readAllRefs();
    const refs = this.lateRefs(record, loose);
    let marks = known;
    if (record.marks !== null) marks = reread ? withNewMarks(directory, known, reread) : markReflogs(directory);
    const reflogs = reflogChanges(directory, repository.hash, known, marks, 'content')
      .filter((change) => this.saved !== undefined || !isLoss(change, known, marks))
      .flatMap((change) => this.withoutFailedUpdate(change, loose, known));
    return {
      refs,
      reflogs,
      countCopied: (name, entries) => (known.has(name) ? countUpTo(known.get(name)!, entries) : undefined),
      acknowledge: () => {
        this.record = { loose, marks: record.marks && [...marks] };
        writeRecord(this.path, this.record, policy);
      },
    };
  }

  /** The sound loose refs in the retired folder, as the last thorough look found them. */
  retiredRefNames(): Set<Bytes> {
    const loose = this.lastScan ?? this.readAllRefs().loose;
    return new Set(loose.flatMap(({ kind, name }) => (kind === 'broken' ? [] : name)));
  }

  private readAllRefs(): RetiredRefs {
    const { retired, options } = this.folders;
    return { loose: (this.lastScan = scanLooseRefs(retired, ALL_NAMES, options.repository.hash)) };
  }

  /** One `stat` for each file that has not been written to since the copy, in place of reading it and its reflog. */
  private readRecentRefs(copied: FrozenFilesStore): RetiredRefs {
    const { retired, options } = this.folders;
    const { hash } = options.repository;
    const known = new Map(copied.loose.map((ref) => [ref.name, ref]));
    const loose = scanRootRefs(retired, hash);
    const reread = [HEAD, ...loose.map(({ name }) => name)];
    for (const { name, kind } of walkRefTree(retired, 'refs/', { followsLinks: true })) {
      const path = `${retired}/${name}`;
      let ref = known.get(name);
      // A symbolic ref's reflog grows without a write to its file.
      if (ref?.kind !== 'direct' || mayHaveChangedSince(path, copied.readAt)) {
        ref = isValidRefName(name) ? readLooseEntry(path, name, kind, hash) : undefined;
        if (ref !== undefined) reread.push(name);
      }
      if (ref !== undefined) loose.push(ref);
    }
    return { loose, reread };
  }

  /** A deletion needs `packed-refs.lock`, so none is late, and a loose ref that is gone has only been pruned. */
  private lateRefs(record: BaselineRecord, loose: readonly StoredRef[]): StoredRefChange[] {
    const known = new Map(record.loose.map((ref) => [ref.name, ref]));
    const packed = new PackedBackend({ ...this.folders.options, directory: this.folders.retired });
    try {
      return loose
        .map((after) => ({
          name: after.name,
          before: known.get(after.name) ?? packed.latest().find(after.name),
          after,
        }))
        .filter(({ before, after }) => after.kind !== 'broken' && !haveSameValue(before, after));
    } finally {
      packed.close();
    }
  }

  /** Git logs an update before it renames the lock. If the lock was moved away first, the update never happened. */
  private withoutFailedUpdate(
    change: ReflogChange,
    loose: readonly StoredRef[],
    known: ReflogMarks,
  ): ReflogChange | [] {
    const { name } = change;
    if (change.kind === 'delete' || !entryKindAt(`${this.folders.retired}/${name}${LOCK_SUFFIX}`)) return change;
    // An expiry holds the ref's lock too, and succeeds without renaming it.
    if (change.kind === 'replace' && known.has(name)) return change;
    const ref = loose.find((each) => each.name === name);
    if (ref?.kind === 'direct' && ref.oid === change.entries.at(-1)?.newOid) return change;
    return change.entries.length > 1 ? { ...change, entries: change.entries.slice(0, -1) } : [];
  }
}

/**
 * Whether a reflog is gone or shorter. Only the run that made the baseline takes that for a late drop or expiry.
 * A later one cannot tell it from what a power cut has lost, or from what the earlier run had retired.
 */
function isLoss({ kind, name }: ReflogChange, known: ReflogMarks, marks: ReflogMarks): boolean {
  return kind === 'delete' || (kind === 'replace' && known.has(name) && marks.get(name)!.size <= known.get(name)!.size);
}
