// Files and folders that are missing, or that do not belong.
import { parentOf } from '../../os/directories';
import * as fs from '../../os/fs';
import { removal, writing } from '../../refs/damage/file-change';
import { hasForeignName } from '../../refs/damage/sync-copies';
import { foldersOf } from '../../refs/ref-name';
import type { RemedyPlanner } from '../context';

export const removeAbandonedFile: RemedyPlanner<'abandoned-file'> = (
  { cause: { path, stats, companion } },
  { scan },
) => ({
  stage: 'locks',
  action: 'remove it',
  notes: companion === undefined ? [] : [`'${scan.shown(companion)}', which its holder never committed, goes with it`],
  changes: [...(companion === undefined ? [] : [removal(companion)]), { kind: 'remove', path, seenAs: stats }],
});

export const rewriteSetting: RemedyPlanner<'resaved-setting'> = ({ cause: { path, content } }) => {
  const file = fs.lstat(path)?.isSymbolicLink() ? fs.realPath(path) : path;
  return { stage: 'layout', action: "rewrite it in git's form", changes: [writing(file, content, [file])] };
};

export const rewriteLink: RemedyPlanner<'worktree-link'> = ({ store, cause: { path, pointer, evidence } }) => {
  // A file is replaced by a rename from the git directory.
  if (fs.stat(parentOf(path))?.dev !== fs.stat(store.gitDir)?.dev) {
    return { advice: `it is on another file system; write '${pointer}' into it as plain UTF-8` };
  }
  return { stage: 'layout', action: `write '${pointer}' into it`, evidence, changes: [writing(path, `${pointer}\n`)] };
};

export const mendStub: RemedyPlanner<'bad-stub'> = ({ store, cause: { path, content } }) => {
  const locks = store.unused.flatMap((format) => format.transientFiles());
  if (locks.some(({ name }) => `${store.directory}/${name}`.startsWith(`${path}/`))) {
    return { advice: 'it can be replaced once the locks in it are gone' };
  }
  const inTheWay = fs.isDirectory(parentOf(path)) ? [] : [removal(parentOf(path))];
  return { stage: 'stubs', action: "write git's stub", changes: [...inTheWay, writing(path, content)] };
};

export const removeForeignFile: RemedyPlanner<'foreign-file'> = ({ store, cause: { name } }) => {
  const foreignFolders = foldersOf(name).filter(hasForeignName).reverse();
  return {
    stage: 'leftovers',
    action: 'move it to the backup',
    changes: [name, ...foreignFolders].map((entry) => removal(`${store.directory}/${entry}`)),
  };
};
