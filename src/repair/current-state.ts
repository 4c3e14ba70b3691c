// A repair can change which format the config names, so each look at the repository reads that again.
import { RefstoreError } from '../base/errors';
import { configuredFormat } from '../migrate/config-switch';
import type { Repository } from '../repository/repository';
import { RepositoryScan, type ScanOptions } from '../verify/repository-scan';

/** The repository with the format that its config names now. */
export function asItIsNow(repository: Repository): Repository {
  const { refStorage } = repository;
  const configured = configuredFormat(repository);
  if (refStorage.source === 'environment' && refStorage.uriPath === undefined && refStorage.format !== configured) {
    const message = `the environment names the format '${refStorage.format}', but the repository has '${configured}'`;
    throw new RefstoreError('INVALID_INPUT', message, { hint: 'Unset GIT_REFERENCE_BACKEND for a repair.' });
  }
  const format = refStorage.source === 'config' ? configured : refStorage.format;
  return { ...repository, refStorage: { ...refStorage, format }, assertFormatUnchanged() {} };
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
