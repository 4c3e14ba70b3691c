import type { RefFormatName } from '../repository/repository';
import { NewFilesStore } from '../formats/files/migration/new-files-store';
import { OldFilesStore } from '../formats/files/migration/old-files-store';
import { NewReftableStore } from '../formats/reftable/migration/new-reftable-store';
import { OldReftableStore } from '../formats/reftable/migration/old-reftable-store';
import type { FormatRoles } from './roles';

export const ROLES: Readonly<Record<RefFormatName, FormatRoles>> = {
  files: { asOld: (site) => new OldFilesStore(site), asNew: (site) => new NewFilesStore(site) },
  reftable: { asOld: (site) => new OldReftableStore(site), asNew: (site) => new NewReftableStore(site) },
};
