// Damage that leaves open how the store is to be read. Nothing else is looked at until it is mended.
import type { Bytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import { isLooseFolder } from '../../objects/loose';
import type { Problem } from '../../refs/damage/finding';
import { evictedFile } from '../../refs/damage/sync-copies';
import type { RefFormat } from '../../refs/format';
import { HEAD } from '../../refs/ref-name';
import { stubsIn } from '../../refs/stubs';
import { ConfigFiles, MAX_CONFIG_SIZE, readableConfigText } from '../../repository/config-files';
import { readFormat } from '../../repository/format';
import { type Damage, damageAt, undecidable } from '../damage';
import type { RepositoryScan } from '../repository-scan';

const OBJECT_FILE = /^(?:pack-)?([0-9a-f]{38,64})(?:\.pack)?$/;

function resaved(scan: RepositoryScan, path: Bytes, faults: Bytes, content: Bytes): Damage {
  const problem: Problem = { id: 'badTextForm', subject: scan.shown(path), message: `has ${faults}` };
  return damageAt(scan.shared, problem, { kind: 'resaved-setting', path, content });
}

function readRegularFile(path: Bytes, limit: number): Bytes | undefined {
  return fs.stat(path)?.isFile() ? fs.readFile(path, limit) : undefined;
}

/** Only what git cannot read: it takes CRLF and a byte order mark in a config file. */
export function* checkSettingFiles(scan: RepositoryScan): Generator<Damage> {
  for (const { gitDir } of scan.stores) {
    for (const path of [`${gitDir}/config`, `${gitDir}/config.worktree`]) {
      const content = readRegularFile(path, MAX_CONFIG_SIZE) ?? '';
      const decoded = readableConfigText(content);
      const fault = content.startsWith(decoded) ? 'NUL bytes at its end' : 'UTF-16 text';
      if (decoded !== content) yield resaved(scan, path, fault, decoded.replaceAll('\r\n', '\n'));
    }
  }
}

/** Such a file would look lost, and to move its placeholder would make it so. */
export function* checkEvictedFiles(scan: RepositoryScan): Generator<Damage> {
  for (const { directory, scans } of scan.stores) {
    const foreign = [...scans.values()].flatMap((format) => format.foreignNames());
    const names = [...[HEAD, 'config'].map((name) => `.${name}.icloud`), ...foreign];
    for (const name of names) {
      const path = evictedFile(`${directory}/${name}`);
      if (path === undefined || fs.lstat(`${directory}/${name}`) === undefined) continue;
      const problem: Problem = { id: 'evictedFile', subject: scan.shown(path), message: 'is only in iCloud' };
      yield undecidable(
        scan.shared,
        problem,
        `download it, or delete '${scan.shown(`${directory}/${name}`)}' to give it up`,
      );
    }
  }
}

/** With the wrong hash every id in the store would look malformed. */
export function checkObjectFormat(scan: RepositoryScan): Damage | undefined {
  const { objectDir, commonDir } = scan.repository;
  let hasOtherIds = false;
  for (const folder of fs.readNames(objectDir).filter((name) => name === 'pack' || isLooseFolder(name))) {
    for (const name of fs.readNames(`${objectDir}/${folder}`)) {
      const digits = OBJECT_FILE.exec(name)?.[1].length;
      if (digits === undefined) continue;
      if (digits + (folder === 'pack' ? 0 : folder.length) === scan.hash.hexSize) return undefined;
      hasOtherIds = true;
    }
  }
  if (!hasOtherIds) return undefined;
  const message = `says that ids are ${scan.hash.name}, but the objects have ids of another length`;
  const problem: Problem = { id: 'wrongObjectFormat', subject: scan.shown(`${commonDir}/config`), message };
  return undecidable(scan.shared, problem, 'set extensions.objectFormat, with core.repositoryFormatVersion = 1');
}

/** Another format than the configured one, if only that has a store here and the stubs agree. */
function formatOnDisk({ shared, format }: RepositoryScan): RefFormat {
  if (shared.inUse.isPresent) return format;
  const hasStubs = stubsIn(shared.directory).length > 0;
  const found = [...shared.scans].find(([other, { isPresent }]) => isPresent && other.usesStubs === hasStubs);
  return found?.[0] ?? format;
}

/** Git edits the config file twice, and between the two edits it cannot open the repository. */
function hasTooLowVersion({ repository }: RepositoryScan): boolean {
  const path = `${repository.commonDir}/config`;
  return readFormat(new ConfigFiles(repository.reporter, true), { path, name: path, scope: 'local' }, repository)
    .hasTooLowVersion;
}

export function checkRefFormat(scan: RepositoryScan): Damage | undefined {
  const { refStorage, commonDir } = scan.repository;
  const actual = refStorage.uriPath === undefined ? formatOnDisk(scan).name : refStorage.format;
  const isSame = actual === refStorage.format;
  if (isSame && !hasTooLowVersion(scan)) return undefined;
  const message = isSame
    ? 'names extensions that need core.repositoryFormatVersion = 1'
    : `says that refs are in the format '${refStorage.format}', but they are in '${actual}'`;
  const problem: Problem = { id: 'wrongRefFormat', subject: scan.shown(`${commonDir}/config`), message };
  return damageAt(scan.shared, problem, { kind: 'wrong-format', actual });
}
