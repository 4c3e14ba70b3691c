import type { Bytes } from '../base/bytes';
import type { Rescued, Rescuer } from '../refs/damage/remedy';
import { hasForeignName } from '../refs/damage/sync-copies';
import { refsUnder } from '../refs/damage/tolerant-reader';
import { haveSameValue } from '../refs/migration/changes';
import type { ReflogEntry, SoundRef, StoredRef } from '../refs/ref';
import { foldersOf, RECOVERED } from '../refs/ref-name';
import type { RepositoryScan } from '../verify/repository-scan';

const MAX_COMPONENT_LENGTH = 100;
const MAX_COMPONENTS = 8;

export function describeValue(ref: SoundRef): Bytes {
  return ref.kind === 'direct' ? ref.oid : `'ref: ${ref.target}'`;
}

/** A name that any file system holds, and that no later check takes for a sync client's. */
function plainComponents(origin: Bytes): Bytes[] {
  const components = origin
    .replace(/^refs\//, '')
    .split('/')
    .slice(-MAX_COMPONENTS);
  return components.map((component) => {
    const short = component.slice(0, MAX_COMPONENT_LENGTH);
    if (!hasForeignName(short) && !short.endsWith('@')) return short;
    return (
      short
        .replace(/[^a-zA-Z0-9]+/g, '-')
        .replace(/^-|-$/g, '')
        .toLowerCase() || 'unnamed'
    );
  });
}

/** Gives out names under `refs/recovered/`, each once. A value that is there already keeps the name that it has. */
export class RecoveredRefs implements Rescuer {
  private taken: Map<Bytes, StoredRef> | undefined;
  private readonly folders = new Set<Bytes>();

  constructor(private readonly scan: RepositoryScan) {}

  get canKeep(): boolean {
    return this.scan.shared.reader !== undefined;
  }

  keep(origin: Bytes, value: SoundRef, entries?: readonly ReflogEntry[]): Rescued {
    const name = this.nameFor(origin, value);
    this.take(name, value);
    const edit = { worktreeId: undefined, name, value, entries };
    return { edit, note: `${describeValue(value)} from '${origin}' is kept as '${name}'` };
  }

  private nameFor(origin: Bytes, value: SoundRef): Bytes {
    const taken = this.takenNames();
    const components = plainComponents(origin);
    // Where even this folder's name is a ref's, the names go beside it.
    const root = taken.has(RECOVERED) ? `${RECOVERED}-refs` : RECOVERED;
    for (let attempt = 1; ; attempt++) {
      const nested = `${root}/${components.join('/')}`;
      const isBlocked = foldersOf(nested).some((folder) => taken.has(folder));
      const stem = isBlocked ? `${root}/${components.join('-').slice(-2 * MAX_COMPONENT_LENGTH)}` : nested;
      const name = attempt === 1 ? stem : `${stem}-${attempt}`;
      const holder = taken.get(name);
      const isFree = holder === undefined ? !this.folders.has(name) : haveSameValue(holder, value);
      if (isFree) return name;
    }
  }

  private takenNames(): Map<Bytes, StoredRef> {
    if (this.taken !== undefined) return this.taken;
    this.taken = new Map();
    const reader = this.scan.shared.reader;
    for (const [name, ref] of reader === undefined ? [] : refsUnder(reader, RECOVERED)) this.take(name, ref);
    return this.taken;
  }

  private take(name: Bytes, value: StoredRef): void {
    this.takenNames().set(name, value);
    for (const folder of foldersOf(name)) this.folders.add(folder);
  }
}
