// Signs of programs that read a repository from disk and cannot read reftables. They are hints, never obstacles.
import { spawnSync } from 'node:child_process';
import { dirname } from 'node:path';
import { type Bytes, textFromBytes } from '../base/bytes';
import { unlessFailing } from '../base/errors';
import * as fs from '../os/fs';
import type { Repository } from '../repository/repository';
import { listWorktrees } from '../repository/worktrees';
import { decodeWideText } from '../text/saved-text';

export interface ReaderSign {
  readonly program: Bytes;
  /** The file, folder or setting that suggests that the program is in use. */
  readonly evidence: Bytes;
  /** What it does with a reftable repository. */
  readonly effect: Bytes;
}

interface Reader {
  readonly program: Bytes;
  readonly effect: Bytes;
  readonly inWorkTree?: readonly Bytes[];
  readonly inGitDir?: readonly Bytes[];
  readonly configSection?: Bytes;
  /** Matches a list of dependencies, or a hook, that uses the program. */
  readonly mention?: RegExp;
}

const REFUSES = 'cannot open it';
const WRONG_BRANCH = "takes the branch to be '.invalid', without an error";

function npmPackage(program: Bytes, effect: Bytes): Reader {
  return { program, effect, inWorkTree: [`node_modules/${program}`], mention: new RegExp(`["']${program}["']`) };
}

const READERS: readonly Reader[] = [
  { program: 'Jujutsu', effect: 'misreads it without an error', inWorkTree: ['.jj'] },
  { program: 'Sapling', effect: REFUSES, inWorkTree: ['.sl'], inGitDir: ['sl'] },
  { program: 'Nix flakes', effect: REFUSES, inWorkTree: ['flake.nix'] },
  { program: 'cgit', effect: REFUSES, inGitDir: ['cgitrc'], configSection: 'cgit' },
  { program: 'Cargo', effect: 'cannot use it as a local git dependency', mention: /\bgit\s*=\s*"file:/ },
  { program: 'libgit2', effect: REFUSES, mention: /\b(?:pygit2|libgit2|git2|git2go|nodegit|rugged)\b/ },
  { program: 'dulwich', effect: 'refuses it, or lists only some refs without an error', mention: /\bdulwich\b/i },
  {
    program: 'GitPython',
    effect: 'fails on branches, and lists no tags without an error',
    mention: /\bgitpython\b|^\s*(?:import git\s*$|from git import )/im,
  },
  { program: 'gitoxide', effect: REFUSES, mention: /^gix\b/m },
  { program: 'go-git', effect: REFUSES, mention: /\/go-git\b/ },
  npmPackage('isomorphic-git', WRONG_BRANCH),
  npmPackage('git-repo-info', WRONG_BRANCH),
  npmPackage('git-branch', WRONG_BRANCH),
  npmPackage('git-rev-sync', 'fails to find the branch'),
];

const DEPENDENCY_LIST =
  /^(?:package\.json|requirements.*\.txt|pyproject\.toml|setup\.(?:py|cfg)|Pipfile|Cargo\.toml|go\.mod|Gemfile)$/;
const SEARCHED_BYTES = 64 * 1024;
const FIRST_GIT_WITH_REFTABLES = { major: 2, minor: 45 };
const VERSION_TIMEOUT_MS = 5_000;

/** One process may look at a whole fleet, and asks git only once. */
const gitVersionByPath = new Map<Bytes, string>();

/** Empty if there is no git. It starts outside the repository, so that a relative entry of PATH finds nothing there. */
function askGitForVersion(searchPath: Bytes): string {
  const { stdout } = spawnSync('git', ['--version'], {
    cwd: dirname(process.execPath),
    env: { ...process.env, PATH: textFromBytes(searchPath) },
    stdio: ['ignore', 'pipe', 'ignore'],
    encoding: 'latin1',
    timeout: VERSION_TIMEOUT_MS,
  });
  return /^git version (\d+\.\d+(?:\.\d+)?)/.exec(stdout ?? '')?.[1] ?? '';
}

function oldGitSigns({ env }: Repository): ReaderSign[] {
  const searchPath = env.PATH ?? env.Path;
  if (!searchPath) return [];
  const version = gitVersionByPath.get(searchPath) ?? askGitForVersion(searchPath);
  gitVersionByPath.set(searchPath, version);
  const [major, minor] = version.split('.').map(Number);
  const first = FIRST_GIT_WITH_REFTABLES;
  if (version === '' || (major - first.major || minor - first.minor) >= 0) return [];
  const effect = `${REFUSES}, being older than ${first.major}.${first.minor}`;
  return [{ program: `git ${version}`, evidence: 'PATH', effect }];
}

/** The start of each file in `folder` whose name is wanted. */
function textsIn(folder: Bytes, isWanted: (name: Bytes) => boolean): { path: Bytes; text: Bytes }[] {
  return (unlessFailing(() => fs.readNames(folder)) ?? []).filter(isWanted).flatMap((name) => {
    const path = `${folder}/${name}`;
    const text = unlessFailing(() => fs.stat(path)?.isFile() && fs.readStart(path, SEARCHED_BYTES));
    return text ? { path, text: decodeWideText(text) } : [];
  });
}

/**
 * One sign for each program. It looks at the top of each work tree, the git directory, the hooks and the settings,
 * and at the version of the git on PATH.
 */
export function findReaders(repository: Repository): ReaderSign[] {
  const { config } = repository;
  const worktrees = listWorktrees(repository);
  const workTrees = worktrees.flatMap(({ path, isBare, isCurrent }) =>
    isBare ? [] : ((isCurrent ? repository.workTree : undefined) ?? path ?? []),
  );
  const commonDir = fs.realPath(repository.commonDir);
  const texts = [
    ...workTrees.flatMap((folder) => textsIn(folder, (name) => DEPENDENCY_LIST.test(name))),
    ...textsIn(`${commonDir}/hooks`, (name) => !name.endsWith('.sample')),
  ];
  const signs = READERS.flatMap(({ program, effect, inWorkTree = [], inGitDir = [], configSection, mention }) => {
    const paths = [
      ...workTrees.flatMap((folder) => inWorkTree.map((name) => `${folder}/${name}`)),
      ...inGitDir.map((name) => `${commonDir}/${name}`),
    ];
    const evidence =
      paths.find((path) => unlessFailing(() => fs.lstat(path))) ??
      texts.find(({ text }) => mention?.test(text))?.path ??
      (configSection && config.entries.find(({ key }) => key.startsWith(`${configSection}.`))?.key);
    return evidence ? { program, evidence, effect } : [];
  });
  return [...oldGitSigns(repository), ...signs];
}

export function describeReader({ program, evidence, effect }: ReaderSign): Bytes {
  return `Once this repository uses reftable, ${program} ${effect} (seen in ${evidence}).`;
}
