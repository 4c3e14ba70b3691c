import type { RefFormat } from '../../refs/format';
import { FilesBackend } from './files-backend';

export const FILES_FORMAT: RefFormat = {
  name: 'files',
  refsFolder: 'refs',
  quirks: {
    locksEachRef: true,
    logsVerification: true,
    logsValueOfBadName: true,
    keepsReflogOfDeletedSymref: false,
    deletesMissingRefs: true,
    announcesPackedDeletions: true,
    logsEarlierUpdates: true,
    rewritesReflogAsRead: true,
    dropsQualifiedReflogs: true,
    optimizesOwnWorktree: false,
  },
  open: (options) => new FilesBackend(options),
};
