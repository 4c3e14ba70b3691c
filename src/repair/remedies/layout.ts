// Files and folders that are missing, or that do not belong.
import { parentOf } from '../../os/directories';
import * as fs from '../../os/fs';
import { hasForeignName } from '../../verify/deep/loose-file';
import { type Change, removal, writing } from '../remedy';
import { foldersOf } from '../rescue';
import type { Treatment } from '.';

export const removeAbandonedFile: Treatment<'abandoned-file'> = ({ cause: { path, stats, companion } }, { scene }) => ({
  stage: 'locks',
  action: 'remove it',
  notes: companion === undefined ? [] : [`'${scene.shown(companion)}', which its holder never committed, goes with it`],
  changes: [...(companion === undefined ? [] : [removal(companion)]), { kind: 'remove', path, seenAs: stats }],
});

export const rewriteSetting: Treatment<'resaved-setting'> = ({ cause: { path, content } }) => {
  const file = fs.lstat(path)?.isSymbolicLink() ? fs.realPath(path) : path;
  return { stage: 'layout', action: "rewrite it in git's form", changes: [writing(file, content, [file])] };
};

export const rewriteLink: Treatment<'worktree-link'> = ({ place, cause: { path, pointer, evidence } }) => {
  // A file is replaced by a rename from the git directory.
  if (fs.stat(parentOf(path))?.dev !== fs.stat(place.gitDir)?.dev) {
    return { advice: `it is on another file system; write '${pointer}' into it as plain UTF-8` };
  }
  return { stage: 'layout', action: `write '${pointer}' into it`, evidence, changes: [writing(path, `${pointer}\n`)] };
};

export const recreateRefsFolder: Treatment<'missing-refs-folder'> = ({ cause: { path } }) => {
  if (fs.lstat(path)?.isSymbolicLink()) return { advice: 'it is a symlink that leads nowhere; mend or remove that' };
  const folders = ['heads', 'tags'].map((name): Change => ({ kind: 'folder', path: `${path}/${name}` }));
  return {
    stage: 'layout',
    action: 'create it',
    changes: [removal(path), ...folders],
    losses: [{ uncoversOlder: true }],
  };
};

export const mendStub: Treatment<'bad-stub'> = ({ place, cause: { path, content } }) => {
  if (place.files.locks.some((name) => `${place.directory}/${name}`.startsWith(`${path}/`))) {
    return { advice: 'it can be replaced once the locks in it are gone' };
  }
  const inTheWay = fs.isDirectory(parentOf(path)) ? [] : [removal(parentOf(path))];
  return { stage: 'stubs', action: "write git's stub", changes: [...inTheWay, writing(path, content)] };
};

export const removeForeignFile: Treatment<'foreign-file'> = ({ place, cause: { name, oid } }, { rescue }) => {
  const rescued = rescue.keepIfUnreachable(place.nameOf(name), oid);
  const foreignFolders = foldersOf(name).filter(hasForeignName).reverse();
  return {
    stage: 'litter',
    action: 'move it to the backup',
    notes: rescued.map(({ note }) => note),
    edits: rescued.map(({ edit }) => edit),
    changes: [name, ...foreignFolders].map((entry) => removal(`${place.directory}/${entry}`)),
  };
};
