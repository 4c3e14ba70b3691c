// Compares two stores, with all their worktrees, in one pass over each.
import type { Bytes } from '../base/bytes';
import { type Cursor, cursorOver, drain } from '../base/cursor';
import { compileNameTest, rangesToRead } from '../listing/patterns';
import { type ReflogDifference, type ReflogReader, refDifferences, reflogDifferences } from '../migrate/compare';
import type { RefBackend } from '../refs/backend';
import { RangeCursor } from '../refs/cursors';
import { type StoredRefChange, haveSameValue } from '../refs/migration/changes';
import { ALL_NAMES, type NameRange, rangesInclude } from '../refs/name-range';
import type { StoredRef } from '../refs/ref';
import type { RefName } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { qualifiedName } from '../refs/worktree-names';
import { linkedWorktreesOf } from './saved-store';

/** Patterns as in `refs list`. They see a linked worktree's own refs as `worktrees/<id>/<name>`. */
export interface RefSelection {
  readonly patterns: readonly Bytes[];
  readonly exclusions: readonly Bytes[];
}

/** Nothing shows that two broken refs are the same. */
function areSoundAndSame(a: StoredRef, b: StoredRef): boolean {
  return a.kind !== 'broken' && haveSameValue(a, b);
}

/** The shared store, or one linked worktree's, on both sides. A side that lacks the worktree is undefined. */
export class ComparedStores {
  private readonly ranges: readonly NameRange[];
  private readonly matches: (fullName: Bytes) => boolean;

  constructor(
    readonly worktreeId: Bytes | undefined,
    readonly saved: RefBackend | undefined,
    readonly current: RefBackend | undefined,
    selection: RefSelection,
  ) {
    const names = { ...selection, startAfter: undefined, ignoreCase: false };
    this.ranges = rangesToRead(names);
    this.matches = compileNameTest(names) ?? (() => true);
  }

  selects(name: Bytes): boolean {
    const fullName = qualifiedName(name, this.worktreeId);
    return rangesInclude(this.ranges, fullName) && this.matches(fullName);
  }

  /** Whether either side has a selected ref. */
  selectsAny(): boolean {
    const ranges = this.worktreeId === undefined ? this.ranges : ALL_NAMES;
    for (const backend of [this.saved, this.current]) {
      for (const { name } of backend ? drain(backend.refs(ranges)) : []) if (this.selects(name)) return true;
    }
    return false;
  }

  /** The selected refs that differ, in name order. `before` is the saved side. */
  async *refDifferences(): AsyncGenerator<StoredRefChange, void> {
    const ranges = this.worktreeId === undefined ? this.ranges : ALL_NAMES;
    for await (const change of this.refDifferencesIn(ranges)) if (this.selects(change.name)) yield change;
  }

  refDifferencesIn(ranges: readonly NameRange[]): AsyncIterable<StoredRefChange> {
    const open = (backend: RefBackend | undefined): Cursor<StoredRef> =>
      backend ? new RangeCursor(backend.refs(ranges), ranges) : cursorOver([]);
    return refDifferences(open(this.saved), open(this.current), areSoundAndSame);
  }

  /** The selected reflogs that differ, in name order. */
  reflogDifferences(): AsyncIterable<ReflogDifference> {
    const readerOf = (backend: RefBackend | undefined): ReflogReader => ({
      reflogNames: () => cursorOver(backend ? this.selectedReflogs(backend) : []),
      reflog: (name, order) => backend?.reflog(name as RefName, order) ?? cursorOver([]),
    });
    return reflogDifferences(readerOf(this.saved), readerOf(this.current));
  }

  private *selectedReflogs(backend: RefBackend): Generator<Bytes, void> {
    for (const name of drain(backend.reflogNames())) if (this.selects(name)) yield name;
  }
}

/** The shared store first, then each linked worktree that either side has. */
export function pairStores(saved: RefStore, current: RefStore, selection: RefSelection): ComparedStores[] {
  const [savedIds, currentIds] = [saved, current].map((store) => new Set([undefined, ...linkedWorktreesOf(store)]));
  return [...new Set([...savedIds, ...currentIds])].map((id) => {
    const savedBackend = savedIds.has(id) ? saved.backendOf(id) : undefined;
    return new ComparedStores(id, savedBackend, currentIds.has(id) ? current.backendOf(id) : undefined, selection);
  });
}

/** A mistyped pattern finds no difference, which must not pass for a proof that there is none. */
export function warnOfUnmatchedPatterns(saved: RefStore, current: RefStore, patterns: readonly Bytes[]): void {
  for (const pattern of patterns) {
    if (pairStores(saved, current, { patterns: [pattern], exclusions: [] }).some((pair) => pair.selectsAny())) continue;
    const advice = pattern.startsWith('refs/') ? '' : "; a pattern starts as a full name does, such as 'refs/heads/'";
    current.repository.reporter.warning(`'${pattern}' matches no ref on either side${advice}`);
  }
}
