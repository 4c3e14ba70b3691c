// The earlier names of owned-files.ts, until the migration uses the new ones.
export { createOwnedFile as createWitnessed, removeOwnedFiles as removeWitnessedFiles } from './owned-files';
