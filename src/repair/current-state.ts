// A repair can change the formats that the config file names, so each look at the repository reads them again.
import { RefstoreError } from '../base/errors';
import { ConfigFiles } from '../repository/config-files';
import { readFormat } from '../repository/format';
import type { Repository } from '../repository/repository';
import { RepositoryScan, type ScanOptions } from '../verify/repository-scan';

/** The repository with the ref format and the hash that its config names now. */
export function asItIsNow(repository: Repository): Repository {
  const { refStorage } = repository;
  const path = `${repository.commonDir}/config`;
  const { hash, storage } = readFormat(
    new ConfigFiles(repository.reporter, true),
    { path, name: path, scope: 'local' },
    repository,
  );
  const configured = storage.format;
  if (refStorage.source === 'environment' && refStorage.uriPath === undefined && refStorage.format !== configured) {
    const message = `the environment names the format '${refStorage.format}', but the repository has '${configured}'`;
    throw new RefstoreError('INVALID_INPUT', message, { hint: 'Unset GIT_REFERENCE_BACKEND for a repair.' });
  }
  const format = refStorage.source === 'config' ? configured : refStorage.format;
  return { ...repository, hash, refStorage: { ...refStorage, format }, assertFormatUnchanged() {} };
}

export async function withScan<T>(
  repository: Repository,
  options: ScanOptions,
  use: (scan: RepositoryScan) => T,
): Promise<Awaited<T>> {
  const scan = await RepositoryScan.open(asItIsNow(repository), options);
  try {
    return await use(scan);
  } finally {
    scan.close();
  }
}
