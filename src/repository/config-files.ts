import type { Bytes } from '../base/bytes';
import { RefstoreError, type Reporter, describeErrno, errnoOf, hasErrno } from '../base/errors';
import * as fs from '../os/fs';
import { decodeWideText, savedEncodingOf } from '../text/saved-text';
import { type ConfigEntry, type ConfigScope, configError } from './config';
import { type ConfigItem, scanConfig } from './config-syntax';

export const MAX_CONFIG_SIZE = 64 << 20;
export const MAX_SETTINGS = 1_000_000;

export interface ConfigFile {
  readonly path: Bytes;
  /** The path as messages spell it. */
  readonly name: Bytes;
  readonly scope: ConfigScope;
}

type Setting = Extract<ConfigItem, { kind: 'setting' }>;

interface ParsedFile {
  readonly content: Bytes;
  readonly settings: readonly Setting[];
  readonly fault: { readonly line: number; readonly cause: Bytes | undefined } | undefined;
}

/** In UTF-8, and without what a power cut has zeroed. The rest of such a section goes too, as its header may be lost. */
export function readableConfigText(content: Bytes): Bytes {
  const text = decodeWideText(content);
  if (!text.includes('\0') || ![...scanConfig(text)].some(({ kind }) => kind === 'fault')) return text;
  let isCut = false;
  const isSound = (line: Bytes): boolean => !(isCut = line.includes('\0') || (isCut && !/^\s*\[/.test(line)));
  return text
    .split(/(?<=\n)/)
    .filter(isSound)
    .join('');
}

export function badConfigLine(name: Bytes, line: number, hint?: Bytes): RefstoreError {
  return configError(`bad config line ${line} in file ${name}`, hint);
}

function causeOfFault(text: Bytes): Bytes | undefined {
  if (savedEncodingOf(text).startsWith('utf-16') || /^(?:[^\0]\0){2}|^(?:\0[^\0]){2}/.test(text)) {
    return 'is saved as UTF-16, which git cannot read. Save it again as UTF-8.';
  }
  return text.includes('\0') ? 'holds NUL bytes, as a file does after a power cut.' : undefined;
}

export function tooManySettings(name: Bytes): RefstoreError {
  return new RefstoreError('LIMIT_EXCEEDED', `more than ${MAX_SETTINGS} settings, counted up to '${name}'`);
}

function parse(text: Bytes, name: Bytes): Omit<ParsedFile, 'content'> {
  const settings: Setting[] = [];
  let fault: ParsedFile['fault'];
  for (const item of scanConfig(text)) {
    if (item.kind === 'fault') fault = { line: item.line, cause: causeOfFault(text) };
    else if (item.kind === 'setting' && settings.push(item) > MAX_SETTINGS) throw tooManySettings(name);
  }
  return { settings, fault };
}

/**
 * Reads config files for one opening of a repository, which goes over some of them several times.
 * Each file is read from disk once, so all passes see the same settings.
 */
export class ConfigFiles {
  private readonly parsed = new Map<Bytes, ParsedFile | undefined>();

  /** With `toleratesDamage`, it reads what only a repair may go by. */
  constructor(
    private readonly reporter: Reporter,
    readonly toleratesDamage = false,
  ) {}

  /** A file's own settings, without its includes. A missing file has none. Throws on reaching a fault. */
  *entriesOf(file: ConfigFile): Generator<ConfigEntry, void> {
    const parsed = this.load(file);
    if (parsed === undefined) return;
    const { name, scope } = file;
    for (const { key, value, line } of parsed.settings) yield { key, value, scope, origin: { file: name, line } };
    const { fault } = parsed;
    if (fault === undefined) return;
    const mending = scope === 'local' ? "\n'refstore refs repair' can mend it." : '';
    throw badConfigLine(name, fault.line, fault.cause && `'${name}' ${fault.cause}${mending}`);
  }

  /** The last entry for `key` in one of a repository's files. */
  settingIn(path: Bytes, key: Bytes, scope: ConfigScope = 'local'): ConfigEntry | undefined {
    return [...this.entriesOf({ path, name: path, scope })].findLast((entry) => entry.key === key);
  }

  /** The file as it was read; undefined if there was none. */
  contentOf(file: ConfigFile): Bytes | undefined {
    return this.load(file)?.content;
  }

  private load(file: ConfigFile): ParsedFile | undefined {
    if (!this.parsed.has(file.path)) this.parsed.set(file.path, this.read(file));
    return this.parsed.get(file.path);
  }

  private read({ path, name, scope }: ConfigFile): ParsedFile | undefined {
    try {
      // Most of these files are missing, and a stat finds that out without the cost of an exception.
      if (fs.stat(path) === undefined) return undefined;
      const content = fs.readFile(path, MAX_CONFIG_SIZE) ?? '';
      return { content, ...parse(this.toleratesDamage ? readableConfigText(content) : content, name) };
    } catch (error) {
      if (errnoOf(error) === undefined) throw error;
      // A service that runs with another user's HOME must still work.
      if (hasErrno(error, 'EACCES') && scope === 'global') return undefined;
      const message = `unable to access '${name}': ${describeErrno(error)}`;
      if (!hasErrno(error, 'EISDIR')) throw configError(message);
      this.reporter.warning(message);
      throw configError('unknown error occurred while reading the configuration files');
    }
  }
}
