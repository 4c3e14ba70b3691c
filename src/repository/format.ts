// What a repository's own config file says about its format, and where its refs are. Includes and other scopes have no say.
import type { Bytes } from '../base/bytes';
import { RefstoreError, type Reporter } from '../base/errors';
import { type HashAlgorithm, SHA1, SHA256 } from '../base/object-id';
import type { Environment } from '../os/environment';
import { pathFrom } from '../os/paths';
import { booleanOf, type ConfigEntry, integerOf } from './config';
import { badConfigLine, type ConfigFile, type ConfigFiles } from './config-files';
import { resolvePath } from './paths';
import type { RefFormatOutline, RefStorage, Repository } from './repository';

const NEWEST_VERSION = 1;
export const VERSION_0_EXTENSIONS = ['noop', 'preciousobjects', 'partialclone', 'worktreeconfig'];
export const VERSION_1_EXTENSIONS = [
  'noop-v1',
  'objectformat',
  'compatobjectformat',
  'refstorage',
  'relativeworktrees',
  'submodulepathconfig',
];
const BOOLEAN_EXTENSIONS = ['preciousobjects', 'worktreeconfig', 'relativeworktrees', 'submodulepathconfig'];
const TOO_LOW_HINT = "A migration by git leaves this when it is stopped; 'refstore refs repair' can mend it.";

type StorageSetting = Pick<RefStorage, 'format' | 'uriPath'>;

export interface WorkTreeSettings {
  readonly isBare: boolean | undefined;
  readonly workTree: Bytes | undefined;
}

export interface RepositoryFormat extends WorkTreeSettings {
  readonly hash: HashAlgorithm;
  readonly storage: StorageSetting;
  readonly hasWorktreeConfig: boolean;
  /** Version 0 with extensions of version 1, which is accepted only where damage is tolerated. */
  readonly hasTooLowVersion: boolean;
}

type FormatContext = Pick<Repository, 'reporter' | 'refFormats'>;

const OLDEST_FORMAT: RepositoryFormat = {
  hash: SHA1,
  storage: { format: 'files', uriPath: undefined },
  hasWorktreeConfig: false,
  hasTooLowVersion: false,
  isBare: undefined,
  workTree: undefined,
};

function splitUri(text: Bytes): { readonly scheme: Bytes; readonly path: Bytes | undefined } {
  const mark = text.indexOf('://');
  return mark < 0 ? { scheme: text, path: undefined } : { scheme: text.slice(0, mark), path: text.slice(mark + 3) };
}

/** `<format>` or `<format>://<path>`; undefined for an unknown format. */
function parseStorageSetting(text: Bytes, known: readonly RefFormatOutline[]): StorageSetting | undefined {
  const { scheme, path } = splitUri(text);
  const format = known.find(({ name }) => name === scheme)?.name;
  return format && { format, uriPath: path };
}

function unsupported(what: Bytes, extensions: readonly Bytes[], hint?: Bytes): RefstoreError {
  const list = extensions.map((name) => `\n\t${name}`).join('');
  return new RefstoreError('UNSUPPORTED', `${what} extension${extensions.length > 1 ? 's' : ''} found:${list}`, {
    hint,
  });
}

function requireSupported(version: number, extensions: readonly Bytes[]): void {
  if (version > NEWEST_VERSION) {
    throw new RefstoreError('UNSUPPORTED', `Expected git repo version <= ${NEWEST_VERSION}, found ${version}`);
  }
  const newer = extensions.filter((name) => VERSION_1_EXTENSIONS.includes(name));
  const unknown = extensions.filter((name) => !newer.includes(name) && !VERSION_0_EXTENSIONS.includes(name));
  if (version === 0 && newer.length > 0) throw unsupported('repo version is 0, but v1-only', newer, TOO_LOW_HINT);
  if (version > 0 && unknown.length > 0) throw unsupported('unknown repository', unknown);
}

