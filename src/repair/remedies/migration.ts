// What git's own migration leaves when it is stopped, or when it is a dry run.
import type { Bytes } from '../../base/bytes';
import { walkTree } from '../../os/directories';
import { configPath, switchedConfig } from '../../migrate/format-switch';
import type { SoundRef } from '../../refs/ref';
import type { RefFormatName } from '../../repository/repository';
import type { Scene } from '../../verify/deep/scene';
import { filesOfFormat, otherFormat } from '../../verify/deep/strays';
import { copyInto } from '../path-state';
import { type Change, type Remedy, treeRemoval, writing } from '../remedy';
import { describeValue } from '../rescue';
import type { Treatment } from '.';
import { blockedNames } from './adoption';

function configChange({ repository }: Scene, format: RefFormatName): Change {
  const path = configPath(repository);
  return { ...writing(path, switchedConfig(repository, format), [path]), isCommitPoint: true };
}

export const switchFormat: Treatment<'wrong-format'> = ({ cause: { actual } }, { scene }) => ({
  stage: 'layout',
  action: `make it name the format '${actual}'`,
  evidence: 'the files of the store',
  changes: [configChange(scene, actual)],
});

/** HEAD comes first, and without it the state is plainly that of a stopped migration, whenever we are stopped too. */
function oldStoreRemoval({ shared, format }: Scene): Change[] {
  const { directory, files } = shared;
  const names = filesOfFormat(shared, format);
  const hasOldFolders = format === 'files' && !files.stubs.includes('refs/heads');
  const folders = hasOldFolders
    ? [...treeRemoval(`${directory}/refs`), ...treeRemoval(`${directory}/logs`, 'directory')]
    : [];
  return [...names.flatMap((name) => treeRemoval(`${directory}/${name}`)), ...folders];
}

/** The folder stays whole until the config names the new format. */
function completion(scene: Scene, folder: Bytes): Remedy {
  const format = otherFormat(scene.format);
  const copies = [...walkTree(folder)].map(({ name, kind }): Change => {
    const path = `${scene.shared.directory}/${name}`;
    if (kind === 'directory') return { kind: 'folder', path };
    return { kind: 'write', path, fill: (sink) => copyInto(sink, `${folder}/${name}`) };
  });
  return {
    stage: 'layout',
    action: `complete the migration to '${format}'`,
    evidence: 'git had begun to delete the old store, and nothing was written there since',
    changes: [...oldStoreRemoval(scene), ...copies, configChange(scene, format), ...treeRemoval(folder)],
  };
}

export const settleGitMigration: Treatment<'git-migration'> = ({ place, cause: { folder, verdict } }, clinic) => {
  const { scene, rescue } = clinic;
  if (verdict.kind === 'halfway') return completion(scene, folder);
  const live = place.remainsIn(scene.format);
  if (live === undefined) return { advice: 'the tables in use must be mended first' };
  const blocked = blockedNames(
    verdict.lost.map(({ name }) => name),
    live,
  );
  const restored = verdict.lost.filter(({ name }) => !blocked.has(name));
  const exists = (ref: SoundRef): boolean => ref.kind === 'symbolic' || scene.objects.has(ref.oid);
  const homeless = [...verdict.doubtful, ...verdict.lost.filter(({ name }) => blocked.has(name))];
  const rescued = homeless.filter(exists).map((ref) => rescue.keep(ref.name, ref));
  const dropped = [...verdict.deleted, ...homeless.filter((ref) => !exists(ref))];
  return {
    stage: 'litter',
    action: 'move it to the backup; no ref in use that is newer changes',
    notes: [
      ...restored.map((ref) => `'${ref.name}', whose file is gone, gets ${describeValue(ref)} back`),
      ...rescued.map(({ note }) => `${note}, as nothing shows whether it was deleted on purpose`),
      ...dropped.map((ref) => `'${ref.name}' was ${describeValue(ref)}, and has been deleted since`),
    ],
    edits: [...restored.map((value) => ({ place, name: value.name, value })), ...rescued.map(({ edit }) => edit)],
    changes: treeRemoval(folder),
  };
};
