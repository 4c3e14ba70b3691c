import { scanLooseRefs } from '../loose-scan';
import { reflogPath } from '../reflog-reader';
import type { PackedSnapshot } from '../../packed/packed-snapshot';
import { PackedBackend } from '../../packed/packed-backend';
import { type Bytes, compareBytes } from '../../../base/bytes';
import { type Cursor, cursorOver } from '../../../base/cursor';
import { partitionPoint } from '../../../base/partition-point';
import type { BackendOptions } from '../../../refs/backend';
import { ALL_NAMES } from '../../../refs/name-range';
import { ArrayCursor, OverlayCursor } from '../../../refs/cursors';
import type { ReflogEntry, ReflogOrder, StoredRef } from '../../../refs/ref';
import {
  type StoreChanges,
  type StoreSnapshot,
  differences,
  haveSameValue,
  refChangesAmong,
} from '../../../migrate/snapshot';
import { changedPackedNames } from './packed-diff';
import { type ReflogMarks, continuesFrom, markReflogs, openMarked, reflogChanges } from './reflog-marks';
import { unlistedRefFiles } from './root-files';

/** The loose refs in memory, `packed-refs` through its open descriptor, and a mark in each reflog. */
export class FilesSnapshot implements StoreSnapshot {
  readonly loose: readonly StoredRef[];
  readonly marks: ReflogMarks;
  private readonly packed: PackedSnapshot;
  private readonly withMalformedLines = new Set<Bytes>();

  constructor(
    private readonly options: BackendOptions,
    private readonly withReflogs: boolean,
    earlier?: FilesSnapshot,
  ) {
    const { directory, repository } = options;
    // In this order no ref is missed while it is packed, and no value is newer than its reflog.
    this.loose = scanLooseRefs(directory, ALL_NAMES, repository.hash);
    this.marks = withReflogs ? markReflogs(directory, earlier?.marks) : new Map();
    this.packed = earlier?.packed.isCurrent() ? earlier.packed.retain() : new PackedBackend(options).current();
  }

  read(name: Bytes): StoredRef | undefined {
    const loose = this.loose.at(partitionPoint(this.loose, (ref) => ref.name < name));
    return loose?.name === name ? loose : this.packed.find(name);
  }

  refs(): Cursor<StoredRef> {
    return new OverlayCursor(new ArrayCursor(this.loose), this.packed.cursor());
  }

  reflogNames(): Iterable<Bytes> {
    return this.marks.keys();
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
    return mark !== undefined && !continuesFrom(reflogPath(this.options.directory, name), mark);
  }

  omissions(): Bytes[] {
    const { directory, repository } = this.options;
    const shown = (name: Bytes): Bytes => repository.displayPath(`${directory}/${name}`);
    const damaged = [...this.marks].filter(([name, { isTorn }]) => isTorn || this.withMalformedLines.has(name));
    return [
      ...damaged.map(([name]) => `left out the malformed lines of '${shown(`logs/${name}`)}', which git cannot read`),
      ...unlistedRefFiles(directory, repository.hash).map(
        (name) => `left '${shown(name)}' as a file: git does not list it as a ref, and will no longer read it as one`,
      ),
    ];
  }

  refresh(): this {
    return new FilesSnapshot(this.options, this.withReflogs, this) as this;
  }

  isFarFrom(): boolean {
    return false;
  }

  changesSince(older: this): StoreChanges {
    const { directory, repository } = this.options;
    const byName = (a: StoredRef, b: StoredRef): number => compareBytes(a.name, b.name);
    const loose = [...differences(cursorOver(older.loose), cursorOver(this.loose), byName, haveSameValue)];
    const packed = this.packed === older.packed ? [] : changedPackedNames(older.packed.records, this.packed.records);
    return {
      refs: refChangesAmong([...loose.map(({ item }) => item.name), ...packed], older, this),
      reflogs: reflogChanges(directory, repository.hash, older.marks, this.marks),
    };
  }

  close(): void {
    this.packed.close();
  }
}
