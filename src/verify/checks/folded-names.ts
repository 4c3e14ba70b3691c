// Names that are different to git and the same to a disk that ignores case or Unicode form.
import { type Bytes, detach } from '../../base/bytes';
import type { Problem } from '../../refs/damage/finding';
import { refstoreCommand } from '../../refs/damage/remedy';
import { type Folding, NameCollisions, nameFolding } from '../../refs/name-collisions';
import type { SymbolicRef } from '../../refs/ref';
import { type Damage, undecidable } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';

/** A symbolic ref whose target is stored under another spelling resolves on this disk, and nowhere else. */
function* checkTargets(
  scan: RepositoryScan,
  store: WorktreeStore,
  symbolicRefs: readonly SymbolicRef[],
  fold: Folding,
): Generator<Damage> {
  const spellings = new Map(symbolicRefs.map(({ target }) => [fold(target), new Array<Bytes>()]));
  for (const holder of new Set([store, scan.shared])) {
    for (const { name } of holder.reader?.refs() ?? []) spellings.get(fold(name))?.push(detach(name));
  }
  for (const { name, target } of symbolicRefs) {
    const stored = spellings.get(fold(target)) ?? [];
    if (stored.length === 0 || stored.includes(target)) continue;
    const subject = store.nameOf(name);
    const message = `points to '${target}', which resolves only because the disk takes it for '${stored[0]}'`;
    const advice = 'point it to the name that is stored; the reftable format then keeps every name as it is spelled';
    const cure = store.command('symbolic-ref', name, stored[0]);
    yield undecidable(store, { id: 'foldedTarget', subject, message }, advice, cure);
  }
}

export function* checkFoldedNames(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  const fold = store.inUse.keepsFilePerRef ? nameFolding(scan.repository) : undefined;
  if (fold === undefined || store.reader === undefined) return;
  const collisions = new NameCollisions(fold);
  const problems = new Map<Bytes, Problem>();
  const symbolicRefs: SymbolicRef[] = [];
  for (const ref of store.reader.refs()) {
    if (ref.kind === 'symbolic') symbolicRefs.push(ref);
    const [earlier, later] = collisions.add(ref.name) ?? [];
    if (later === undefined) continue;
    const message = `differs from '${earlier}' only in case or Unicode form, which this disk ignores`;
    problems.set(later, { id: 'collidingNames', subject: store.nameOf(later), message });
  }
  if (symbolicRefs.length > 0) yield* checkTargets(scan, store, symbolicRefs, fold);
  if (problems.size === 0) return;
  const advice = 'git can take the one for the other, and a fetch then fails; the reftable format keeps them apart';
  const cure = refstoreCommand(scan.repository, 'refs', 'migrate', '--ref-format=reftable');
  yield { store, problems: [...problems.values()], cause: { kind: 'undecidable', advice, cure } };
}
