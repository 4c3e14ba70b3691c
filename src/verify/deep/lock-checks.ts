// Locks and temporary files that their process has left behind.
import { PACKED_REFS } from '../../formats/packed/packed-format';
import type { Bytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import { LOCK_SUFFIX } from '../../os/lock-file';
import { hasRootSyntax } from '../../refs/ref-name';
import { TABLE_LIST } from '../../formats/reftable/table/table-list';
import { type Damage, damageAt } from './damage';
import { isGitMigrating } from './git-migration';
import { checkRefFormat } from './layout-checks';
import { DEFAULT_LOCK_AGE_SECONDS, type Place, type Scene } from './scene';

const TOP_LEVEL_FILES = [`${PACKED_REFS}.lock`, `${PACKED_REFS}.new`, 'config.lock'];
const STACK_FILE = /\.lock$|\.temp\.\w{6}$/;
const UNITS = [
  [86_400, 'day'],
  [3600, 'hour'],
  [60, 'minute'],
] as const;

function describeAge(seconds: number): Bytes {
  const [length, unit] = UNITS.find(([least]) => seconds >= least) ?? [1, 'second'];
  const count = Math.floor(seconds / length);
  return `${count} ${unit}${count === 1 ? '' : 's'}`;
}

function isTopLevelLock(name: Bytes): boolean {
  if (TOP_LEVEL_FILES.includes(name)) return true;
  return name.endsWith(LOCK_SUFFIX) && hasRootSyntax(name.slice(0, -LOCK_SUFFIX.length));
}

function candidatesIn(place: Place): Bytes[] {
  const inStack = fs.readNames(`${place.directory}/reftable`).filter((name) => STACK_FILE.test(name));
  const names = [...fs.readNames(place.directory).filter(isTopLevelLock), ...place.files.locks];
  return [...names, ...inStack.map((name) => `reftable/${name}`)].sort();
}

/** Git cannot use the repository in this state, so only the migration itself could hold the config file's lock. */
function isConfigSwitchAbandoned(scene: Scene): boolean {
  return checkRefFormat(scene) !== undefined && isGitMigrating(scene) === false;
}

export function* checkLocks(scene: Scene, place: Place): Generator<Damage> {
  const { lockAge = DEFAULT_LOCK_AGE_SECONDS, intrusion } = scene.options;
  for (const name of candidatesIn(place)) {
    const path = `${place.directory}/${name}`;
    const stats = fs.lstat(path);
    if (stats === undefined || stats.isDirectory() || intrusion?.holdsLock(path)) continue;
    const age = Math.max(0, (Date.now() - stats.mtimeMs) / 1000);
    const subject = scene.shown(path);
    const message = `was last written ${describeAge(age)} ago`;
    if (age < lockAge && !(name === 'config.lock' && isConfigSwitchAbandoned(scene))) {
      const advice = 'its process may still be running; if none is, --lock-age=0 removes it';
      yield damageAt(place, { id: 'recentLock', subject, message }, { kind: 'undecidable', advice });
      continue;
    }
    const blocksWriters = name.endsWith(LOCK_SUFFIX) || name.startsWith(PACKED_REFS);
    const table = name === `reftable/${TABLE_LIST}${LOCK_SUFFIX}` ? place.stack.uncommitted : undefined;
    yield damageAt(
      place,
      { id: blocksWriters ? 'staleLock' : 'staleTemporaryFile', subject, message },
      { kind: 'abandoned-file', path, stats, companion: table && `${place.stack.directory}/${table}` },
    );
  }
}
