import type { Bytes } from '../base/bytes';
import { type Cursor, cursorOver, drain } from '../base/cursor';
import type { ObjectFacts } from '../refs/backend';
import type { StoreChanges } from '../refs/migration/changes';
import type { StorageRules } from '../refs/migration/migrator';
import type { Obstacle } from '../refs/migration/obstacle';
import type { ReflogEntry, SoundRef } from '../refs/ref';
import { qualifiedName } from '../refs/worktree-names';

export type Warn = (message: Bytes) => void;

/** Gives refs and reflog entries the form that a copy will show, and warns where that differs from the original. */
export class Translation {
  /** The reflogs of which an entry had to be changed or left out. */
  readonly changedReflogs = new Set<Bytes>();
  private readonly refusals = new Map<Bytes, Obstacle>();
  private readonly warnings = new Set<Bytes>();

  constructor(
    readonly rules: StorageRules,
    readonly origin: { readonly worktreeId: Bytes | undefined; readonly objects: ObjectFacts },
    private readonly warn: Warn,
  ) {}

  /** Why entries were left out that should not be. One that comes too late to stop a migration is kept with its file. */
  get obstacles(): Obstacle[] {
    return [...this.refusals.values()];
  }

  /** A store's word that a tag needs no peeling is not trusted: git's own migration leaves tags unpeeled. */
  ref(ref: SoundRef): SoundRef {
    if (ref.kind === 'symbolic' || ref.peeled) return ref;
    if (ref.peeled === null && !ref.name.startsWith('refs/tags/')) return ref;
    return { kind: 'direct', name: ref.name, oid: ref.oid, peeled: this.origin.objects.peeledValue(ref.oid) };
  }

  entries(name: Bytes, source: Cursor<ReflogEntry>): Cursor<ReflogEntry> {
    const next = (): ReflogEntry | undefined => {
      for (;;) {
        const entry = source.next();
        const fitted = entry && this.rules.refit(name, entry);
        if (fitted === undefined) return entry;
        const shown = qualifiedName(name, this.origin.worktreeId);
        this.changedReflogs.add(name);
        if ('obstacle' in fitted) {
          this.refusals.set(name, { ...fitted.obstacle, problem: `the reflog '${shown}' ${fitted.obstacle.problem}` });
          continue;
        }
        this.warnOnce(`reflog of '${shown}': ${fitted.warning}`);
        if (fitted.entry !== undefined) return fitted.entry;
      }
    };
    return { next, close: () => source.close() };
  }

  /** A transaction peels the refs itself, so only the reflogs change. */
  changes({ refs, reflogs }: StoreChanges): StoreChanges {
    const translated = reflogs.map((change) =>
      change.kind === 'delete'
        ? change
        : { ...change, entries: [...drain(this.entries(change.name, cursorOver(change.entries)))] },
    );
    return { refs, reflogs: translated.filter((change) => change.kind !== 'append' || change.entries.length > 0) };
  }

  private warnOnce(message: Bytes): void {
    if (!this.warnings.has(message)) this.warn(message);
    this.warnings.add(message);
  }
}
