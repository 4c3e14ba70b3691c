import type { Bytes } from '../../base/bytes';
import type { Cursor } from '../../base/cursor';
import type { HashAlgorithm } from '../../base/object-id';
import type { RefCursor } from '../../refs/cursors';
import type { ReflogEntry, ReflogOrder, SoundRef } from '../../refs/ref';
import { LogRecordCursor } from './table/log-record-cursor';
import { RefRecordCursor } from './table/ref-record-cursor';
import type { StackSnapshot } from './table/stack-snapshot';
import { StackRefCursor } from './ref-cursor';
import { ReflogNameCursor, openEntries } from './reflog-cursors';

interface Named {
  readonly name: Bytes;
}

/** No name lies from `from` up to that of `found`. */
interface Gap<T> {
  readonly from: Bytes;
  readonly found: T | undefined;
}

function covers<T extends Named>(gap: Gap<T> | undefined, name: Bytes): gap is Gap<T> {
  return gap !== undefined && name >= gap.from && (gap.found === undefined || name <= gap.found.name);
}

/**
 * Finds the first ref or reflog from a name on, and remembers the gaps that it has crossed, so that nearby misses
 * are free. It keeps two gaps, since a transaction asks in turn about a name and about its folder.
 */
class Finder<T extends Named> {
  private latest: Gap<T> | undefined;
  private earlier: Gap<T> | undefined;

  constructor(private readonly search: (from: Bytes) => T | undefined) {}

  firstFrom(name: Bytes): T | undefined {
    if (covers(this.latest, name)) return this.latest.found;
    if (covers(this.earlier, name)) return this.earlier.found;
    const found = this.search(name);
    if (found?.name === name) return found;
    this.earlier = this.latest;
    this.latest = { from: name, found };
    return found;
  }
}

/**
 * The refs and reflogs of one snapshot, as a backend shows them. The snapshot must be open when a method
 * is called; cursors then keep it open for themselves.
 */
export class StackView {
  private readonly refFinder: Finder<SoundRef>;
  private readonly logFinder: Finder<Named>;

  constructor(
    readonly snapshot: StackSnapshot,
    private readonly hash: HashAlgorithm,
  ) {
    let refs: RefRecordCursor | undefined;
    let logs: LogRecordCursor | undefined;
    this.refFinder = new Finder(
      (from) => (refs ??= new RefRecordCursor(snapshot.tables)).firstFrom(from) as SoundRef | undefined,
    );
    this.logFinder = new Finder((from) => {
      const name = (logs ??= new LogRecordCursor(snapshot.tables)).firstNameFrom(from);
      return name === undefined ? undefined : { name };
    });
  }

  read(name: Bytes): SoundRef | undefined {
    const ref = this.refFinder.firstFrom(name);
    return ref?.name === name ? ref : undefined;
  }

  firstNameUnder(prefix: Bytes): Bytes | undefined {
    const name = this.refFinder.firstFrom(prefix)?.name;
    return name?.startsWith(prefix) ? name : undefined;
  }

  refs(): RefCursor {
    return new StackRefCursor(this.snapshot, this.hash);
  }

  reflogNames(): Cursor<Bytes> {
    return new ReflogNameCursor(this.snapshot);
  }

  hasReflog(name: Bytes): boolean {
    return this.logFinder.firstFrom(name)?.name === name;
  }

  reflog(name: Bytes, order: ReflogOrder): Cursor<ReflogEntry> {
    return openEntries(this.snapshot, name, order, this.hash);
  }
}
