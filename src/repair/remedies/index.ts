import type { Remedy, Undecided } from '../../refs/damage/remedy';
import type { Cause, Damage } from '../../verify/damage';
import type { RemedyPlanner, RepairContext } from '../context';
import { adoptStrandedRefs } from './adoption';
import { adviseOnGap } from './incomplete-history';
import { mendStub, removeAbandonedFile, removeForeignFile, rewriteLink, rewriteSetting } from './layout';
import { completeGitMigration, removeGitMigrationFolder, switchFormat } from './migration';
import { listStash, mendFile, removeBlockingReflog } from './reflogs';
import { finishClone, removeUnfinishedWorktree, settleRename } from './stopped-commands';
import { dropReflogEntries, removeObjectFile } from './objects';
import { dropBadName, peelAgain, restoreValue, rewriteRef } from './values';

const REMEDY_PLANNERS: { readonly [Kind in Cause['kind']]: RemedyPlanner<Kind> } = {
  undecidable: ({ cause }) => cause,
  'own-migration': (_, { scan }) => ({
    stage: 'locks',
    action: scan.ownMigration?.stage === 'before-switch' ? 'take it back' : 'finish it',
    isDoneFirst: true,
  }),
  'own-repair': () => ({
    stage: 'locks',
    action: 'remove its locks and temporary files, and go on where it stopped',
    isDoneFirst: true,
  }),
  'abandoned-file': removeAbandonedFile,
  'resaved-setting': rewriteSetting,
  'worktree-link': rewriteLink,
  'stopped-git-migration': completeGitMigration,
  'git-migration-folder': removeGitMigrationFolder,
  'stopped-clone': finishClone,
  'stopped-worktree-add': removeUnfinishedWorktree,
  'stopped-rename': settleRename,
  'blocking-reflog': removeBlockingReflog,
  'unlisted-stash': listStash,
  'wrong-format': switchFormat,
  'bad-stub': mendStub,
  'stranded-refs': adoptStrandedRefs,
  'damaged-file': mendFile,
  'foreign-file': removeForeignFile,
  'resaved-ref': rewriteRef,
  'bad-name': dropBadName,
  'lost-value': restoreValue,
  'incomplete-value': adviseOnGap,
  'stale-entries': dropReflogEntries,
  'damaged-object': removeObjectFile,
  'wrong-peeled': peelAgain,
};

export function remedyFor(damage: Damage, context: RepairContext): Remedy | Undecided {
  return (REMEDY_PLANNERS[damage.cause.kind] as RemedyPlanner<Cause['kind']>)(damage, context);
}
