import type { Cause, Damage } from '../../verify/deep/damage';
import type { Clinic } from '../clinic';
import type { Remedy, Undecided } from '../remedy';
import { adoptStrays } from './adoption';
import {
  mendStub,
  recreateRefsFolder,
  removeAbandonedFile,
  removeForeignFile,
  rewriteLink,
  rewriteSetting,
} from './layout';
import { settleGitMigration, switchFormat } from './migration';
import { rebuildStack } from './tables';
import { rewritePackedRefs, rewriteReflog } from './text-files';
import { dropBadName, peelAgain, restoreValue, rewriteRef } from './values';

export type Treatment<Kind extends Cause['kind']> = (
  damage: Damage<Extract<Cause, { kind: Kind }>>,
  clinic: Clinic,
) => Remedy | Undecided;

const TREATMENTS: { readonly [Kind in Cause['kind']]: Treatment<Kind> } = {
  undecidable: ({ cause }) => cause,
  'own-migration': () => ({
    stage: 'locks',
    action: 'finish it if it had switched formats, and else take it back',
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
  'git-migration': settleGitMigration,
  'wrong-format': switchFormat,
  'missing-refs-folder': recreateRefsFolder,
  'bad-stub': mendStub,
  strays: adoptStrays,
  'packed-refs': rewritePackedRefs,
  reflog: rewriteReflog,
  stack: rebuildStack,
  'foreign-file': removeForeignFile,
  'resaved-ref': rewriteRef,
  'bad-name': dropBadName,
  'lost-value': restoreValue,
  'wrong-peeled': peelAgain,
};

export function remedyFor(damage: Damage, clinic: Clinic): Remedy | Undecided {
  return (TREATMENTS[damage.cause.kind] as Treatment<Cause['kind']>)(damage, clinic);
}
