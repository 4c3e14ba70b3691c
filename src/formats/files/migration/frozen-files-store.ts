import type { Bytes } from '../../../base/bytes';
import { type Cursor, cursorOver } from '../../../base/cursor';
import { partitionPoint } from '../../../base/partition-point';
import * as fs from '../../../os/fs';
import type { BackendOptions } from '../../../refs/backend';
import { ArrayCursor, OverlayCursor } from '../../../refs/cursors';
import {
  type StoreChanges,
  byName,
  differences,
  haveSameValue,
  refChangesAmong,
} from '../../../refs/migration/changes';
import type { FrozenStore, Omission } from '../../../refs/migration/frozen-store';
import { nameFolding } from '../../../refs/name-collisions';
import { ALL_NAMES } from '../../../refs/name-range';
import type { ReflogEntry, ReflogOrder, StoredRef } from '../../../refs/ref';
import { isValidRefName } from '../../../refs/ref-name';
import type { PackedSnapshot } from '../../packed/packed-snapshot';
import { PackedBackend } from '../../packed/packed-backend';
import { readLooseRef } from '../loose-ref';
import { scanLooseRefs } from '../loose-scan';
import { walkRefTree } from '../ref-tree';
import { isReflog, reflogPath } from '../reflog-reader';
import { changedPackedNames } from './packed-diff';
import { type ReflogMarks, continuesFrom, markReflogs, openMarked, reflogChanges } from './reflog-marks';
import { scanRootRefs, unlistedRefFiles } from './root-files';

/** Up to this many loose refs and reflogs are read again in the pause. */
const FEW_FILES = 1000;
/** What a line has besides its object ids, on average. */
const TYPICAL_NAME_BYTES = 26;
const TYPICAL_ENTRY_BYTES = 80;

type Lookup = ReturnType<FrozenStore['unlistedLookups']>[number];

/** What has been read of the files that git changes in place. */
interface LooseFiles {
  readonly loose: readonly StoredRef[];
  readonly marks: ReflogMarks;
  /** When the reading began, as `Date.now()` gives it. */
  readonly readAt: number;
}

/** The loose refs in memory, `packed-refs` through its open descriptor, and a mark in each reflog. */
export class FrozenFilesStore implements FrozenStore, LooseFiles {
  readonly loose: readonly StoredRef[];
  readonly marks: ReflogMarks;
  readonly readAt: number;
  private readonly withMalformedLines: Set<Bytes>;
  /** Whether `packed-refs` is the same as before the loose refs were read. */
  private readonly isPackedSteady: boolean;

  private constructor(
    private readonly options: BackendOptions,
    readonly withReflogs: boolean,
    files: LooseFiles,
    private readonly packed: PackedSnapshot,
    earlier: FrozenFilesStore | undefined,
  ) {
    ({ loose: this.loose, marks: this.marks, readAt: this.readAt } = files);
    this.withMalformedLines = earlier?.withMalformedLines ?? new Set();
    this.isPackedSteady = packed === earlier?.packed;
  }

  static take(
    options: BackendOptions,
    withReflogs: boolean,
    earlier?: FrozenFilesStore,
    packed?: PackedSnapshot,
  ): FrozenFilesStore {
    const { directory, repository } = options;
    const readAt = Date.now();
    // In this order no ref is missed while it is packed, and no value is newer than its reflog.
    const loose = scanLooseRefs(directory, ALL_NAMES, repository.hash);
    const marks = withReflogs ? markReflogs(directory, earlier?.marks) : new Map();
    packed ??= earlier?.packed.isCurrent() ? earlier.packed.retain() : new PackedBackend(options).current();
    return new FrozenFilesStore(options, withReflogs, { loose, marks, readAt }, packed, earlier);
  }

  /** Whether reading all its files once more would make the pause long. */
  get isLarge(): boolean {
    return this.loose.length + this.marks.size > FEW_FILES;
  }

  read(name: Bytes): StoredRef | undefined {
    return this.findLoose(name) ?? this.packed.find(name);
  }

  refs(): Cursor<StoredRef> {
    return new OverlayCursor(new ArrayCursor(this.loose), this.packed.cursor());
  }

  reflogNames(): Cursor<Bytes> {
    return cursorOver(this.marks.keys());
  }

  reflog(name: Bytes, order: ReflogOrder): Cursor<ReflogEntry> {
    const { directory, repository } = this.options;
    const mark = this.marks.get(name);
    if (mark === undefined) return cursorOver([]);
    const part = { start: 0, onMalformed: () => this.withMalformedLines.add(name) };
    return openMarked(reflogPath(directory, name), mark, order, repository.hash, part);
  }

  get longestReflog(): number {
    let size = 0;
    for (const mark of this.marks.values()) size = Math.max(size, mark.size);
    return Math.ceil(size / (2 * this.options.repository.hash.hexSize));
  }

  hasLostTrackOf(name: Bytes): boolean {
    const mark = this.marks.get(name);
    return mark !== undefined && !continuesFrom(reflogPath(this.options.directory, name), mark, 'identity');
  }

  estimateSize(): number {
    const { hexSize } = this.options.repository.hash;
    let count = this.loose.length + this.packed.records.source.size / (hexSize + TYPICAL_NAME_BYTES);
    for (const { size } of this.marks.values()) count += size / (2 * hexSize + TYPICAL_ENTRY_BYTES);
    return count;
  }

