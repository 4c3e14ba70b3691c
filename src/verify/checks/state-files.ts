// The files in which a merge, a rebase and their like keep ids. They are no refs, and are text in every format.
import { type Bytes, trimEnd } from '../../base/bytes';
import { parseObjectId } from '../../base/object-id';
import * as fs from '../../os/fs';
import type { Problem } from '../../refs/damage/finding';
import { moveAsideCommand } from '../../refs/damage/remedy';
import { SavedLines } from '../../text/saved-lines';
import { type Damage, damageAt, undecidable } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';

const MAX_STATE_FILE_SIZE = 64 << 20;

interface StateFiles {
  readonly names: readonly Bytes[];
  /** What every line starts with. */
  readonly line: RegExp;
  /** The git command that gives up the operation and keeps the work tree, for a file that has lost its content. */
  readonly quit?: readonly Bytes[];
}

const ID = /^[0-9a-f]{40}/i;
const HEAD_NAME = /^(?:refs\/|detached HEAD$)/;
const QUIT_REBASE = ['rebase', '--quit'];

const STATE_FILES: readonly StateFiles[] = [
  { names: ['MERGE_HEAD'], line: ID, quit: ['merge', '--quit'] },
  { names: ['rebase-merge/onto', 'rebase-merge/orig-head'], line: ID, quit: QUIT_REBASE },
  { names: ['rebase-apply/onto', 'rebase-apply/orig-head'], line: ID, quit: QUIT_REBASE },
  { names: ['rebase-merge/head-name', 'rebase-apply/head-name'], line: HEAD_NAME, quit: QUIT_REBASE },
  { names: ['sequencer/head'], line: ID, quit: ['cherry-pick', '--quit'] },
  { names: ['BISECT_START'], line: /^\S+$/, quit: ['bisect', 'reset', 'HEAD'] },
  { names: ['rebase-merge/stopped-sha', 'rebase-merge/amend', 'rebase-apply/original-commit'], line: ID },
  { names: ['rebase-apply/abort-safety', 'sequencer/abort-safety', 'FETCH_HEAD'], line: ID },
];
const SHALLOW_FILE: StateFiles = { names: ['shallow'], line: ID };

function* checkStateFile(scan: RepositoryScan, store: WorktreeStore, name: Bytes, kind: StateFiles): Generator<Damage> {
  const path = `${store.gitDir}/${name}`;
  const stats = fs.lstat(path);
  const content =
    stats?.isFile() && stats.size <= MAX_STATE_FILE_SIZE ? fs.readFile(path, MAX_STATE_FILE_SIZE) : undefined;
  if (content === undefined || (trimEnd(content) === '' && kind.quit === undefined)) return;
  const saved = SavedLines.ofText(content);
  const lines = Array.from(saved, trimEnd);
  const subject = scan.shown(path);
  const isWellFormed = lines.length > 0 && lines.every((line) => kind.line.test(line));
  const ids = kind.quit === undefined ? [] : lines.flatMap((line) => parseObjectId(line, scan.hash) ?? []);
  const missing = ids.find((oid) => oid !== scan.hash.nullId && !scan.objects.has(oid));
  if (isWellFormed && missing === undefined) {
    const text = lines.join('\n');
    if (content === text || content === `${text}\n`) return;
    const problem: Problem = { id: 'badTextForm', subject, message: `has ${saved.describeFaults() || 'stray blanks'}` };
    return yield damageAt(store, problem, { kind: 'resaved-setting', path, content: `${text}\n` });
  }
  const message = isWellFormed ? `names ${missing}, which is missing` : 'has lost its content';
  const problem: Problem = { id: 'badStateFile', subject, message };
  if (kind.quit !== undefined) {
    const advice = 'give up that operation, which keeps HEAD and the work tree as they are, and start it again';
    yield undecidable(store, problem, advice, store.gitCommand(...kind.quit));
  } else if (kind === SHALLOW_FILE) {
    const advice = 'move it aside, and repair again to have the history fetched or cut off anew';
    yield undecidable(store, problem, advice, moveAsideCommand(path));
  }
}

/** Without it, no check can tell where the history is meant to end. */
export function checkShallowFile(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  return checkStateFile(scan, store, 'shallow', SHALLOW_FILE);
}

export function* checkStateFiles(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  for (const kind of STATE_FILES) for (const name of kind.names) yield* checkStateFile(scan, store, name, kind);
}
