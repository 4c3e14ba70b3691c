// Damage that leaves open how the store is to be read. Nothing else is looked at until it is mended.
import { PACKED_REFS } from '../../formats/packed/packed-format';
import type { Bytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import { leaseState } from '../../os/lease';
import { HEAD } from '../../refs/ref-name';
import { MAX_CONFIG_SIZE, ConfigFiles, readableConfigText } from '../../repository/config-files';
import { readFormat } from '../../repository/format';
import type { RefFormatName } from '../../repository/repository';
import { type Complaint, type Damage, damageAt } from './damage';
import { isGitMigrating } from './git-migration';
import type { Scene } from './scene';
import { evictedFile } from './sync-copies';

const OWN_MIGRATION_FOLDER = 'refstore-migration';
export const REPAIR_FOLDER = 'refstore-repair';
const OBJECT_FILE = /^(?:pack-)?([0-9a-f]{38,64})(?:\.pack)?$/;

function undecidable(scene: Scene, complaint: Complaint, advice: Bytes): Damage {
  return damageAt(scene.shared, complaint, { kind: 'undecidable', advice });
}

export function checkRunningMigration(scene: Scene, hasStaging: boolean): Damage | undefined {
  const { shared, repository, options } = scene;
  const subject = scene.shown(`${shared.directory}/${OWN_MIGRATION_FOLDER}`);
  const running = (who: Bytes): Damage =>
    undecidable(
      scene,
      { id: 'migrationRunning', subject: who, message: 'a migration is running' },
      'wait until it ends',
    );
  if (!shared.has(OWN_MIGRATION_FOLDER)) return hasStaging && isGitMigrating(scene) ? running('git') : undefined;
  if (options.intrusion === undefined && leaseState(repository.commonDir) === 'held') return running(subject);
  const message = 'was left by a migration that was stopped';
  return damageAt(shared, { id: 'unfinishedMigration', subject, message }, { kind: 'own-migration' });
}

export function* checkStoppedRepair(scene: Scene): Generator<Damage> {
  const { shared, repository, options } = scene;
  if (options.intrusion !== undefined) return;
  const lease = leaseState(repository.commonDir);
  if (lease === 'held' || (lease === 'free' && !shared.has(REPAIR_FOLDER))) return;
  const message = 'has files of a repair or migration that was stopped';
  const complaint: Complaint = { id: 'unfinishedRepair', subject: scene.shown(shared.directory), message };
  yield damageAt(shared, complaint, { kind: 'own-repair' });
}

function resaved(scene: Scene, path: Bytes, faults: Bytes, content: Bytes): Damage {
  const complaint: Complaint = { id: 'badTextForm', subject: scene.shown(path), message: `has ${faults}` };
  return damageAt(scene.shared, complaint, { kind: 'resaved-setting', path, content });
}

function readRegularFile(path: Bytes, limit: number): Bytes | undefined {
  return fs.stat(path)?.isFile() ? fs.readFile(path, limit) : undefined;
}

/** Only what git cannot read: it takes CRLF and a byte order mark in a config file. */
export function* checkSettingFiles(scene: Scene): Generator<Damage> {
  for (const { gitDir } of scene.places) {
    for (const path of [`${gitDir}/config`, `${gitDir}/config.worktree`]) {
      const content = readRegularFile(path, MAX_CONFIG_SIZE) ?? '';
      const decoded = readableConfigText(content);
      const fault = content.startsWith(decoded) ? 'NUL bytes at its end' : 'UTF-16 text';
      if (decoded !== content) yield resaved(scene, path, fault, decoded.replaceAll('\r\n', '\n'));
    }
  }
}

/** Such a file would look lost, and to move its placeholder would make it so. */
export function* checkEvictedFiles(scene: Scene): Generator<Damage> {
  for (const { directory, files } of scene.places) {
    const names = [
      ...[HEAD, PACKED_REFS, 'config'].map((name) => `.${name}.icloud`),
      ...fs.readNames(`${directory}/reftable`).map((name) => `reftable/${name}`),
      ...files.foreign.keys(),
    ];
    for (const name of names) {
      const path = evictedFile(`${directory}/${name}`);
      if (path === undefined || fs.lstat(`${directory}/${name}`) === undefined) continue;
      const complaint: Complaint = { id: 'evictedFile', subject: scene.shown(path), message: 'is only in iCloud' };
      yield undecidable(
        scene,
        complaint,
        `download it, or delete '${scene.shown(`${directory}/${name}`)}' to give it up`,
      );
    }
  }
}

/** With the wrong hash every id in the store would look malformed. */
export function checkObjectFormat(scene: Scene): Damage | undefined {
  const { objectDir, commonDir } = scene.repository;
  let hasOtherIds = false;
  for (const folder of fs.readNames(objectDir).filter((name) => /^(?:pack|[0-9a-f]{2})$/.test(name))) {
    for (const name of fs.readNames(`${objectDir}/${folder}`)) {
      const digits = OBJECT_FILE.exec(name)?.[1].length;
      if (digits === undefined) continue;
      if (digits + (folder === 'pack' ? 0 : folder.length) === scene.hash.hexSize) return undefined;
      hasOtherIds = true;
    }
  }
  if (!hasOtherIds) return undefined;
  const message = `says that ids are ${scene.hash.name}, but the objects have ids of another length`;
  const complaint: Complaint = { id: 'wrongObjectFormat', subject: scene.shown(`${commonDir}/config`), message };
  return undecidable(scene, complaint, 'set extensions.objectFormat, with core.repositoryFormatVersion = 1');
}

/** The other format, if only that has a store here. */
function formatOnDisk({ shared, format }: Scene): RefFormatName {
  const { hasOwnHead, stubs } = shared.files;
  const hasTables = shared.stack.tables.length > 0;
  if (format === 'files') return hasTables && !hasOwnHead && stubs.length > 0 ? 'reftable' : format;
  return !hasTables && hasOwnHead && stubs.length === 0 ? 'files' : format;
}

/** Git edits the config file twice, and between the two edits it cannot open the repository. */
function hasTooLowVersion({ repository: { commonDir, reporter } }: Scene): boolean {
  const path = `${commonDir}/config`;
  return readFormat(new ConfigFiles(reporter, true), { path, name: path, scope: 'local' }, reporter).hasTooLowVersion;
}

export function checkRefFormat(scene: Scene): Damage | undefined {
  const { refStorage, commonDir } = scene.repository;
  const actual = refStorage.uriPath === undefined ? formatOnDisk(scene) : scene.format;
  const isSame = actual === scene.format;
  if (isSame && !hasTooLowVersion(scene)) return undefined;
  const message = isSame
    ? 'names extensions that need core.repositoryFormatVersion = 1'
    : `says that refs are in the format '${scene.format}', but they are in '${actual}'`;
  const complaint: Complaint = { id: 'wrongRefFormat', subject: scene.shown(`${commonDir}/config`), message };
  return damageAt(scene.shared, complaint, { kind: 'wrong-format', actual });
}
