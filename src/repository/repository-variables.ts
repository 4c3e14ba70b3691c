// The variables that describe one repository, and so must not reach another.
import type { Environment } from '../os/environment';

/** Where the parts of a repository are. Git sets these for hooks. */
const LOCATIONS = [
  'GIT_ALTERNATE_OBJECT_DIRECTORIES',
  'GIT_COMMON_DIR',
  'GIT_DIR',
  'GIT_GRAFT_FILE',
  'GIT_IMPLICIT_WORK_TREE',
  'GIT_INDEX_FILE',
  'GIT_OBJECT_DIRECTORY',
  'GIT_PREFIX',
  'GIT_SHALLOW_FILE',
  'GIT_WORK_TREE',
];

/** What git drops for another repository. Settings given with `-c` are not among them, and hold for all. */
export const REPOSITORY_VARIABLES = [...LOCATIONS, 'GIT_CONFIG', 'GIT_NO_REPLACE_OBJECTS', 'GIT_REPLACE_REF_BASE'];
export const REF_STORE_VARIABLES = ['GIT_REFERENCE_BACKEND', 'GIT_REF_URI'];
/** What a hook inherits about the repository that git is working on. */
export const HOOK_VARIABLES = [...LOCATIONS, ...REF_STORE_VARIABLES, 'GIT_QUARANTINE_PATH'];

export function withoutVariables(env: Environment, names: readonly string[]): Environment {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !names.includes(name)));
}