function parsedValue<T>(entry: ConfigEntry, reporter: Reporter, parse: (text: Bytes) => T | undefined): T {
  const { key, value, origin } = entry;
  const parsed = value === null ? undefined : parse(value);
  if (parsed !== undefined) return parsed;
  reporter.error(value === null ? `missing value for '${key}'` : `invalid value for '${key}': '${value}'`);
  throw badConfigLine(origin?.file ?? '', origin?.line ?? 0);
}

function hashNamed(name: Bytes): HashAlgorithm | undefined {
  return [SHA1, SHA256].find((hash) => hash.name === name);
}

function withWorkTreeEntry<T extends WorkTreeSettings>(settings: T, entry: ConfigEntry, reporter: Reporter): T {
  if (entry.key === 'core.bare') return { ...settings, isBare: booleanOf(entry) };
  return entry.key === 'core.worktree' ? { ...settings, workTree: parsedValue(entry, reporter, String) } : settings;
}

function withExtension(
  format: RepositoryFormat,
  name: Bytes,
  entry: ConfigEntry,
  { reporter, refFormats }: FormatContext,
): RepositoryFormat {
  if (name === 'objectformat') return { ...format, hash: parsedValue(entry, reporter, hashNamed) };
  if (name === 'refstorage') {
    return { ...format, storage: parsedValue(entry, reporter, (text) => parseStorageSetting(text, refFormats)) };
  }
  if (name === 'worktreeconfig') return { ...format, hasWorktreeConfig: booleanOf(entry) };
  if (name === 'compatobjectformat') parsedValue(entry, reporter, hashNamed);
  else if (name === 'partialclone') parsedValue(entry, reporter, String);
  else if (BOOLEAN_EXTENSIONS.includes(name)) booleanOf(entry);
  return format;
}

/** Throws where the repository needs something that git 2.56 does not have. */
export function readFormat(files: ConfigFiles, file: ConfigFile, context: FormatContext): RepositoryFormat {
  let format = OLDEST_FORMAT;
  let version = -1;
  const extensions: Bytes[] = [];
  for (const entry of files.entriesOf(file)) {
    if (entry.key === 'core.repositoryformatversion') {
      version = integerOf(entry);
    } else if (entry.key.startsWith('extensions.')) {
      const name = entry.key.slice('extensions.'.length);
      extensions.push(name);
      format = withExtension(format, name, entry, context);
    } else {
      format = withWorkTreeEntry(format, entry, context.reporter);
    }
  }
  if (version < 0) return OLDEST_FORMAT;
  const hasTooLowVersion = version === 0 && extensions.some((name) => VERSION_1_EXTENSIONS.includes(name));
  requireSupported(hasTooLowVersion && files.toleratesDamage ? NEWEST_VERSION : version, extensions);
  return { ...format, hasTooLowVersion };
}

/** The shared `core.bare` and `core.worktree` speak of the main worktree, unless each worktree has its own config. */
export function workTreeSettings(
  format: RepositoryFormat,
  worktree: { readonly isLinked: boolean; readonly entries: Iterable<ConfigEntry> },
  reporter: Reporter,
): WorkTreeSettings {
  if (!format.hasWorktreeConfig) return worktree.isLinked ? OLDEST_FORMAT : format;
  return [...worktree.entries].reduce((settings, entry) => withWorkTreeEntry(settings, entry, reporter), format);
}

/** `commonDir` is the git directory that the worktrees share. */
export function locateRefStorage(
  configured: StorageSetting,
  env: Environment,
  commonDir: Bytes,
  known: readonly RefFormatOutline[],
): RefStorage {
  const override = env.GIT_REFERENCE_BACKEND ?? (env.GIT_REF_URI || undefined);
  const setting = override === undefined ? configured : parseStorageSetting(override, known);
  if (setting === undefined) {
    throw new RefstoreError('UNSUPPORTED', `unknown ref storage format: '${splitUri(override ?? '').scheme}'`);
  }
  return {
    ...setting,
    directory: setting.uriPath === undefined ? commonDir : resolvePath(pathFrom(commonDir, setting.uriPath)),
    source: override === undefined ? 'config' : 'environment',
  };
}
