// Shortening a name looks for five other refs, which are nearly never there. A long listing rules them out in bulk.
import { type Bytes, detach } from '../base/bytes';
import { drain } from '../base/cursor';
import { prefixRange } from '../refs/name-range';
import type { RefStore } from '../refs/ref-store';

const FOLDERS: readonly Bytes[] = ['refs/heads/', 'refs/tags/', 'refs/remotes/'];
const QUESTIONS_BEFORE_READING = 4000;
const MAX_NAMES_IN_FOLDER = 200_000;

/** Undefined if there are too many to keep. */
function namesIn(store: RefStore, folder: Bytes): ReadonlySet<Bytes> | undefined {
  const names = new Set<Bytes>();
  for (const { name } of drain(store.stored({ ranges: [prefixRange(folder)] }))) {
    if (names.add(detach(name)).size > MAX_NAMES_IN_FOLDER) return undefined;
  }
  return names;
}

/** The test is false only for a name that no ref has. */
export function createNameSieve(store: RefStore): (name: Bytes) => boolean {
  const namesByFolder = new Map<Bytes, ReadonlySet<Bytes> | undefined>();
  let questions = 0;
  return (name) => {
    const folder = FOLDERS.find((candidate) => name.startsWith(candidate));
    if (++questions < QUESTIONS_BEFORE_READING || folder === undefined) return true;
    if (!namesByFolder.has(folder)) namesByFolder.set(folder, namesIn(store, folder));
    return namesByFolder.get(folder)?.has(name) ?? true;
  };
}
