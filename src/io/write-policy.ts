import type { Bytes } from './bytes';
import * as fs from './fs';

/** What `core.sharedRepository` asks of new files. */
export type Sharing =
  | { readonly kind: 'umask' }
  | { readonly kind: 'at-least'; readonly mode: number }
  | { readonly kind: 'exactly'; readonly mode: number };

/** How files in a ref store are written. */
export interface WritePolicy {
  readonly sharing: Sharing;
  /** Whether a file is synced before it takes its final name. */
  readonly fsync: boolean;
}

const READ_BITS = 0o444;
const GROUP_ACCESS = 0o060;
const SET_GROUP_ID = 0o2000;

export function applySharing(path: Bytes, sharing: Sharing): void {
  if (sharing.kind === 'umask') return;
  const stats = fs.stat(path);
  if (stats === undefined) return;
  const current = stats.mode & 0o7777;
  let mode = (sharing.kind === 'exactly' ? current & ~0o777 : current) | sharing.mode;
  if (stats.isDirectory()) {
    mode |= (mode & READ_BITS) >> 2;
    if (mode & GROUP_ACCESS) mode |= SET_GROUP_ID;
  }
  if (mode !== current) fs.chmod(path, mode);
}
