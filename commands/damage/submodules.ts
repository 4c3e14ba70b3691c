import type { Bytes } from '../../src/base/bytes';
import { RefstoreError, unlessFailing } from '../../src/base/errors';
import { allSubmodules, openSubmodule } from '../../src/formats/submodules';
import type { Finding } from '../../src/refs/damage/finding';
import type { RefStore } from '../../src/refs/ref-store';
import type { Repository } from '../../src/repository/repository';

export function countSubmodules(superproject: Repository): number {
  return unlessFailing(() => [...allSubmodules(superproject)].length) ?? 0;
}

/** One that cannot be opened, or in which `visit` fails, is reported and does not stop the others. */
export async function forEachSubmodule(
  superproject: Repository,
  visit: (store: RefStore, gitDir: Bytes) => Promise<void>,
  onFailure: (gitDir: Bytes, finding: Finding) => void,
): Promise<void> {
  for (const submodule of allSubmodules(superproject)) {
    const { gitDir } = submodule;
    let store: RefStore | undefined;
    try {
      store = openSubmodule(superproject, submodule, true);
      await visit(store, gitDir);
    } catch (error) {
      if (!(error instanceof RefstoreError)) throw error;
      onFailure(gitDir, { id: 'unreadableStore', severity: 'error', subject: gitDir, message: error.message });
    } finally {
      store?.close();
    }
  }
}
