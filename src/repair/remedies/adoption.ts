// Takes refs and reflog entries from a store in the other format into the one in use. No value in use is given up.
import { STUB_FILES } from '../../formats/reftable/stubs';
import { type Bytes, detach } from '../../base/bytes';
import type { ReflogEntry, SoundRef, StoredRef } from '../../refs/ref';
import { HEAD, isValidRefName } from '../../refs/ref-name';
import { type Remains, differences, newestEntry } from '../../verify/deep/remains';
import type { Place } from '../../verify/deep/scene';
import type { Clinic } from '../clinic';
import { type Change, type RefEdit, removal, treeRemoval, writing } from '../remedy';
import { describeValue, foldersOf } from '../rescue';
import type { Treatment } from '.';

/** Those of `names` that are the folder of a ref in `remains`, or lie below one. */
export function blockedNames(names: readonly Bytes[], remains: Remains): Set<Bytes> {
  const blocked = new Set<Bytes>();
  if (names.length === 0) return blocked;
  const wanted = new Set(names);
  const folders = new Set(names.flatMap(foldersOf));
  const takenFolders = new Set<Bytes>();
  for (const { name } of remains.refs()) {
    if (folders.has(name)) takenFolders.add(detach(name));
    for (let end = name.indexOf('/'); end >= 0; end = name.indexOf('/', end + 1)) {
      if (wanted.has(name.slice(0, end))) blocked.add(detach(name.slice(0, end)));
    }
  }
  for (const name of names) if (foldersOf(name).some((folder) => takenFolders.has(folder))) blocked.add(name);
  return blocked;
}

class Adoption {
  readonly edits: RefEdit[] = [];
  readonly notes: Bytes[] = [];
  private readonly settled = new Set<Bytes>();

  constructor(
    private readonly clinic: Clinic,
    private readonly place: Place,
    private readonly strays: Remains,
    private readonly live: Remains,
  ) {
    const differing = [...differences(strays, live)];
    const added = differing.filter(([, current]) => current === undefined).map(([{ name }]) => name);
    const blocked = blockedNames(added, live);
    for (const [ref, current] of differing) this.settle(ref, current, blocked.has(ref.name));
    for (const name of strays.reflogNames()) if (!this.settled.has(name)) this.adoptReflog(name);
  }

  /** Oldest first. A table may hold a shortened message, so messages are not compared. */
  private unknownEntries(name: Bytes): ReflogEntry[] {
    const keyOf = ({ oldOid, newOid, time }: ReflogEntry): Bytes => `${oldOid}${newOid}${time}`;
    const entries = [...this.strays.reflog(name)].reverse();
    const unknown = new Set(entries.map(keyOf));
    if (unknown.size > 0) for (const entry of this.live.reflog(name)) unknown.delete(keyOf(entry));
    return entries.filter((entry) => unknown.has(keyOf(entry)));
  }

  /** Whether the stray's reflog shows that it was written on top of the value in use. */
  private continues(ref: SoundRef, current: SoundRef, entries: readonly ReflogEntry[]): boolean {
    if (current.kind !== 'direct' || ref.kind !== 'direct' || entries.length === 0) return false;
    const isLater = entries[0].time >= (newestEntry(this.live, ref.name)?.time ?? 0);
    return isLater && entries[0].oldOid === current.oid && entries.at(-1)!.newOid === ref.oid;
  }

  private settle(ref: StoredRef, current: StoredRef | undefined, isBlocked: boolean): void {
    const { place, notes, edits } = this;
    const { name } = ref;
    const shown = place.nameOf(name);
    if (ref.kind === 'broken') return void (name === HEAD || notes.push(`'${shown}' holds no value`));
    this.settled.add(name);
    const entries = this.unknownEntries(name);
    const isFree =
      current === undefined ? !isBlocked : current.kind === 'broken' || this.continues(ref, current, entries);
    if (isFree && isValidRefName(name)) {
      edits.push({ place, name, value: ref, entries });
      notes.push(`'${shown}' becomes ${describeValue(ref)}`);
    } else if (name === HEAD && ref.kind === 'symbolic') {
      this.adoptReflog(name);
      notes.push(`'${shown}' stays as it is; the stray one named '${ref.target}'`);
    } else {
      const { edit, note } = this.clinic.rescue.keep(shown, ref, entries);
      edits.push(edit);
      notes.push(`'${shown}' conflicts with a ref in use, which stays; ${note}`);
    }
  }

  private adoptReflog(name: Bytes): void {
    const entries = this.unknownEntries(name);
    if (entries.length === 0) return;
    this.edits.push({ place: this.place, name, entries });
    this.notes.push(`the reflog of '${this.place.nameOf(name)}' gains the entries that it lacks`);
  }
}

function clearLooseFiles({ directory }: Place, names: readonly Bytes[]): Change[] {
  const stubOf = (name: Bytes): Bytes | undefined => STUB_FILES.find(({ path }) => path === name)?.content;
  const files = names.map((name) =>
    name === HEAD ? writing(`${directory}/${name}`, stubOf(name)!) : removal(`${directory}/${name}`),
  );
  const emptied = (name: Bytes): Change[] => treeRemoval(`${directory}/${name}`, 'directory');
  return [...files, ...emptied('refs').slice(0, -1), ...emptied('logs')];
}

export const adoptStrays: Treatment<'strays'> = ({ place, cause: { strays } }, clinic) => {
  const { format, shared } = clinic.scene;
  const live = place.remainsIn(format);
  if (live === undefined || !shared.remainsIn(format)) return { advice: 'the tables in use must be mended first' };
  const { edits, notes } = new Adoption(clinic, place, strays.remains, live);
  const remedy = {
    stage: 'strays',
    action: 'adopt what the store lacks, and move the files to the backup',
    notes,
    edits,
  } as const;
  if (format === 'reftable') return { ...remedy, changes: clearLooseFiles(place, strays.names) };
  // A stub HEAD is replaced in one step, so that the repository is never without a HEAD.
  const setsHead = edits.some((edit) => edit.place === place && edit.name === HEAD && edit.value !== undefined);
  const removalOf = (name: Bytes): Change[] => treeRemoval(`${place.directory}/${name}`);
  const stubs = strays.names.filter((name) => name !== 'reftable' && !(setsHead && name === HEAD));
  return { ...remedy, preparations: stubs.flatMap(removalOf), changes: removalOf('reftable') };
};
