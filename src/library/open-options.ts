// The arguments of `openRepository`, settled once: a later change of folder or environment does not move a handle.
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { type Environment, processEnvironment } from '../os/environment';
import * as fs from '../os/fs';
import { HOOK_VARIABLES, withoutVariables } from '../repository/repository-variables';
import type { Message } from './api';
import { callback, filledText, members, record, text } from './arguments';
import type { StoreRequest } from './store-source';
import { decodeMessage } from './text';

function environment(value: unknown, label: string): Environment {
  const variables = Object.entries(record(value, label)).filter(([, content]) => content !== undefined);
  return Object.fromEntries(variables.map(([name, content]) => [name, text(content, `${label}.${name}`)]));
}

function listener(value: unknown, label: string): StoreRequest['tell'] {
  const onMessage = callback(value, label);
  return (kind, message) => {
    try {
      onMessage({ kind, text: decodeMessage(message) } satisfies Message);
    } catch {
      // A fault in logging must not stop a write halfway, or make one that succeeded look failed.
    }
  };
}

function folderAt(path: Bytes): Bytes {
  if (fs.isDirectory(path)) return fs.realPath(path);
  throw new RefstoreError('NOT_A_REPOSITORY', `not a git repository: '${path}' is no directory`);
}

export function readOpenOptions(path: unknown, options: unknown): StoreRequest {
  const readers = { env: environment, onMessage: listener };
  const { env = processEnvironment(), onMessage: tell = () => {} } = members(options, 'options', readers);
  if (path === undefined) return { cwd: folderAt('.'), env, tell };
  return { cwd: folderAt(filledText(path, 'path')), env: withoutVariables(env, HOOK_VARIABLES), tell };
}
