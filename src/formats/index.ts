import type { RefFormat } from '../refs/format';
import type { RefFormatName } from '../repository/repository';
import { FILES_FORMAT } from './files';
import { REFTABLE_FORMAT } from './reftable';

/** The one table of formats. Features reach a format through its row, and never import from its folder. */
export const REF_FORMATS: Readonly<Record<RefFormatName, RefFormat>> = {
  files: FILES_FORMAT,
  reftable: REFTABLE_FORMAT,
};
