// What `reflog expire`, `delete` and `drop` share: they go on after a reflog that fails, and say so in their status.
import type { Bytes } from '../../src/base/bytes';
import { RefstoreError } from '../../src/base/errors';
import { Pacer, nextTurn } from '../../src/os/pacing';
import type { PruneOptions } from '../../src/reflog/prune';
import { orphanedReflogNamed, reflogsNamed } from '../../src/reflog/selector';
import { ReflogEditor } from '../../src/refs/reflog-edit';
import type { OptionValues } from '../cli/command';
import type { Context } from '../cli/context';
import { printableOnTerminal } from '../cli/messages';
import { reportHints } from '../cli/report-failure';

export const FAILED = 255;
/** Git's status when a whole stack is locked. Merged bit by bit with `FAILED`, it gives that. */
const STACK_LOCKED = 251;

export const PRUNE_OPTIONS = {
  dryRun: { long: 'dry-run', short: 'n', kind: 'flag', help: 'change nothing' },
  rewrite: { long: 'rewrite', kind: 'flag', help: 'make each entry that stays start where the one before it ends' },
  updateRef: { long: 'updateref', kind: 'flag', help: 'move the ref to the newest entry that stays' },
  verbose: { long: 'verbose', kind: 'flag', help: 'say for each entry whether it stays' },
} as const;

export const SCOPE_OPTIONS = {
  all: { long: 'all', kind: 'flag', help: 'take every reflog, in all worktrees' },
  singleWorktree: { long: 'single-worktree', kind: 'flag', help: "with --all, leave out other worktrees' reflogs" },
} as const;

/** `pruned` is what `--verbose` calls an entry that goes. */
export function pruneOptionsOf(
  options: OptionValues<typeof PRUNE_OPTIONS>,
  { out }: Context,
  pruned: string,
): PruneOptions {
  if (!options.verbose) return options;
  return {
    ...options,
    onVerdict: ({ message }, goes) => out.write(printableOnTerminal(`${goes ? pruned : 'keep'} ${message}\n`, out)),
  };
}

/** The full name of the reflog that the user means. */
export function requireReflog(
  name: Bytes,
  context: Context,
  { complaint = `reflog could not be found: '${name}'`, acceptsOrphan = false } = {},
): Bytes {
  const store = context.store();
  const fullName = reflogsNamed(store, name).at(0) ?? (acceptsOrphan ? orphanedReflogNamed(store, name) : undefined);
  if (fullName === undefined) throw new RefstoreError('REJECTED', complaint);
  return fullName;
}

/**
 * Returns the exit status. Damage and bad settings end the command; other failures end one edit.
 * `areIndependent` says that no edit needs to see an earlier one, so that several may be committed together.
 */
export async function editEach(
  names: readonly Bytes[],
  context: Context,
  edit: (editor: ReflogEditor, name: Bytes) => Promise<void>,
  areIndependent = false,
): Promise<number> {
  const store = context.store();
  const editor = new ReflogEditor(store, { batches: areIndependent });
  const pacer = new Pacer();
  let status = 0;
  const attempt = async (work: () => Promise<void>): Promise<void> => {
    try {
      await work();
    } catch (error) {
      if (!(error instanceof RefstoreError) || !['REJECTED', 'LOCKED', 'IO'].includes(error.code)) throw error;
      context.reporter.error(error.message);
      reportHints(error, context);
      status |= error.code === 'LOCKED' && store.format.quirks.hasStatusForLockedStore ? STACK_LOCKED : FAILED;
    }
  };
  try {
    for (const name of names) {
      await attempt(() => edit(editor, name));
      if (pacer.isLate()) await nextTurn();
    }
  } finally {
    await attempt(() => editor.flush());
  }
  return status;
}
