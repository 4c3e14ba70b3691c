// What is at a path, in enough detail to tell it from anything else and to put it back.
import { createHash } from 'node:crypto';
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';
import { type Access, applySharing } from '../os/write-policy';
import { type Sink, copyInto } from '../refs/damage/file-change';

export type PathState =
  | { readonly type: 'absent' }
  | { readonly type: 'directory'; readonly access?: Access }
  | { readonly type: 'symlink'; readonly target: Bytes }
  | { readonly type: 'file'; readonly sha256: string; readonly access?: Access; readonly modified?: number };

export const ABSENT_PATH: PathState = { type: 'absent' };

export function digestOf(fill: (sink: Sink) => void): string {
  const hash = createHash('sha256');
  fill({ write: (data) => void (typeof data === 'string' ? hash.update(data, 'latin1') : hash.update(data)) });
  return hash.digest('hex');
}

export function accessOf({ mode, uid, gid }: fs.FileStats): Access {
  return { mode: mode & 0o7777, uid, gid };
}

export function readState(path: Bytes): PathState {
  const stats = fs.currentLstat(path);
  if (stats === undefined) return ABSENT_PATH;
  if (stats.isSymbolicLink()) return { type: 'symlink', target: fs.readLink(path) };
  const access = accessOf(stats);
  if (stats.isDirectory()) return { type: 'directory', access };
  if (!stats.isFile()) throw new RefstoreError('UNSUPPORTED', `'${path}' is a special file; move it away first`);
  return { type: 'file', sha256: digestOf((sink) => copyInto(sink, path)), access, modified: stats.mtimeMs };
}

/** Equal for two states with the same content. */
export function keyOf(state: PathState): string {
  return state.type === 'file' ? state.sha256 : state.type === 'symlink' ? `-> ${state.target}` : state.type;
}

export function giveAccess(path: Bytes, access: Access | undefined): void {
  if (access !== undefined) applySharing(path, { kind: 'like', file: access, directory: access });
}
