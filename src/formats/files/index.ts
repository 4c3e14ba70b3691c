import type { RefFormat } from '../../refs/format';
import { PACKED_REFS } from '../packed/packed-format';
import { FilesBackend } from './files-backend';

export const FILES_FORMAT: RefFormat = {
  name: 'files',
  refsFolder: 'refs',
  refsFile: PACKED_REFS,
  quirks: {
    blamesRefForLock: true,
    hasStatusForLockedStore: false,
    renamesIntoOwnFolder: false,
    renamesAsCopy: false,
    findsNoNameInDamagedStore: false,
    checksNameOfNewReflog: true,
    checksLowerCaseName: true,
    listsNullIdAsBroken: false,
    logsVerification: true,
    logsValueOfBadName: true,
    keepsReflogOfDeletedSymref: false,
    deletesMissingRefs: true,
    announcesNestedDeletions: true,
    logsEarlierUpdates: true,
    rewritesReflogAsRead: true,
    expiresThroughSymref: true,
    dropsQualifiedReflogs: true,
    optimizesOwnWorktree: false,
  },
  topLevelNames: ['refs', 'logs', PACKED_REFS],
  usesStubs: false,
  open: (options) => new FilesBackend(options),
  migrator: async () => (await import('./migration/migrator')).FILES_MIGRATOR,
  checker: async () => (await import('./checker')).FILES_CHECKER,
  salvager: async () => (await import('./salvage/files-scan')).FILES_SALVAGER,
  inspector: async () => (await import('./inspector')).FILES_INSPECTOR,
};
