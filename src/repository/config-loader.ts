import type { Bytes } from '../base/bytes';
import { parentOf } from '../os/directories';
import type { Environment } from '../os/environment';
import { RefstoreError, type Reporter } from '../base/errors';
import { isAbsolute, pathFrom, portablePath } from '../os/paths';
import { compileWildmatch } from '../text/wildmatch';
import { Config, type ConfigEntry, configError, environmentFlag, splitKey } from './config';
import { type ConfigFile, type ConfigFiles, MAX_SETTINGS, badConfigLine, tooManySettings } from './config-files';
import { badParameter, parameterEntries } from './config-parameters';
import { systemConfigPath } from './git-installation';
import { expandUserPath, resolvePath, tryResolvePath } from './paths';

const MAX_INCLUDE_DEPTH = 10;
/** Includes may repeat, so a few small files could otherwise expand to billions of settings. */
const MAX_INCLUDES = 10_000;

export interface ConfigContext {
  readonly env: Environment;
  readonly reporter: Reporter;
  readonly files: ConfigFiles;
  /** Where relative paths start. */
  readonly cwd: Bytes;
}

/** What a repository adds: its files, and the facts that conditional includes ask about. */
export interface RepositorySources {
  readonly files: readonly ConfigFile[];
  readonly gitDir: Bytes;
  readonly workTree: Bytes | undefined;
  headTarget(): Bytes | undefined;
}

function userFiles({ env, cwd }: ConfigContext): ConfigFile[] {
  const system = environmentFlag(env, 'GIT_CONFIG_NOSYSTEM', false)
    ? ''
    : (env.GIT_CONFIG_SYSTEM ?? systemConfigPath(env));
  const xdgHome = env.XDG_CONFIG_HOME || expandUserPath('~/.config', env);
  const global =
    env.GIT_CONFIG_GLOBAL === undefined
      ? [xdgHome && `${xdgHome}/git/config`, expandUserPath('~/.gitconfig', env)]
      : [env.GIT_CONFIG_GLOBAL];
  return [system, ...global].flatMap((name, index) =>
    name ? { path: pathFrom(cwd, name), name: portablePath(name), scope: index === 0 ? 'system' : 'global' } : [],
  );
}

function isRemoteUrl({ key }: ConfigEntry): boolean {
  return /^remote\..*\.url$/s.test(key);
}

/** A pattern that ends in a slash takes all that is below. */
function matchesPath(pattern: Bytes, path: Bytes, ignoreCase = false): boolean {
  return compileWildmatch(pattern.endsWith('/') ? `${pattern}**` : pattern, { pathname: true, ignoreCase })(path);
}

/**
 * One pass over all scopes, with includes followed in place. A `hasconfig:` condition needs the remote
 * URLs of the whole configuration, which a pass of its own collects by taking every such condition as met.
 */
class ConfigLoader {
  private readonly entries: ConfigEntry[] = [];
  private includeCount = 0;
  private remoteUrls: Bytes[] | undefined;

  constructor(
    private readonly context: ConfigContext,
    private readonly repository: RepositorySources | undefined,
    private readonly purpose: 'settings' | 'remote-urls',
  ) {}

  load(): ConfigEntry[] {
    for (const file of [...userFiles(this.context), ...(this.repository?.files ?? [])]) this.addFile(file, 0);
    for (const entry of parameterEntries(this.context.env, this.context.reporter)) this.add(entry, undefined, 0);
    return this.entries;
  }

  private addFile(file: ConfigFile, depth: number): void {
    for (const entry of this.context.files.entriesOf(file)) this.add(entry, file, depth);
  }

  private add(entry: ConfigEntry, from: ConfigFile | undefined, depth: number): void {
    if (this.entries.push(entry) > MAX_SETTINGS) throw tooManySettings(from?.name ?? entry.key);
    if (entry.key === 'include.path') return this.include(entry, from, depth);
    if (!entry.key.startsWith('includeif.')) return;
    const { subsection, name } = splitKey(entry.key);
    if (subsection === undefined || name !== 'path' || !this.isMet(subsection, from)) return;
    const firstIncluded = this.entries.length;
    this.include(entry, from, depth);
    if (this.purpose === 'remote-urls' && this.entries.slice(firstIncluded).some(isRemoteUrl)) {
      throw configError(
        'remote URLs cannot be configured in file directly or indirectly included by includeIf.hasconfig:remote.*.url',
      );
    }
  }

