// In the package, scripts/build.js puts the names from the table of formats in this file's place.
export type { RefFormatName } from '../repository/repository';
