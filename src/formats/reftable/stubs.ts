import type { Bytes } from '../../base/bytes';

/** The files by which a git that cannot read reftables still sees a repository, and stops there. */
export const STUB_FILES: readonly { readonly path: Bytes; readonly content: Bytes }[] = [
  { path: 'HEAD', content: 'ref: refs/heads/.invalid\n' },
  { path: 'refs/heads', content: 'this repository uses the reftable format\n' },
];
