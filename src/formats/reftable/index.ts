import type { RefFormat } from '../../refs/format';
import { ReftableBackend } from './reftable-backend';

export const REFTABLE_FORMAT: RefFormat = {
  name: 'reftable',
  refsFolder: 'reftable',
  quirks: {
    blamesRefForLock: false,
    hasStatusForLockedStore: true,
    renamesIntoOwnFolder: true,
    renamesAsCopy: true,
    findsNoNameInDamagedStore: true,
    checksNameOfNewReflog: false,
    checksLowerCaseName: false,
    listsNullIdAsBroken: true,
    logsVerification: false,
    logsValueOfBadName: false,
    keepsReflogOfDeletedSymref: true,
    deletesMissingRefs: false,
    announcesNestedDeletions: false,
    logsEarlierUpdates: false,
    rewritesReflogAsRead: false,
    expiresThroughSymref: false,
    dropsQualifiedReflogs: false,
    optimizesOwnWorktree: true,
  },
  topLevelNames: ['reftable'],
  usesStubs: true,
  open: (options) => new ReftableBackend(options),
  migrator: async () => (await import('./migration/migrator')).REFTABLE_MIGRATOR,
  checker: async () => (await import('./checker')).REFTABLE_CHECKER,
  salvager: async () => (await import('./salvage/stack-scan')).REFTABLE_SALVAGER,
  inspector: async () => (await import('./inspector')).REFTABLE_INSPECTOR,
};
