import type { Bytes } from '../base/bytes';
import type { RefFormatName } from '../repository/repository';
import { ROLES } from './formats';
import type { NewStore, OldStore, Site } from './roles';
import { Translation } from './translation';

export interface Plan {
  readonly from: RefFormatName;
  readonly to: RefFormatName;
  readonly withReflogs: boolean;
  /** Where the old store is kept. */
  readonly backupPath?: Bytes;
}

/** One site's way from the old format to the new. */
export interface Move {
  readonly plan: Plan;
  readonly site: Site;
  readonly oldStore: OldStore;
  readonly newStore: NewStore;
  readonly translation: Translation;
}

export function moveOf(plan: Plan, site: Site, warn: (message: Bytes) => void): Move {
  const newStore = ROLES[plan.to].asNew(site);
  return {
    plan,
    site,
    newStore,
    oldStore: ROLES[plan.from].asOld(site),
    translation: new Translation(site, newStore, warn),
  };
}