  private include(entry: ConfigEntry, from: ConfigFile | undefined, depth: number): void {
    if (entry.value === null) throw this.rejection(entry, "missing value for 'include.path'");
    const target = expandUserPath(entry.value, this.context.env);
    if (target === undefined) throw this.rejection(entry, `could not expand include path '${entry.value}'`);
    let file: ConfigFile = { path: target, name: target, scope: entry.scope };
    if (!isAbsolute(target)) {
      if (from === undefined) throw this.rejection(entry, 'relative config includes must come from files');
      const beside = (path: Bytes): Bytes => path.slice(0, path.lastIndexOf('/') + 1) + target;
      file = { path: beside(from.path), name: beside(from.name), scope: entry.scope };
    }
    if (depth >= MAX_INCLUDE_DEPTH && this.context.files.contentOf(file) !== undefined) {
      throw configError(
        `exceeded maximum include depth (${MAX_INCLUDE_DEPTH}) while including\n\t${file.name}\n` +
          `from\n\t${from?.name}\nThis might be due to circular includes.`,
      );
    }
    if (++this.includeCount > MAX_INCLUDES) {
      throw new RefstoreError('LIMIT_EXCEEDED', `more than ${MAX_INCLUDES} includes, counted up to '${file.name}'`);
    }
    this.addFile(file, depth + 1);
  }

  private rejection({ origin }: ConfigEntry, problem: Bytes): RefstoreError {
    if (origin === undefined) return badParameter(this.context.reporter, problem);
    this.context.reporter.error(problem);
    return badConfigLine(origin.file, origin.line);
  }

  private isMet(condition: Bytes, from: ConfigFile | undefined): boolean {
    const [, kind, pattern] =
      /^((?:gitdir|worktree)(?:\/i)?|onbranch|hasconfig:remote\.\*\.url):(.*)$/s.exec(condition) ?? [];
    if (kind === undefined) return false;
    if (kind === 'onbranch') return this.isOnBranch(pattern);
    if (kind.startsWith('hasconfig')) return this.hasRemoteUrl(pattern);
    const folder = kind.startsWith('gitdir') ? this.repository?.gitDir : this.repository?.workTree;
    return this.matchesFolder(folder, pattern, from, kind.endsWith('/i'));
  }

  private isOnBranch(pattern: Bytes): boolean {
    const target = this.repository?.headTarget();
    return target?.startsWith('refs/heads/') === true && matchesPath(pattern, target.slice('refs/heads/'.length));
  }

  private matchesFolder(
    folder: Bytes | undefined,
    written: Bytes,
    from: ConfigFile | undefined,
    ignoreCase: boolean,
  ): boolean {
    if (folder === undefined) return false;
    const { env, reporter } = this.context;
    const realHome = written.startsWith('~') && env.HOME ? tryResolvePath(env.HOME) : undefined;
    let pattern = expandUserPath(written, { ...env, HOME: realHome ?? env.HOME }) ?? written;
    if (pattern.startsWith('./')) {
      if (from === undefined) {
        reporter.error('relative config include conditionals must come from files');
        return false;
      }
      pattern = pathFrom(parentOf(resolvePath(from.path)).replace(/[*?[\\]/g, '\\$&'), pattern.slice(2));
    } else if (!isAbsolute(pattern)) {
      pattern = `**/${pattern}`;
    }
    return [tryResolvePath(folder) ?? folder, folder].some((path) => matchesPath(pattern, path, ignoreCase));
  }

  private hasRemoteUrl(pattern: Bytes): boolean {
    if (this.purpose === 'remote-urls') return true;
    this.remoteUrls ??= new ConfigLoader(this.context, this.repository, 'remote-urls')
      .load()
      .filter(isRemoteUrl)
      .flatMap(({ value }) => value ?? []);
    return this.remoteUrls.some(compileWildmatch(pattern, { pathname: true }));
  }
}

/** Without a repository, this gives the scopes that a repository's owner cannot write to. */
export function loadConfig(context: ConfigContext, repository?: RepositorySources): Config {
  return new Config(new ConfigLoader(context, repository, 'settings').load(), context);
}
