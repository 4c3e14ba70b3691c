import type { Bytes } from '../base/bytes';
import type { Environment } from '../os/environment';
import { RefstoreError } from '../base/errors';
import { pathFrom } from '../os/paths';
import { resolvePath } from './paths';
import type { RefFormatName, RefStorage } from './repository';

export type StorageSetting = Pick<RefStorage, 'format' | 'uriPath'>;

function splitUri(text: Bytes): { readonly scheme: Bytes; readonly path: Bytes | undefined } {
  const mark = text.indexOf('://');
  return mark < 0 ? { scheme: text, path: undefined } : { scheme: text.slice(0, mark), path: text.slice(mark + 3) };
}

/** `<format>` or `<format>://<path>`; undefined for an unknown format. */
export function parseStorageSetting(text: Bytes, known: readonly RefFormatName[]): StorageSetting | undefined {
  const { scheme, path } = splitUri(text);
  const format = known.find((name) => name === scheme);
  return format && { format, uriPath: path };
}

/** `commonDir` is the git directory that the worktrees share. */
export function locateRefStorage(
  configured: StorageSetting,
  env: Environment,
  commonDir: Bytes,
  known: readonly RefFormatName[],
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
