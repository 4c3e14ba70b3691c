// The stubs by which a git that cannot read the ref store still sees a repository, and stops there.
import { type Bytes, trimEnd } from '../base/bytes';
import * as fs from '../os/fs';

export interface StubFile {
  readonly path: Bytes;
  readonly content: Bytes;
}

export const HEAD_STUB: StubFile = { path: 'HEAD', content: 'ref: refs/heads/.invalid\n' };
const BRANCHES_STUB: StubFile = { path: 'refs/heads', content: 'this repository uses the reftable format\n' };
export const STUB_FILES: readonly StubFile[] = [HEAD_STUB, BRANCHES_STUB];

const STUB_PROBE_SIZE = 256;

/** Git never reads the file `refs/heads`, so any content will do there that is not a ref's value. */
export function isStub(name: Bytes, content: Bytes): boolean {
  if (name === HEAD_STUB.path) return trimEnd(content) === trimEnd(HEAD_STUB.content);
  return name === BRANCHES_STUB.path && !/^(?:ref:|[0-9a-f]{40})/i.test(content);
}

/** The names of the stubs that `directory` has. */
export function stubsIn(directory: Bytes): Bytes[] {
  const contentOf = (name: Bytes): Bytes | undefined => {
    const path = `${directory}/${name}`;
    return fs.lstat(path)?.isFile() ? fs.unlessMissing(() => fs.readStart(path, STUB_PROBE_SIZE)) : undefined;
  };
  return STUB_FILES.map(({ path }) => path).filter((name) => {
    const content = contentOf(name);
    return content !== undefined && isStub(name, content);
  });
}
