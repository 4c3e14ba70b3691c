import { REF_FORMATS } from '../formats';
import type { Bytes } from '../base/bytes';
import { type Cursor, drain } from '../base/cursor';
import { makeDirectories } from '../os/directories';
import * as fs from '../os/fs';
import type { RefBackend, Reflog } from '../refs/backend';
import type { SoundRef } from '../refs/ref';
import { type RefName, isValidRefName } from '../refs/ref-name';
import { commitChanges, countChanges, inTwoRounds, translateReflogs } from './changes';
import { Inspection, MigrationBlockedError } from './inspection';
import { Proof } from './proof';
import type { Move } from './move';
import type { Tally } from './report';
import type { StoreChanges, StoreSnapshot } from './snapshot';

/** The new store for one site while it is built and kept up to date, where no other process looks. */
export class StagedStore {
  private current: StoreSnapshot | undefined;
  private readonly backend: RefBackend;

  constructor(
    readonly move: Move,
    private readonly tally: Tally,
  ) {
    this.backend = this.openBackend(false);
  }

  /** The old store as the new one has it. */
  get snapshot(): StoreSnapshot {
    return (this.current ??= this.move.oldStore.snapshot(this.move.plan.withReflogs));
  }

  /** Copies all that can be copied, and returns what keeps the rest from it. */
  async build(): Promise<Bytes[]> {
    const { site, oldStore, newStore } = this.move;
    const obstacles = [...oldStore.obstacles(), ...newStore.obstacles()];
    makeDirectories(site.scratchDirectory, site.options.policy.sharing);
    const { snapshot } = this;
    const refs = new Inspection('ref', site, newStore.nameCheck(), (name) => this.existsNow(name));
    const reflogs = new Inspection('reflog', site, newStore.nameCheck(), () => true);
    const loader = this.openBackend(true);
    try {
      await loader.load({
        refs: this.admittedRefs(refs),
        reflogs: this.admittedReflogs(reflogs),
        longestReflog: snapshot.longestReflog,
      });
    } finally {
      loader.close();
    }
    const refNames = function* (): Generator<Bytes> {
      for (const { name } of drain(snapshot.refs())) yield name;
    };
    return [...obstacles, ...refs.finish(refNames), ...reflogs.finish(() => snapshot.reflogNames())];
  }

  prove(): Promise<void> {
    return this.proof().compareAll(this.snapshot);
  }

  /** Returns the number of changes, or undefined if it must be quick and cannot be. */
  async catchUp({ mustBeQuick }: { readonly mustBeQuick: boolean }): Promise<number | undefined> {
    const older = this.snapshot;
    const newer = older.refresh();
    try {
      if (mustBeQuick && newer.isFarFrom(older)) return undefined;
      const changes = translateReflogs(newer.changesSince(older), this.move.translation);
      if (countChanges(changes) > 0) await this.apply(changes);
      this.current = newer;
      return countChanges(changes);
    } finally {
      (this.current === newer ? older : newer).close();
    }
  }

  close(): void {
    this.backend.close();
    this.current?.close();
    this.current = undefined;
  }

  private async apply(changes: StoreChanges): Promise<void> {
    const { newStore } = this.move;
    this.refuseUnstorable(changes);
    this.tally.addChanges(changes, this.backend);
    for (const round of inTwoRounds(changes)) await commitChanges(this.backend.begin(), round);
    await fs.syncPaths(newStore.pathsChangedBy([...changes.refs, ...changes.reflogs].map(({ name }) => name)));
    await this.proof().compareChanges(changes);
  }

  private refuseUnstorable({ refs, reflogs }: StoreChanges): void {
    const check = this.move.newStore.nameCheck();
    const broken = new Set(refs.filter(({ after }) => after?.kind === 'broken').map(({ name }) => name));
    const obstacleTo = (name: Bytes, noun: 'ref' | 'reflog'): Bytes | [] => {
      const objection = broken.has(name) || !isValidRefName(name) ? 'is broken' : check.objection(name, noun);
      return objection === undefined ? [] : `'${name}', written during the migration, ${objection}`;
    };
    const obstacles = [
      ...refs.flatMap(({ name, after }) => (after === undefined ? [] : obstacleTo(name, 'ref'))),
      ...reflogs.flatMap(({ name, kind }) => (kind === 'delete' ? [] : obstacleTo(name, 'reflog'))),
    ];
    if (obstacles.length > 0) throw new MigrationBlockedError(obstacles);
  }

  private admittedRefs(inspection: Inspection): Cursor<SoundRef> {
    const { tally, move } = this;
    const refs = this.snapshot.refs();
    const next = (): SoundRef | undefined => {
      for (let ref = refs.next(); ref !== undefined; ref = refs.next()) {
        if (!inspection.admitsRef(ref)) continue;
        tally.addRef();
        return move.translation.ref(ref);
      }
      return undefined;
    };
    return { next, close: () => refs.close() };
  }

  private *admittedReflogs(inspection: Inspection): Generator<Reflog> {
    const { snapshot, tally, move } = this;
    for (const name of snapshot.reflogNames()) {
      if (!inspection.admitsReflog(name)) continue;
      yield { name, entries: (order) => tally.addReflog(move.translation.entries(name, snapshot.reflog(name, order))) };
    }
  }

  private existsNow(name: Bytes): boolean {
    const backend = REF_FORMATS[this.move.plan.from].open(this.move.site.options);
    try {
      return backend.read(name as RefName) !== undefined;
    } finally {
      backend.close();
    }
  }

  private proof(): Proof {
    return new Proof(this.backend, this.move.newStore, this.move.translation);
  }

  /** A catch-up syncs its files together afterwards, which keeps the pause short. */
  private openBackend(fsync: boolean): RefBackend {
    const { site, plan } = this.move;
    const policy = { sharing: site.options.policy.sharing, fsync };
    return REF_FORMATS[plan.to].open({ ...site.options, directory: site.stagingDirectory, policy, isProven: true });
  }
}
