import type { Bytes } from '../base/bytes';
import { drain } from '../base/cursor';
import type { ObjectId } from '../base/object-id';
import type { JudgedEntry, ReflogJudge } from '../refs/backend';
import type { ReflogEntry } from '../refs/ref';
import { isValidRefName } from '../refs/ref-name';
import type { ReflogEditor } from '../refs/reflog-edit';

export interface PruneOptions {
  readonly dryRun?: boolean;
  /** Make each entry start where the one before it ends. */
  readonly rewrite?: boolean;
  /** Move the ref to where the last entry that stays ends. */
  readonly updateRef?: boolean;
  readonly onVerdict?: (entry: JudgedEntry, isPruned: boolean) => void;
}

/**
 * Is called under the ref's lock, with a way to read the reflog beforehand and with what the ref leads to.
 * The function that it returns is asked about each entry, oldest first, and says whether the entry goes.
 */
export type PruneRule = (
  readEntries: () => Iterable<ReflogEntry>,
  tip: ObjectId | undefined,
) => (entry: JudgedEntry, index: number) => boolean;

function startingAt(oldOid: ObjectId, { newOid, time, message }: JudgedEntry): JudgedEntry {
  return { oldOid, newOid, time, message };
}

/** Streams a reflog past `rule`, so that its length does not matter. */
export function pruneReflog(editor: ReflogEditor, name: Bytes, rule: PruneRule, options: PruneOptions): Promise<void> {
  const { store } = editor;
  const { dryRun, rewrite, updateRef, onVerdict } = options;
  const { nullId } = store.repository.hash;
  const { rewritesReflogAsRead, expiresThroughSymref } = store.format.quirks;
  const readEntries = (): Iterable<ReflogEntry> => drain(store.reflog(name, 'oldest-first'));
  return editor.edit(name, async ({ transaction, name: storedName, ref }) => {
    const tip = ref?.kind === 'direct' && isValidRefName(name) ? ref.oid : store.resolveOid(name);
    const isPruned = rule(readEntries, ref?.kind === 'symbolic' && !expiresThroughSymref ? undefined : tip);
    let index = 0;
    /** With `rewrite` or `updateRef`: where the newest entry that stays, of those seen so far, ends. */
    let end: ObjectId | undefined;
    const judge: ReflogJudge = (entry) => {
      const start = rewrite ? (end ?? (rewritesReflogAsRead ? nullId : undefined)) : undefined;
      const oldOid = start === undefined || start === entry.oldOid ? undefined : start;
      const goes = isPruned(rewritesReflogAsRead && oldOid !== undefined ? startingAt(oldOid, entry) : entry, index++);
      onVerdict?.(entry, goes);
      if (goes || dryRun) return false;
      if (rewrite || updateRef) end = entry.newOid;
      return oldOid ?? true;
    };
    if (dryRun) for (const entry of readEntries()) judge(entry);
    else await transaction.pruneReflog(storedName, judge);
    const mayMoveRef = updateRef && ref?.kind !== 'symbolic' && (tip !== undefined || rewritesReflogAsRead);
    if (!mayMoveRef || end === undefined || end === nullId) return;
    transaction.setRef(storedName, {
      kind: 'direct',
      name: storedName,
      oid: end,
      peeled: store.objects.peeledValue(end),
    });
  });
}
