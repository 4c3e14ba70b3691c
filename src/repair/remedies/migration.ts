// What git's own migration leaves when it is stopped, or when it is a dry run.
import { configPath, switchedConfig } from '../../migrate/config-switch';
import { walkTree } from '../../os/directories';
import { type FileChange, copyInto, treeRemoval, writing } from '../../refs/damage/file-change';
import { blockedNames } from '../../refs/damage/tolerant-reader';
import type { SoundRef } from '../../refs/ref';
import type { RefFormatName } from '../../repository/repository';
import type { RepositoryScan } from '../../verify/repository-scan';
import { AFTER_STORAGE, type RemedyPlanner } from '../context';
import { describeValue } from '../recovered-refs';

function configChange({ repository }: RepositoryScan, format: RefFormatName): FileChange {
  const path = configPath(repository);
  return { ...writing(path, switchedConfig(repository, format), [path]), isCommitPoint: true };
}

export const switchFormat: RemedyPlanner<'wrong-format'> = ({ cause: { actual } }, { scan }) => ({
  stage: 'layout',
  action: `make it name the format '${actual}'`,
  evidence: 'the files of the store',
  changesUnlistedRefs: true,
  changes: [configChange(scan, actual)],
});

/** The folder stays whole until the config names the new format. */
export const completeGitMigration: RemedyPlanner<'stopped-git-migration'> = (
  { store, cause: { folder, to } },
  { scan },
) => {
  const copies = [...walkTree(folder)].map(({ name, kind }): FileChange => {
    const path = `${scan.shared.directory}/${name}`;
    if (kind === 'directory') return { kind: 'folder', path };
    return { kind: 'write', path, fill: (sink) => copyInto(sink, `${folder}/${name}`) };
  });
  return {
    stage: 'layout',
    action: `complete the migration to '${to}'`,
    evidence: 'git had begun to delete the old store, and nothing was written there since',
    changesUnlistedRefs: true,
    changes: [...store.inUse.planRemoval(), ...copies, configChange(scan, to), ...treeRemoval(folder)],
  };
};

export const removeGitMigrationFolder: RemedyPlanner<'git-migration-folder'> = (
  { store, cause },
  { scan, recovered },
) => {
  const { folder, lost, deleted, doubtful } = cause;
  const live = store.reader;
  if (live === undefined) return AFTER_STORAGE;
  const blocked = blockedNames(
    lost.map(({ name }) => name),
    live,
  );
  const restored = lost.filter(({ name }) => !blocked.has(name));
  const exists = (ref: SoundRef): boolean => ref.kind === 'symbolic' || scan.objects.has(ref.oid);
  const homeless = [...doubtful, ...lost.filter(({ name }) => blocked.has(name))];
  const rescued = homeless.filter(exists).map((ref) => recovered.keep(ref.name, ref));
  const dropped = [...deleted, ...homeless.filter((ref) => !exists(ref))];
  return {
    stage: 'leftovers',
    action: 'move it to the backup; no ref in use that is newer changes',
    notes: [
      ...restored.map((ref) => `'${ref.name}', whose file is gone, gets ${describeValue(ref)} back`),
      ...rescued.map(({ note }) => `${note}, as nothing shows whether it was deleted on purpose`),
      ...dropped.map((ref) => `'${ref.name}' was ${describeValue(ref)}, and has been deleted since`),
    ],
    edits: [
      ...restored.map((value) => ({ worktreeId: store.worktreeId, name: value.name, value })),
      ...rescued.map(({ edit }) => edit),
    ],
    changes: treeRemoval(folder),
  };
};
