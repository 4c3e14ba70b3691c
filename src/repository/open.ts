import type { Bytes } from '../base/bytes';
import { RefstoreError, type Reporter, unlessUnreadable } from '../base/errors';
import { baseNameOf } from '../os/directories';
import { asGitSeesIt, type Environment } from '../os/environment';
import * as fs from '../os/fs';
import { setPrecomposing } from '../os/names';
import { isAbsolute, pathBelow, pathFrom } from '../os/paths';
import { IS_MACOS, IS_WINDOWS } from '../os/system';
import { Config } from './config';
import { type ConfigFile, ConfigFiles, MAX_CONFIG_SIZE } from './config-files';
import { loadConfig } from './config-loader';
import { checkCoreSettings, writePolicyOf } from './core-settings';
import { discover, type Discovery, type DiscoveryContext } from './discovery';
import { locateRefStorage, readFormat, type RepositoryFormat, workTreeSettings } from './format';
import type { GitDirectory } from './git-directory';
import { type Layout, layOut } from './layout';
import { resolvePath } from './paths';
import type { RefFormatOutline, Repository } from './repository';

export interface LoadOptions {
  /** Absolute and without symlinks, as getcwd(3) gives it. */
  readonly cwd: Bytes;
  readonly env: Environment;
  readonly reporter: Reporter;
  readonly refFormats: readonly RefFormatOutline[];
  /** As `--bare`. */
  readonly bare?: boolean;
  /** `cwd` was named as a repository: no enclosing one is looked for, and `safe.bareRepository` does not apply. */
  readonly isCwdRepository?: boolean;
  /** Accept a git directory whose HEAD or `refs` is bad or missing, and never pass one over for an enclosing one. */
  readonly tolerateDamage?: boolean;
  /** The ref that HEAD leads to, for `includeIf "onbranch:"`. The repository it gets has no settings yet. */
  readonly readHeadTarget?: (repository: Repository) => Bytes | undefined;
}

type Location = Omit<Repository, 'config' | 'isBare' | 'writePolicy' | 'usesReplaceRefs' | 'assertFormatUnchanged'>;

/** The shared config file and the worktree's own, named from the git directory's `spelling`. */
function configFilesOf({ path, commonDir }: GitDirectory, spelling: Bytes): [ConfigFile, ConfigFile] {
  return [
    { path: `${commonDir}/config`, name: `${commonDir === path ? spelling : commonDir}/config`, scope: 'local' },
    { path: `${path}/config.worktree`, name: `${spelling}/config.worktree`, scope: 'worktree' },
  ];
}

/** The shell's name for a folder, which may lead through symlinks, if the shell is in that folder. */
function spelledAsInPwd(folder: Bytes, { PWD }: Environment): Bytes {
  if (IS_WINDOWS || PWD === undefined || PWD === folder || !isAbsolute(PWD)) return folder;
  const [known, real] = [PWD, folder].map((path) => unlessUnreadable(() => fs.stat(path)));
  return known !== undefined && known.ino === real?.ino && known.dev === real.dev ? PWD : folder;
}

function locationOf(found: Discovery, layout: Layout, format: RepositoryFormat, context: DiscoveryContext): Location {
  const { env, cwd, reporter, refFormats } = context;
  const { directory } = found;
  const { baseDir, spelling, workTree } = layout;
  const gitDir = pathFrom(isAbsolute(spelling) ? baseDir : spelledAsInPwd(baseDir, env), spelling);
  const commonDir = directory.commonDir === directory.path ? gitDir : directory.commonDir;
  const prefix = baseDir === cwd ? '' : `${pathBelow(baseDir, cwd)}/`;
  const needsNoGitDirVariable =
    found.kind === 'dot-git' && spelling === '.git' && workTree === found.base && !env.GIT_WORK_TREE;
  return {
    gitDir,
    commonDir,
    objectDir: env.GIT_OBJECT_DIRECTORY ? directory.objectDir : `${commonDir}/objects`,
    workTree,
    worktreeId: directory.linkedTo && baseNameOf(found.kind === 'named' ? resolvePath(gitDir) : directory.path),
    baseDir,
    prefix,
    hash: format.hash,
    refStorage: locateRefStorage(format.storage, env, directory.linkedTo ?? gitDir, refFormats),
    refFormats,
    env,
    exportedEnv: {
      GIT_PREFIX: prefix,
      ...(!needsNoGitDirVariable && { GIT_DIR: spelling }),
      ...(found.kind === 'bare' && { GIT_IMPLICIT_WORK_TREE: '0' }),
    },
    reporter,
    displayPath: (path) =>
      path === gitDir || path.startsWith(`${gitDir}/`) ? spelling + path.slice(gitDir.length) : path,
  };
}

/** The config file is compared by content, because a network file system may answer a `stat` from its cache. */
function formatGuard(location: Location, files: ConfigFiles, file: ConfigFile): () => void {
  const { refStorage, reporter } = location;
  let checked = files.contentOf(file);
  return () => {
    if (refStorage.source === 'environment') return;
    const current = fs.readFile(file.path, MAX_CONFIG_SIZE);
    if (current === checked) return;
    const { format, uriPath } = readFormat(new ConfigFiles(reporter), file, location).storage;
    if (format !== refStorage.format || uriPath !== refStorage.uriPath) {
      throw new RefstoreError('LOCKED', `the ref store was migrated to '${format}' after the repository was opened`, {
        hint: 'Run the command again.',
      });
    }
    checked = current;
  };
}

function contextOf({ cwd, env, reporter, refFormats, bare, tolerateDamage }: LoadOptions): DiscoveryContext {
  const ownEnv = bare ? { ...env, GIT_DIR: env.GIT_DIR ?? cwd, GIT_IMPLICIT_WORK_TREE: '0' } : env;
  return { cwd, env: asGitSeesIt(ownEnv), reporter, refFormats, files: new ConfigFiles(reporter, tolerateDamage) };
}

export function loadRepository(options: LoadOptions): Repository {
  const context = contextOf(options);
  const { env, files, reporter } = context;
  const found = discover(context, options.isCwdRepository);

  const [sharedFile, worktreeFile] = configFilesOf(found.directory, found.spelling);
  const format = readFormat(files, sharedFile, context);
  const isLinked = found.directory.commonDir !== found.directory.path;
  const settings = workTreeSettings(format, { isLinked, entries: files.entriesOf(worktreeFile) }, reporter);
  const layout = layOut(found, { ...settings, isBare: settings.isBare ?? options.bare }, context);
  const location = locationOf(found, layout, format, context);
  const assertFormatUnchanged = formatGuard(location, files, sharedFile);

  const withConfig = (config: Config): Repository => ({
    ...location,
    config,
    isBare: location.workTree === undefined && config.getBoolean('core.bare') !== false,
    writePolicy: writePolicyOf(config, env),
    usesReplaceRefs: env.GIT_NO_REPLACE_OBJECTS === undefined && config.getBoolean('core.usereplacerefs') !== false,
    assertFormatUnchanged,
  });
  const config = loadConfig(context, {
    files: configFilesOf(found.directory, layout.spelling).slice(0, format.hasWorktreeConfig ? 2 : 1),
    gitDir: location.gitDir,
    workTree: location.workTree,
    headTarget: () => options.readHeadTarget?.(withConfig(new Config([], context))),
  });
  checkCoreSettings(config, reporter);
  if (IS_MACOS) {
    const folders = [location.gitDir, location.commonDir, location.refStorage.directory];
    for (const folder of folders) setPrecomposing(folder, config.getBoolean('core.precomposeunicode') === true);
  }
  return withConfig(config);
}