  omissions(): Omission[] {
    const { directory, repository, isLinkedWorktree } = this.options;
    const shown = (name: Bytes): Bytes => repository.displayPath(`${directory}/${name}`);
    // An archive drops the folder if it is empty, but nothing shows that it was, and the new store hides the gap.
    const absentFolders = isLinkedWorktree || fs.isDirectory(`${directory}/refs`) ? [] : ['refs'];
    const damaged = [...this.marks].filter(([name, { isTorn }]) => isTorn || this.withMalformedLines.has(name));
    return [
      ...absentFolders.map((name) => ({
        message: `'${shown(name)}' is missing, so only packed refs are carried over; 'refstore refs repair' looks for lost ones`,
      })),
      ...damaged.map(([reflog]) => ({
        message: `left out the malformed lines of '${shown(`logs/${reflog}`)}', which git cannot read`,
        reflog,
      })),
      ...unlistedRefFiles(directory, repository.hash).map((name) => ({
        message: `left '${shown(name)}' as a file: git does not list it as a ref, and will no longer read it as one`,
      })),
    ];
  }

  unlistedLookups(targets: readonly Bytes[]): Lookup[] {
    const suspects = [...new Set([...targets, ...this.namesSpelledOtherwiseOnDisk()])].filter(isValidRefName);
    const lookups = suspects.flatMap((name): Lookup[] => [
      { noun: 'ref', name },
      { noun: 'reflog', name },
    ]);
    const found = lookups.filter((lookup) => this.isUnlisted(lookup));
    if (found.length === 0) return [];
    // A file that was merely made after this store was frozen is listed by now.
    const later = this.refresh();
    later.close();
    return found.filter((lookup) => later.isUnlisted(lookup));
  }

  refresh(isHeld = false): this {
    const { options, withReflogs } = this;
    if (!isHeld) return FrozenFilesStore.take(options, withReflogs, this) as this;
    const packed = this.rereadPacked();
    const isQuick = this.isLarge && this.isPackedSteady && packed === this.packed && this.hasAllLooseFiles();
    return (isQuick ? this.withCurrentRootRefs() : FrozenFilesStore.take(options, withReflogs, this, packed)) as this;
  }

  isFarFrom(): boolean {
    return false;
  }

  changesSince(older: this): StoreChanges {
    const { directory, repository } = this.options;
    const loose = this.looseChangesSince(older);
    const packed = this.packed === older.packed ? [] : changedPackedNames(older.packed.records, this.packed.records);
    return {
      refs: refChangesAmong([...loose, ...packed], older, this),
      reflogs: reflogChanges(directory, repository.hash, older.marks, this.marks, 'identity'),
    };
  }

  /** Whether the two have the same loose refs and reflogs. */
  hasSameFilesAs(other: FrozenFilesStore): boolean {
    if (this.marks.size !== other.marks.size) return false;
    for (const [name, mark] of this.marks) if (other.marks.get(name) !== mark || mark.wasMissed) return false;
    return this.looseChangesSince(other).length === 0;
  }

  close(): void {
    this.packed.close();
  }

  private findLoose(name: Bytes): StoredRef | undefined {
    const loose = this.loose.at(partitionPoint(this.loose, (ref) => ref.name < name));
    return loose?.name === name ? loose : undefined;
  }

  private looseChangesSince(older: FrozenFilesStore): Bytes[] {
    const found = differences(cursorOver(older.loose), cursorOver(this.loose), byName, haveSameValue);
    return [...found].flat().map(({ before, after }) => (after ?? before)!.name);
  }

  /** Nothing looks at `packed-refs` after this, so where `stat` may answer from a cache, its bytes are compared. */
  private rereadPacked(): PackedSnapshot {
    if (this.packed.isOnLocalDisk && this.packed.isCurrent()) return this.packed.retain();
    const packed = new PackedBackend(this.options).current();
    if (!changedPackedNames(this.packed.records, packed.records).next().done) return packed;
    packed.close();
    return this.packed.retain();
  }

  private hasAllLooseFiles(): boolean {
    const files = new Set<Bytes>();
    for (const { name } of walkRefTree(this.options.directory, 'refs/', { followsLinks: true })) files.add(name);
    return this.loose.every(({ name }) => files.has(name) || !name.startsWith('refs/'));
  }

  /** This is enough where no ref was deleted: any other write under `refs/` is found after the switch. */
  private withCurrentRootRefs(): FrozenFilesStore {
    const { options, withReflogs, marks, readAt } = this;
    const rootRefs = scanRootRefs(options.directory, options.repository.hash);
    const loose = [...rootRefs, ...this.loose.filter(({ name }) => name.startsWith('refs/'))];
    return new FrozenFilesStore(options, withReflogs, { loose, marks, readAt }, this.packed, this);
  }

  /** The refs whose names the disk takes for that of a loose ref or reflog with another spelling. */
  private *namesSpelledOtherwiseOnDisk(): Generator<Bytes> {
    const fold = nameFolding(this.options.repository);
    if (fold === undefined) return;
    const loose = new Map(this.loose.map(({ name }) => [fold(name), name]));
    const reflogs = new Map(Array.from(this.marks.keys(), (name) => [fold(name), name]));
    const refs = this.refs();
    try {
      for (let ref = refs.next(); ref !== undefined; ref = refs.next()) {
        const { name } = ref;
        const folded = fold(name);
        if ((loose.get(folded) ?? name) !== name || (reflogs.get(folded) ?? name) !== name) yield name;
      }
    } finally {
      refs.close();
    }
  }

  private isUnlisted({ noun, name }: Lookup): boolean {
    const { directory, repository } = this.options;
    if (noun === 'reflog') return this.withReflogs && !this.marks.has(name) && isReflog(reflogPath(directory, name));
    return this.findLoose(name) === undefined && readLooseRef(directory, name, repository.hash) !== undefined;
  }
}
