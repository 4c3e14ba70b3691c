import { type Bytes, asciiLowerCase } from '../base/bytes';
import type { Environment } from '../os/environment';
import { RefstoreError, type Reporter } from '../base/errors';
import { stat } from '../os/fs';
import { expandUserPath } from './paths';

export type ConfigScope = 'system' | 'global' | 'local' | 'worktree' | 'command';

export interface ConfigOrigin {
  /** As git's messages spell it. */
  readonly file: Bytes;
  readonly line: number;
}

export interface ConfigEntry {
  /** Section and name in lower case, a subsection as written. */
  readonly key: Bytes;
  /** Null for a key without `=`. */
  readonly value: Bytes | null;
  readonly scope: ConfigScope;
  /** Undefined for a setting from the command line or the environment. */
  readonly origin: ConfigOrigin | undefined;
}

export const LARGEST_INT = 2 ** 31 - 1;

const INTEGER = /^[ \t-\r]*([+-]?)(0x[0-9a-f]+|0[0-7]*|[1-9][0-9]*)([kmg]?)$/i;
const UNITS: Readonly<Record<string, number>> = { '': 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };

/** Decimal, octal or hex, with an optional unit. */
export function parseInteger(text: Bytes): number | undefined {
  const match = INTEGER.exec(text);
  if (match === null) return undefined;
  const [, sign, digits, unit] = match;
  const size = (/^0[0-7]/.test(digits) ? parseInt(digits, 8) : Number(digits)) * UNITS[unit.toLowerCase()];
  return sign === '-' ? 0 - size : size;
}

export function parseBoolean(text: Bytes | null): boolean | undefined {
  if (text === null || /^(?:true|yes|on)$/i.test(text)) return true;
  if (/^(?:false|no|off|)$/i.test(text)) return false;
  const number = parseInteger(text);
  return number === undefined || Math.abs(number) > LARGEST_INT ? undefined : number !== 0;
}

export function configError(message: Bytes, hint?: Bytes): RefstoreError {
  return new RefstoreError('INVALID_CONFIG', message, { hint });
}

export function rejectedEntry({ key, origin }: ConfigEntry): RefstoreError {
  return configError(
    origin === undefined
      ? `unable to parse '${key}' from command-line config`
      : `bad config variable '${key}' in file '${origin.file}' at line ${origin.line}`,
  );
}

export function booleanOf({ key, value }: Pick<ConfigEntry, 'key' | 'value'>): boolean {
  const flag = parseBoolean(value);
  if (flag === undefined) throw configError(`bad boolean config value '${value}' for '${key}'`);
  return flag;
}

export interface IntegerRange {
  readonly min: number;
  readonly max: number;
}

const SIGNED: IntegerRange = { min: -LARGEST_INT - 1, max: LARGEST_INT };
export const UNSIGNED: IntegerRange = { min: 0, max: 2 ** 64 };

export function integerOf({ key, value, origin }: ConfigEntry, { min, max } = SIGNED): number {
  const number = parseInteger(value ?? '');
  const isMalformed = number === undefined || (min === 0 && value?.includes('-'));
  if (!isMalformed && number >= min && number <= max) return number;
  const place = origin === undefined ? '' : ` in file ${origin.file}`;
  const fault = isMalformed ? 'invalid unit' : 'out of range';
  throw configError(`bad numeric config value '${value ?? ''}' for '${key}'${place}: ${fault}`);
}

export function environmentFlag(env: Environment, name: string, fallback: boolean): boolean {
  const value = env[name];
  if (value === undefined) return fallback;
  const flag = parseBoolean(value);
  if (flag === undefined) throw configError(`bad boolean environment value '${value}' for '${name}'`);
  return flag;
}

export interface KeyParts {
  readonly section: Bytes;
  readonly subsection: Bytes | undefined;
  readonly name: Bytes;
}

export function splitKey(key: Bytes): KeyParts {
  const first = key.indexOf('.');
  const last = key.lastIndexOf('.');
  return {
    section: key.slice(0, Math.max(first, 0)),
    subsection: first < last ? key.slice(first + 1, last) : undefined,
    name: key.slice(last + 1),
  };
}

export function canonicalKey(key: Bytes): Bytes {
  const { section, subsection, name } = splitKey(key);
  return `${asciiLowerCase(section)}.${subsection === undefined ? '' : `${subsection}.`}${asciiLowerCase(name)}`;
}

/**
 * The settings of all scopes, in the order git reads them. Keys are asked for in canonical form,
 * the last value wins, and a value of the wrong type throws git's error.
 */
export class Config {
  private entriesByKey: Map<Bytes, ConfigEntry[]> | undefined;

  constructor(
    readonly entries: readonly ConfigEntry[],
    private readonly context: { readonly env: Environment; readonly reporter: Reporter },
  ) {}

  find(key: Bytes): ConfigEntry | undefined {
    return this.entriesOf(key).at(-1);
  }

  get(key: Bytes): Bytes | undefined {
    const entry = this.find(key);
    return entry && this.textOf(entry);
  }

  getAll(key: Bytes): Bytes[] {
    return this.entriesOf(key).map((entry) => this.textOf(entry));
  }

  getBoolean(key: Bytes): boolean | undefined {
    const entry = this.find(key);
    return entry && booleanOf(entry);
  }

  getInteger(key: Bytes, range?: IntegerRange): number | undefined {
    const entry = this.find(key);
    return entry && integerOf(entry, range);
  }

  getPath(key: Bytes): Bytes | undefined {
    const entry = this.find(key);
    return entry && this.pathOf(entry);
  }

  textOf(entry: ConfigEntry): Bytes {
    if (entry.value === null) throw this.rejection(entry, `missing value for '${entry.key}'`);
    return entry.value;
  }

  /** Undefined for an `:(optional)` path that leads nowhere. */
  pathOf(entry: ConfigEntry): Bytes | undefined {
    const text = this.textOf(entry);
    const written = text.replace(/^:\(optional\)/, '');
    const path = expandUserPath(written, this.context.env);
    if (path === undefined) throw configError(`failed to expand user dir in: '${written}'`);
    return written !== text && stat(path) === undefined ? undefined : path;
  }

  /** Reports what is wrong with an entry, and returns the error that says where it stands. */
  rejection(entry: ConfigEntry, problem: Bytes): RefstoreError {
    this.context.reporter.error(problem);
    return rejectedEntry(entry);
  }

  /** Indexed, as a listing asks about every branch and each branch may add settings. */
  private entriesOf(key: Bytes): readonly ConfigEntry[] {
    if (this.entriesByKey === undefined) {
      this.entriesByKey = new Map();
      for (const entry of this.entries) {
        if (this.entriesByKey.get(entry.key)?.push(entry) === undefined) this.entriesByKey.set(entry.key, [entry]);
      }
    }
    return this.entriesByKey.get(key) ?? [];
  }
}
