import type { Bytes } from '../base/bytes';
import type { Cursor } from '../base/cursor';
import type { ReflogEntry, SoundRef } from '../refs/ref';
import { qualifiedName } from '../refs/worktree-names';
import type { NewStore, Site } from './roles';

/** Gives refs and reflog entries the form that the new store will show, and warns where that differs from the old one. */
export class Translation {
  private readonly warned = new Set<Bytes>();

  constructor(
    private readonly site: Site,
    private readonly newStore: NewStore,
    private readonly warn: (message: Bytes) => void,
  ) {}

  /** A store's word that a tag needs no peeling is not trusted: git's own migration leaves tags unpeeled. */
  ref(ref: SoundRef): SoundRef {
    if (ref.kind === 'symbolic' || ref.peeled) return ref;
    if (ref.peeled === null && !ref.name.startsWith('refs/tags/')) return ref;
    return { kind: 'direct', name: ref.name, oid: ref.oid, peeled: this.site.options.objects.peeledValue(ref.oid) };
  }

  entries(name: Bytes, source: Cursor<ReflogEntry>): Cursor<ReflogEntry> {
    const next = (): ReflogEntry | undefined => {
      for (;;) {
        const entry = source.next();
        const fitted = entry && this.newStore.refit(name, entry);
        if (fitted === undefined) return entry;
        const warning = `reflog of '${qualifiedName(name, this.site.worktreeId)}': ${fitted.warning}`;
        if (this.warned.size < this.warned.add(warning).size) this.warn(warning);
        if (fitted.entry !== undefined) return fitted.entry;
      }
    };
    return { next, close: () => source.close() };
  }
}
