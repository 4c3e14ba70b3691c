import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import type { RefFormatName } from '../../repository/repository';
import { type Damage, damageAt } from './damage';
import { checkFilesStore, checkForeignFiles } from './files-checks';
import { checkStaging, stagingFolders } from './git-migration';
import {
  checkEvictedFiles,
  checkObjectFormat,
  checkRefFormat,
  checkRunningMigration,
  checkSettingFiles,
  checkStoppedRepair,
} from './layout-checks';
import { checkLocks } from './lock-checks';
import { checkRefs } from './ref-checks';
import type { Remains } from './remains';
import type { Place, Scene } from './scene';
import { checkStack, checkStubs } from './stack-checks';
import { checkStrayFiles, checkStrayTables } from './strays';
import { checkWorktreeLinks } from './worktree-links';

type PlaceCheck = (scene: Scene, place: Place) => Iterable<Damage>;

const STORAGE_CHECKS: Readonly<Record<RefFormatName, readonly PlaceCheck[]>> = {
  files: [checkFilesStore, checkStrayTables],
  reftable: [checkStack, checkStrayFiles],
};

/** A file that cannot be read stops one check, and the others still run. */
function* guarded(scene: Scene, place: Place, check: PlaceCheck): Generator<Damage> {
  try {
    yield* check(scene, place);
  } catch (error) {
    if (!(error instanceof RefstoreError) || error.code === 'LOCKED') throw error;
    yield damageAt(
      place,
      { id: 'unreadableStore', subject: scene.shown(place.directory), message: error.message },
      { kind: 'undecidable', advice: 'what it holds cannot be checked until it can be read' },
    );
  }
}

/** Returns whether it found damage that hides the rest. */
function* checkLayout(scene: Scene, stagings: readonly Bytes[]): Generator<Damage, boolean> {
  const settings = [...checkSettingFiles(scene), ...checkEvictedFiles(scene)];
  yield* settings;
  let obstacle = settings.length > 0 ? undefined : checkObjectFormat(scene);
  if (settings.length === 0 && obstacle === undefined) {
    const leftovers = stagings.map((folder) => checkStaging(scene, folder));
    obstacle = leftovers.find(({ cause }) => cause.kind === 'git-migration' && cause.verdict.kind === 'halfway');
    obstacle ??= checkRefFormat(scene);
    if (obstacle === undefined) yield* leftovers;
  }
  if (obstacle !== undefined) yield obstacle;
  return settings.length > 0 || obstacle !== undefined;
}

/** All the damage that can be seen now, in every worktree. `scene.isPartial` then tells whether more may be hidden. */
export function* surveyDamage(scene: Scene): Generator<Damage> {
  const stagings = stagingFolders(scene);
  const migration = checkRunningMigration(scene, stagings.length > 0);
  if (migration !== undefined) {
    scene.isPartial = true;
    return yield migration;
  }
  yield* checkStoppedRepair(scene);
  for (const place of scene.places) {
    for (const check of [checkLocks, checkWorktreeLinks]) yield* guarded(scene, place, check);
  }
  yield* guarded(scene, scene.shared, function* () {
    scene.isPartial = yield* checkLayout(scene, stagings);
  });
  if (scene.isPartial) return;
  const checkedOut = new Map<Bytes, Remains>();
  const checkValues: PlaceCheck = (_, place) => checkRefs(scene, place, checkedOut);
  for (const place of scene.places) {
    for (const check of [...STORAGE_CHECKS[scene.format], checkForeignFiles, checkStubs])
      yield* guarded(scene, place, check);
  }
  // The shared store comes last, when every worktree's branch is known.
  for (const place of scene.places.toReversed()) yield* guarded(scene, place, checkValues);
}
