// Which reflog a restored ref gets.
import type { Bytes } from '../base/bytes';
import { type Cursor, drain } from '../base/cursor';
import type { ObjectId } from '../base/object-id';
import { backendOptions } from '../formats/open-store';
import { Translation } from '../migrate/translation';
import type { ReflogEntry } from '../refs/ref';
import { STASH } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import type { RestorePlan, RestoreStep } from './restore-plan';

/** Decides which reflogs a restore brings back in one store: the shared one, or a linked worktree's. */
export class RestoredReflogs {
  private hasLeftOutEntries = false;

  private constructor(
    private readonly plan: RestorePlan,
    private readonly sides: { readonly current: RefStore; readonly saved: RefStore },
    private readonly translation: Translation,
  ) {}

  static async open(plan: RestorePlan, worktreeId: Bytes | undefined): Promise<RestoredReflogs> {
    const [current, saved] = [plan.store, plan.saved].map((side) => side.seenFrom(worktreeId));
    const { repository, objects, format } = current;
    const rules = (await format.migrator()).rules(backendOptions(current, worktreeId));
    const warn = (message: Bytes): void => repository.reporter.warning(message);
    return new RestoredReflogs(plan, { current, saved }, new Translation(rules, { worktreeId, objects }, warn));
  }

  /** Oldest first. Undefined if the ref keeps the reflog that it has. */
  historyFor({ name, current, saved }: RestoreStep): ReflogEntry[] | undefined {
    const { sides } = this;
    if (saved === undefined || (current !== undefined && name !== STASH) || !sides.saved.hasReflog(name))
      return undefined;
    if (name !== STASH && sides.current.hasReflog(name)) return undefined;
    const entries = this.usable(name, this.translation.entries(name, sides.saved.reflog(name, 'oldest-first')));
    return name === STASH ? this.withNewerStashes(entries) : entries;
  }

  /** `git fsck` fails on an entry that names a missing object. */
  private usable(name: Bytes, cursor: Cursor<ReflogEntry>): ReflogEntry[] {
    const { hash, reporter } = this.plan.store.repository;
    const isWhole = (oid: ObjectId): boolean => oid === hash.nullId || this.plan.findGap(oid) === undefined;
    const entries = [...drain(cursor)];
    const usable = entries.filter(({ newOid }) => isWhole(newOid));
    if (usable.length < entries.length && !this.hasLeftOutEntries) {
      this.hasLeftOutEntries = true;
      reporter.warning(`left out reflog entries whose objects are missing, first for '${name}'`);
    }
    return usable.map((entry) => (isWhole(entry.oldOid) ? entry : { ...entry, oldOid: hash.nullId }));
  }

  /** This reflog is the list of stashes. The saved ones all come back, on top of those that were made since. */
  private withNewerStashes(saved: readonly ReflogEntry[]): ReflogEntry[] {
    const { current } = this.sides;
    const savedIds = new Set(saved.map(({ newOid }) => newOid));
    const newer = [...drain(current.reflog(STASH, 'oldest-first'))].filter(({ newOid }) => !savedIds.has(newOid));
    const all = [...newer, ...saved];
    return all.map((entry, index) => ({ ...entry, oldOid: all[index - 1]?.newOid ?? current.repository.hash.nullId }));
  }
}
