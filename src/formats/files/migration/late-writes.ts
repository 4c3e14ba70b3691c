// What git wrote to a files store between the last catch-up and the moment at which it was shut out.
import { scanLooseRefs } from '../loose-scan';
import { PackedBackend } from '../../packed/packed-backend';
import type { Bytes } from '../../../base/bytes';
import { ALL_NAMES } from '../../../refs/name-range';
import type { StoredRef } from '../../../refs/ref';
import { readRecord, writeRecord } from '../../../migrate/disk';
import type { LateChanges, Site } from '../../../migrate/roles';
import { type RefChange, type ReflogChange, haveSameValue } from '../../../migrate/snapshot';
import { lockedRefNames } from './ref-locks';
import { type ReflogMark, type ReflogMarks, countUpTo, markReflogs, reflogChanges } from './reflog-marks';

/** What the new store has of the old one. `packed-refs` needs no record: it is locked until writers are shut out. */
export interface Baseline {
  readonly loose: readonly StoredRef[];
  /** Null where reflogs are dropped. */
  readonly marks: readonly (readonly [Bytes, ReflogMark])[] | null;
}

const baselinePath = ({ scratchDirectory }: Site): Bytes => `${scratchDirectory}/baseline.json`;

export function writeBaseline(site: Site, baseline: Baseline): void {
  writeRecord(baselinePath(site), baseline, site.options.policy.sharing);
}

export function readBaseline(site: Site): Baseline | undefined {
  return readRecord<Baseline>(baselinePath(site));
}

/** A deletion needs `packed-refs.lock`, so none is late, and a loose ref that is gone has only been pruned. */
function lateRefs(site: Site, baseline: Baseline, loose: readonly StoredRef[]): RefChange[] {
  const known = new Map(baseline.loose.map((ref) => [ref.name, ref]));
  const packed = new PackedBackend({ ...site.options, directory: site.retiredDirectory });
  try {
    return loose
      .map((after) => ({ name: after.name, before: known.get(after.name) ?? packed.latest().find(after.name), after }))
      .filter(({ before, after }) => after.kind !== 'broken' && !haveSameValue(before, after));
  } finally {
    packed.close();
  }
}

/** Git logs an update before it renames the lock. If we moved the lock away first, the update never happened. */
function withoutFailedUpdates(
  changes: readonly ReflogChange[],
  site: Site,
  loose: readonly StoredRef[],
  known: ReflogMarks,
): ReflogChange[] {
  const interrupted = new Set(changes.length > 0 ? lockedRefNames(site.retiredDirectory) : []);
  return changes.flatMap((change) => {
    if (change.kind === 'delete' || !interrupted.has(change.name)) return change;
    // An expiry holds the ref's lock too, and succeeds without renaming it.
    if (change.kind === 'replace' && known.has(change.name)) return change;
    const ref = loose.find(({ name }) => name === change.name);
    if (ref?.kind === 'direct' && ref.oid === change.entries.at(-1)?.newOid) return change;
    return change.entries.length > 1 ? { ...change, entries: change.entries.slice(0, -1) } : [];
  });
}

/** The loose refs are in the retired directory by now. The reflogs are in their place, where no lock guards them. */
export function findLateWrites(
  site: Site,
  baseline: Baseline,
  look: { readonly atRefs: boolean; readonly atDrops: boolean },
): Omit<LateChanges, 'acknowledge'> & { readonly baseline: Baseline } {
  const { directory, repository } = site.options;
  const loose = look.atRefs ? scanLooseRefs(site.retiredDirectory, ALL_NAMES, repository.hash) : baseline.loose;
  const known = new Map(baseline.marks);
  const marks = baseline.marks === null ? known : markReflogs(directory, known);
  const changes = reflogChanges(directory, repository.hash, known, marks).filter(
    ({ kind }) => look.atDrops || kind !== 'delete',
  );
  return {
    refs: look.atRefs ? lateRefs(site, baseline, loose) : [],
    reflogs: withoutFailedUpdates(changes, site, loose, known),
    countCopied: (name, entries) => (known.has(name) ? countUpTo(known.get(name)!, entries) : undefined),
    baseline: { loose, marks: baseline.marks && [...marks] },
  };
}
