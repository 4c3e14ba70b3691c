import type { StoreMigrator } from '../../../refs/migration/migrator';
import { HEAD } from '../../../refs/ref-name';
import { PACKED_REFS } from '../../packed/packed-format';
import { FilesRules } from './files-rules';
import { FilesSource } from './files-source';
import { FilesTarget } from './files-target';
import { FrozenFilesStore } from './frozen-files-store';

export const FILES_MIGRATOR: StoreMigrator = {
  lockedFiles: [PACKED_REFS, HEAD],
  freeze: (options, withReflogs) => FrozenFilesStore.take(options, withReflogs),
  rules: (options) => new FilesRules(options),
  asSource: (folders) => new FilesSource(folders),
  asTarget: (folders) => new FilesTarget(folders),
};
