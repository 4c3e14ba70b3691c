// Copies a store of any format into an empty folder, in any format, as a stream.
import type { Bytes } from '../base/bytes';
import { type Cursor, drain, mapCursor } from '../base/cursor';
import { nextTurn, Pacer } from '../os/pacing';
import type { RefBackend, Reflog, StoreContents } from '../refs/backend';
import type { FrozenStore } from '../refs/migration/frozen-store';
import type { Obstacle } from '../refs/migration/obstacle';
import type { ReflogEntry, ReflogOrder, SoundRef, SymbolicRef } from '../refs/ref';
import { NameCheck } from './name-check';
import type { Translation } from './translation';

export type CopyDestination = Pick<RefBackend, 'load'>;

/** Is told of each thing that is copied. */
export interface CopyCounter {
  addRef(): void;
  addReflog(): void;
  addEntry(): void;
}

export interface CopyResult {
  /** Why refs or reflogs were left out. The copy is whole only if there are none. */
  readonly obstacles: readonly Obstacle[];
  readonly symbolicRefs: readonly SymbolicRef[];
}

/** Reads all that it is given and stores nothing, which shows what a copy would meet. */
export const NOWHERE: CopyDestination = {
  async load({ refs, reflogs }: StoreContents): Promise<void> {
    const pacer = new Pacer();
    const exhaust = async (cursor: Cursor<unknown>): Promise<void> => {
      try {
        while (cursor.next() !== undefined) if (pacer.isDue()) await nextTurn();
      } finally {
        cursor.close();
      }
    };
    await exhaust(refs);
    for (const reflog of reflogs) await exhaust(reflog.entries('newest-first'));
  },
};

function counted(entries: Cursor<ReflogEntry>, counter: CopyCounter | undefined): Cursor<ReflogEntry> {
  if (counter === undefined) return entries;
  return mapCursor(entries, (entry) => {
    counter.addEntry();
    return entry;
  });
}

/** Copies all that the destination can hold, and says what it could not. */
export async function copyStore(
  source: FrozenStore,
  destination: CopyDestination,
  translation: Translation,
  counter?: CopyCounter,
): Promise<CopyResult> {
  let later: FrozenStore | undefined;
  const stillExist = (names: readonly Bytes[]): boolean => {
    const store = (later ??= source.refresh());
    return names.every((name) => store.read(name) !== undefined);
  };
  const refCheck = new NameCheck('ref', translation, stillExist);
  const reflogCheck = new NameCheck('reflog', translation, () => !translation.rules.holdsNestedReflogs);
  const symbolicRefs: SymbolicRef[] = [];

  const refs = source.refs();
  const nextRef = (): SoundRef | undefined => {
    for (let ref = refs.next(); ref !== undefined; ref = refs.next()) {
      if (!refCheck.admitsRef(ref)) continue;
      if (ref.kind === 'symbolic') symbolicRefs.push(ref);
      counter?.addRef();
      return translation.ref(ref);
    }
    return undefined;
  };
  function* reflogs(): Generator<Reflog> {
    for (const name of drain(source.reflogNames())) {
      if (!reflogCheck.admitsReflog(name)) continue;
      counter?.addReflog();
      const entries = (order: ReflogOrder): Cursor<ReflogEntry> =>
        counted(translation.entries(name, source.reflog(name, order)), counter);
      yield { name, entries };
    }
  }

  try {
    const { longestReflog } = source;
    await destination.load({ refs: { next: nextRef, close() {} }, reflogs: reflogs(), longestReflog });
  } finally {
    refs.close();
    later?.close();
  }
  return { obstacles: [...refCheck.obstacles, ...reflogCheck.obstacles, ...translation.obstacles], symbolicRefs };
}
