import type { BackendOptions, RefBackend } from '../refs/backend';
import type { Storage } from '../refs/ref-store';
import type { RefFormatName } from '../repository/repository';
import { FilesBackend } from './files/files-backend';
import { ReftableBackend } from './reftable/reftable-backend';

export interface RefFormat extends Omit<Storage, 'openBackend'> {
  open(options: BackendOptions): RefBackend;
}

/** The one place that maps a format's name to its backend. */
export const REF_FORMATS: Readonly<Record<RefFormatName, RefFormat>> = {
  files: {
    open: (options) => new FilesBackend(options),
    optimizesOwnWorktree: false,
    habits: {
      locksEachRef: true,
      logsVerification: true,
      logsValueOfBadName: true,
      keepsReflogOfDeletedSymref: false,
      deletesMissingRefs: true,
      announcesPackedDeletions: true,
      logsEarlierUpdates: true,
      rewritesReflogAsRead: true,
      dropsQualifiedReflogs: true,
    },
  },
  reftable: {
    open: (options) => new ReftableBackend(options),
    optimizesOwnWorktree: true,
    habits: {
      locksEachRef: false,
      logsVerification: false,
      logsValueOfBadName: false,
      keepsReflogOfDeletedSymref: true,
      deletesMissingRefs: false,
      announcesPackedDeletions: false,
      logsEarlierUpdates: false,
      rewritesReflogAsRead: false,
      dropsQualifiedReflogs: false,
    },
  },
};
