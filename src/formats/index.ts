import type { RefFormatName } from '../repository/repository';
import { FILES_FORMAT } from './files';
import { REFTABLE_FORMAT } from './reftable';

/** The one table of formats. Features reach a format through its row, and never import from its folder. */
export const REF_FORMATS = {
  files: FILES_FORMAT,
  reftable: REFTABLE_FORMAT,
} as const;

export const REF_FORMAT_NAMES = Object.keys(REF_FORMATS) as readonly RefFormatName[];

declare module '../repository/repository' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- its members are the table's rows
  interface KnownRefFormats extends Record<keyof typeof REF_FORMATS, true> {}
}
