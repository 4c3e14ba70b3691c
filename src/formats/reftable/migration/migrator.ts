import type { StoreMigrator } from '../../../refs/migration/migrator';
import { ReftableBackend } from '../reftable-backend';
import { FrozenStack } from './frozen-stack';
import { LIST_FILE, ReftableSource } from './reftable-source';
import { ReftableTarget, reftableRules } from './reftable-target';
import { StackFollower } from './stack-follower';

export const REFTABLE_MIGRATOR: StoreMigrator = {
  lockedFiles: [LIST_FILE],
  freeze: (options, withReflogs) => new FrozenStack(new StackFollower(new ReftableBackend(options).stack), withReflogs),
  rules: reftableRules,
  asSource: (folders) => new ReftableSource(folders),
  asTarget: (folders) => new ReftableTarget(folders),
};
