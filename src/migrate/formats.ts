import type { RefFormatName } from '../repository/repository';
import { NewFilesStore } from './files/new-files-store';
import { OldFilesStore } from './files/old-files-store';
import { NewReftableStore } from './reftable/new-reftable-store';
import { OldReftableStore } from './reftable/old-reftable-store';
import type { FormatRoles } from './roles';

export const ROLES: Readonly<Record<RefFormatName, FormatRoles>> = {
  files: { asOld: (site) => new OldFilesStore(site), asNew: (site) => new NewFilesStore(site) },
  reftable: { asOld: (site) => new OldReftableStore(site), asNew: (site) => new NewReftableStore(site) },
};
