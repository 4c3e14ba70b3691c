// Damage that leaves open how the store is to be read. Nothing else is looked at until it is mended.
import type { Bytes } from '../../base/bytes';
import { RefstoreError, SILENT_REPORTER } from '../../base/errors';
import { type HashAlgorithm, SHA1, SHA256 } from '../../base/object-id';
import { openStore } from '../../formats/open-store';
import * as fs from '../../os/fs';
import { isLooseFolder } from '../../objects/loose';
import type { Problem } from '../../refs/damage/finding';
import { evictedFile } from '../../refs/damage/sync-copies';
import type { RefFormat } from '../../refs/format';
import { HEAD } from '../../refs/ref-name';
import { stubsIn } from '../../refs/stubs';
import { editConfigText } from '../../repository/config-edit';
import { ConfigFiles, MAX_CONFIG_SIZE, readableConfigText } from '../../repository/config-files';
import { readFormat } from '../../repository/format';
import { resolvePath } from '../../repository/paths';
import { shellCommand } from '../../text/shell-words';
import { decodeWideText } from '../../text/saved-text';
import { type Damage, damageAt, undecidable } from '../damage';
import type { RepositoryScan } from '../repository-scan';

const OBJECT_FILE = /^(?:pack-)?([0-9a-f]{38,64})(?:\.pack)?$/;

const VERSION_1 = { key: 'core.repositoryformatversion', value: '1' };

function readRegularFile(path: Bytes, limit: number): Bytes | undefined {
  return fs.stat(path)?.isFile() ? fs.readFile(path, limit) : undefined;
}

/** Without these settings git would open the repository, see no refs in it, and could prune its objects. */
function withFormatsOnDisk(scan: RepositoryScan, config: Bytes): Bytes {
  const [hash, format] = [hashOnDisk(scan), formatOnDisk(scan)];
  const lost = [
    ...(hash === scan.hash ? [] : [{ key: 'extensions.objectformat', value: hash.name }]),
    ...(format === scan.format ? [] : [{ key: 'extensions.refstorage', value: format.name }]),
  ];
  return lost.length === 0 ? config : editConfigText(config, [VERSION_1, ...lost]);
}

/** Only what git cannot read: it takes CRLF and a byte order mark in a config file. */
export function* checkSettingFiles(scan: RepositoryScan): Generator<Damage> {
  for (const { gitDir } of scan.stores) {
    for (const path of [`${gitDir}/config`, `${gitDir}/config.worktree`]) {
      const saved = readRegularFile(path, MAX_CONFIG_SIZE) ?? '';
      const readable = readableConfigText(saved);
      if (readable === saved) continue;
      const isZeroed = decodeWideText(saved) === saved;
      const text = readable.replaceAll('\r\n', '\n');
      const content = isZeroed && path === `${scan.shared.gitDir}/config` ? withFormatsOnDisk(scan, text) : text;
      const message = isZeroed ? 'has NUL bytes; any settings there are lost' : 'has UTF-16 text';
      const problem: Problem = { id: 'badTextForm', subject: scan.shown(path), message };
      yield damageAt(scan.shared, problem, { kind: 'resaved-setting', path, content });
    }
  }
}

/** A scan reads on past damage in the user's own and included config files too. Git does not, and no repair writes them. */
export function* checkOtherConfigFiles({ repository: { baseDir, env }, shared }: RepositoryScan): Generator<Damage> {
  try {
    openStore({ cwd: baseDir, env: { ...env, GIT_DIR: shared.gitDir }, reporter: SILENT_REPORTER }).close();
  } catch (error) {
    if (!(error instanceof RefstoreError)) throw error;
    if (error.code !== 'INVALID_CONFIG') return;
    const problem: Problem = { id: 'badConfigFile', subject: 'the configuration', message: error.message };
    yield undecidable(shared, problem, error.hint?.split('\n')[0] ?? 'correct that setting');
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

/** The other hash, if there are objects and none has an id of the configured length. */
function hashOnDisk({ repository: { objectDir }, hash }: RepositoryScan): HashAlgorithm {
  let found = hash;
  for (const folder of fs.readNames(objectDir).filter((name) => name === 'pack' || isLooseFolder(name))) {
    for (const name of fs.readNames(`${objectDir}/${folder}`)) {
      const digits = (OBJECT_FILE.exec(name)?.[1].length ?? 0) + (folder === 'pack' ? 0 : folder.length);
      if (digits === hash.hexSize) return hash;
      found = [SHA1, SHA256].find(({ hexSize }) => hexSize === digits) ?? found;
    }
  }
  return found;
}

/** With the wrong hash every id in the store would look malformed. */
export function checkObjectFormat(scan: RepositoryScan): Damage | undefined {
  const { name } = hashOnDisk(scan);
  if (name === scan.hash.name) return undefined;
  const path = `${scan.repository.commonDir}/config`;
  const message = `says that ids are ${scan.hash.name}, but the objects have ids of another length`;
  const set = (key: Bytes, value: Bytes): Bytes =>
    shellCommand('git', 'config', '--file', resolvePath(path), key, value);
  const cure = `${set(VERSION_1.key, VERSION_1.value)} && ${set('extensions.objectFormat', name)}`;
  const problem: Problem = { id: 'wrongObjectFormat', subject: scan.shown(path), message };
  return undecidable(scan.shared, problem, `the cure makes it name ${name}; repair again before you use git`, cure);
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
