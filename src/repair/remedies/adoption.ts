// Takes refs and reflog entries from a store in the other format into the one in use. No value in use is given up.
import type { Bytes } from '../../base/bytes';
import type { RefEdit } from '../../refs/damage/remedy';
import { type TolerantReader, blockedNames, differences, newestEntry } from '../../refs/damage/tolerant-reader';
import type { ReflogEntry, SoundRef, StoredRef } from '../../refs/ref';
import { HEAD, isValidRefName } from '../../refs/ref-name';
import type { WorktreeStore } from '../../verify/repository-scan';
import type { RemedyPlanner, RepairContext } from '../context';
import { describeValue } from '../recovered-refs';

class Adoption {
  readonly edits: RefEdit[] = [];
  readonly notes: Bytes[] = [];
  private readonly settled = new Set<Bytes>();

  constructor(
    private readonly context: RepairContext,
    private readonly store: WorktreeStore,
    private readonly stranded: TolerantReader,
    private readonly live: TolerantReader,
  ) {
    const differing = [...differences(stranded, live)];
    const added = differing.filter(([, current]) => current === undefined).map(([{ name }]) => name);
    const blocked = blockedNames(added, live);
    for (const [ref, current] of differing) this.settle(ref, current, blocked.has(ref.name));
    for (const name of stranded.reflogNames()) if (!this.settled.has(name)) this.adoptReflog(name);
  }

  /** Oldest first. A table may hold a shortened message, so messages are not compared. */
  private unknownEntries(name: Bytes): ReflogEntry[] {
    const keyOf = ({ oldOid, newOid, time }: ReflogEntry): Bytes => `${oldOid}${newOid}${time}`;
    const entries = [...this.stranded.reflog(name)].reverse();
    const unknown = new Set(entries.map(keyOf));
    if (unknown.size > 0) for (const entry of this.live.reflog(name)) unknown.delete(keyOf(entry));
    return entries.filter((entry) => unknown.has(keyOf(entry)));
  }

  /** Whether the stranded ref's reflog shows that it was written on top of the value in use. */
  private continues(ref: SoundRef, current: SoundRef, entries: readonly ReflogEntry[]): boolean {
    if (current.kind !== 'direct' || ref.kind !== 'direct' || entries.length === 0) return false;
    const isLater = entries[0].time >= (newestEntry(this.live, ref.name)?.time ?? 0);
    return isLater && entries[0].oldOid === current.oid && entries.at(-1)!.newOid === ref.oid;
  }

  private settle(ref: StoredRef, current: StoredRef | undefined, isBlocked: boolean): void {
    const { store, notes, edits } = this;
    const { name } = ref;
    const shown = store.nameOf(name);
    if (ref.kind === 'broken') return void (name === HEAD || notes.push(`'${shown}' holds no value`));
    this.settled.add(name);
    const entries = this.unknownEntries(name);
    const isFree =
      current === undefined ? !isBlocked : current.kind === 'broken' || this.continues(ref, current, entries);
    if (isFree && isValidRefName(name)) {
      edits.push({ worktreeId: store.worktreeId, name, value: ref, entries });
      notes.push(`'${shown}' becomes ${describeValue(ref)}`);
    } else if (name === HEAD && ref.kind === 'symbolic') {
      this.adoptReflog(name);
      notes.push(`'${shown}' stays as it is; the stray one named '${ref.target}'`);
    } else {
      const { edit, note } = this.context.recovered.keep(shown, ref, entries);
      edits.push(edit);
      notes.push(`'${shown}' conflicts with a ref in use, which stays; ${note}`);
    }
  }

  private adoptReflog(name: Bytes): void {
    const entries = this.unknownEntries(name);
    if (entries.length === 0) return;
    this.edits.push({ worktreeId: this.store.worktreeId, name, entries });
    this.notes.push(`the reflog of '${this.store.nameOf(name)}' gains the entries that it lacks`);
  }
}

export const adoptStrandedRefs: RemedyPlanner<'stranded-refs'> = ({ store, cause: { reader, cleanup } }, context) => {
  const live = store.reader;
  if (live === undefined || !context.recovered.canKeep) return { advice: 'the tables in use must be mended first' };
  const { edits, notes } = new Adoption(context, store, reader, live);
  const action = 'adopt what the store lacks, and move the files to the backup';
  return { stage: 'stranded', action, notes, edits, ...cleanup };
};
