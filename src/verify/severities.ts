import { asciiLowerCase, type Bytes, trim } from '../base/bytes';
import { parseObjectId } from '../base/object-id';
import * as fs from '../os/fs';
import { pathFrom } from '../os/paths';
import { DEFAULT_SEVERITIES, type FindingId, type Severity } from '../refs/damage/finding';
import { configError } from '../repository/config';
import type { Repository } from '../repository/repository';

type SeveritySetting = Severity | 'ignore';

const SECTION = 'fsck.';
const MAX_SKIP_LIST_SIZE = 1 << 28;

const SETTINGS = new Map<Bytes, SeveritySetting>([
  ['error', 'error'],
  ['warn', 'warning'],
  ['ignore', 'ignore'],
]);

/** Git's findings about objects. They share the `fsck` section, so they must be told from misspelt ids. */
const OBJECT_IDS = `badDate badDateOverflow badEmail badFilemode badGpgsig badHeaderContinuation badName badObjectSha1
  badParentSha1 badTagName badTimezone badTree badTreeSha1 badType duplicateEntries emptyName extraHeaderEntry
  fullPathname gitattributesBlob gitattributesLarge gitattributesLineLength gitattributesMissing gitattributesSymlink
  gitignoreSymlink gitmodulesBlob gitmodulesLarge gitmodulesMissing gitmodulesName gitmodulesParse gitmodulesPath
  gitmodulesSymlink gitmodulesUpdate gitmodulesUrl hasDot hasDotdot hasDotgit largePathname mailmapSymlink missingAuthor
  missingCommitter missingEmail missingNameBeforeEmail missingObject missingSpaceBeforeDate missingSpaceBeforeEmail
  missingTag missingTagEntry missingTaggerEntry missingTree missingType missingTypeEntry multipleAuthors nulInCommit
  nulInHeader nullSha1 treeNotSorted unknownType unterminatedHeader zeroPaddedDate zeroPaddedFilemode`;
const ALWAYS_ERRORS = ['nulinheader', 'unterminatedheader'];

function parseSetting(id: Bytes, value: Bytes): SeveritySetting {
  const knownIds = [...Object.keys(DEFAULT_SEVERITIES), ...OBJECT_IDS.split(/\s+/)];
  if (!knownIds.some((known) => asciiLowerCase(known) === id)) throw configError(`Unhandled message id: ${id}`);
  const [, word = value, length] = (id === 'largepathname' && /^([^:]*):(.*)$/s.exec(value)) || [];
  if (length !== undefined && !/^[+-]?\d+[kmg]?$/i.test(length)) {
    throw configError(`unable to parse max tree entry len: ${length}`);
  }
  const setting = SETTINGS.get(word);
  if (setting === undefined) throw configError(`Unknown fsck message type: '${word}'`);
  if (setting !== 'error' && ALWAYS_ERRORS.includes(id)) throw configError(`Cannot demote ${id} to ${word}`);
  return setting;
}

/** The list names objects and so excuses no ref, but git refuses to start with a bad one. */
function checkSkipList({ baseDir, hash }: Repository, path: Bytes | undefined): void {
  if (path === undefined) return;
  const content = fs.readFile(pathFrom(baseDir, path), MAX_SKIP_LIST_SIZE);
  if (content === undefined) throw configError(`could not open object name list: ${path}`);
  for (const line of content.split('\n')) {
    const name = trim(line.split('#', 1)[0]);
    if (name !== '' && parseObjectId(name, hash) === undefined) throw configError(`invalid object name: ${name}`);
  }
}

/** What each finding counts as, given `fsck.<id>` and `--strict`. */
export function readSeverities(repository: Repository, isStrict: boolean): (id: FindingId) => SeveritySetting {
  const { config } = repository;
  const configured = new Map<Bytes, SeveritySetting>();
  for (const entry of config.entries.filter(({ key }) => key.startsWith(SECTION))) {
    const id = entry.key.slice(SECTION.length);
    if (id === 'skiplist') checkSkipList(repository, config.pathOf(entry));
    else configured.set(id, parseSetting(id, config.textOf(entry)));
  }
  const defaults = { error: 'error', warning: isStrict ? 'error' : 'warning', note: 'warning' } as const;
  return (id) => configured.get(asciiLowerCase(id)) ?? defaults[DEFAULT_SEVERITIES[id]];
}
