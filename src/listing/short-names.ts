// Shortening a name means looking for up to five other refs, which are nearly never there.
// A listing rules them out from the names in their folders, which it reads once.
import { type Bytes, asciiLowerCase, isAscii } from '../base/bytes';
import { errnoOf } from '../base/errors';
import { shortenName } from '../refs/name-lookup';
import type { RefStore } from '../refs/ref-store';

/** Reading this many names of a folder costs about as much as looking up one ref. */
const NAMES_PER_LOOKUP = 128;
const LOOKUPS_BEFORE_READING = 8;
const MOST_NAMES = 200_000;
/** Names that the store finds outside its own backends: pseudo-refs, and the refs of other worktrees. */
const KEPT_ELSEWHERE = ['fetch_head', 'merge_head', 'main-worktree', 'worktrees'];

/** What is known of the names that start with one prefix, which is empty or ends in a slash. */
class Folder {
  /** The names in the folder, once read. They are in lower case, because a disk may ignore case. */
  private children: Set<Bytes> | undefined;
  private readonly subfolders = new Map<Bytes, Folder>();
  private lookups = 0;
  private nextAttempt = LOOKUPS_BEFORE_READING;

  constructor(
    private readonly store: RefStore,
    private readonly path: Bytes,
  ) {}

  /** False only if there is no ref of this name below the folder. `folded` is the name in lower case. */
  mayHave(name: Bytes, folded: Bytes): boolean {
    if (this.children === undefined && ++this.lookups === this.nextAttempt) this.readChildren();
    if (this.children === undefined) return true;
    const slash = folded.indexOf('/');
    if (slash < 0) return this.children.has(folded);
    const first = folded.slice(0, slash);
    if (!this.children.has(first)) return false;
    if (this.path === '' && KEPT_ELSEWHERE.includes(first)) return true;
    return this.subfolder(name.slice(0, slash + 1)).mayHave(name.slice(slash + 1), folded.slice(slash + 1));
  }

  /** `relativePath` ends in a slash. */
  subfolder(relativePath: Bytes): Folder {
    let folder = this.subfolders.get(relativePath);
    if (folder === undefined)
      this.subfolders.set(relativePath, (folder = new Folder(this.store, this.path + relativePath)));
    return folder;
  }

  /** Spends no more than the lookups so far have cost, and tries again when there were four times as many. */
  private readChildren(): void {
    const { store, path } = this;
    const limit = Math.min(this.lookups * NAMES_PER_LOOKUP, MOST_NAMES);
    this.nextAttempt = limit < MOST_NAMES ? 4 * this.lookups : Infinity;
    const children = new Set(path === '' ? KEPT_ELSEWHERE : []);
    try {
      for (const backend of new Set([store.backendOf(undefined), store.ownBackend])) {
        const names = backend.childNames(path, limit);
        if (names === undefined) return;
        for (const name of names) children.add(asciiLowerCase(name));
      }
      this.children = children;
    } catch (error) {
      // The refs in a folder that cannot be listed may still be looked up.
      if (errnoOf(error) === undefined) throw error;
    }
  }
}

/** Gives what `%(refname:short)` shows for a name. */
export function createNameShortener(store: RefStore): (name: Bytes) => Bytes {
  const isStrict = store.repository.config.getBoolean('core.warnambiguousrefs') ?? true;
  const root = new Folder(store, '');
  let [latest, folded, isPlain] = ['', '', true];
  const mayExist = (prefix: Bytes, rest: Bytes): boolean => {
    if (rest !== latest) [latest, folded, isPlain] = [rest, rest.toLowerCase(), isAscii(rest)];
    // A disk may take different spellings of other characters for the same.
    return !isPlain || (prefix === '' ? root : root.subfolder(prefix)).mayHave(rest, folded);
  };
  return (name) => shortenName(store, name, isStrict, mayExist);
}
