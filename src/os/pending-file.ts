import type { Bytes } from '../base/bytes';
import { addCleanup, expectCleanup, removeCleanup } from './cleanup';
import * as fs from './fs';
import { type CreatedFile, type WritePolicy, applySharing } from './write-policy';

const FLUSH_SIZE = 64 * 1024;

/**
 * A new file that is either renamed into place whole or removed, also when the process is interrupted.
 * Creating it fails with EEXIST if the name is taken, which is all there is to git's locks.
 */
export class PendingFile {
  private readonly created: CreatedFile | undefined;
  private fd: number | undefined;
  private buffered: Bytes = '';
  private hasContent = false;
  private isFinished = false;
  private readonly cleanup = (): void => this.discard();

  constructor(
    readonly path: Bytes,
    private readonly policy: WritePolicy,
  ) {
    expectCleanup();
    this.created = policy.create?.(path);
    this.fd = this.created?.fd ?? fs.open(path, 'wx');
    addCleanup(this.cleanup);
    try {
      applySharing(path, policy.sharing);
    } catch (error) {
      this.discard();
      throw error;
    }
  }

  /** Strings are gathered into large writes; a buffer is written at once and may be reused. */
  write(data: Bytes | Uint8Array): void {
    this.hasContent = true;
    if (typeof data === 'string') {
      this.buffered += data;
      if (this.buffered.length >= FLUSH_SIZE) this.flush();
    } else {
      this.flush();
      fs.writeAll(this.descriptor(), this.path, data);
    }
  }

  /** Writes out, syncs if the policy says so, and gives up the descriptor. A later write appends. */
  close(): void {
    this.flush();
    const fd = this.fd;
    if (fd === undefined) return;
    if (this.policy.fsync && this.hasContent) fs.fsync(fd, this.path);
    this.fd = undefined;
    fs.close(fd, this.path);
    if (this.hasContent) this.created?.afterWriting?.();
  }

  commitAs(destination: Bytes): void {
    this.close();
    this.created?.beforeRelease?.();
    fs.rename(this.path, destination);
    this.finish();
  }

  /** Leaves the file under its own name. */
  keep(): void {
    this.close();
    this.finish();
  }

  /** Forgets what has been written. */
  clear(): void {
    if (!this.hasContent) return;
    this.buffered = '';
    this.close();
    // Windows cannot truncate through a descriptor that appends.
    this.fd = fs.open(this.path, 'r+');
    fs.truncate(this.fd, this.path, 0);
  }

  /** Removes the file. After a commit this does nothing, so it suits a `finally`. */
  discard(): void {
    if (this.isFinished) return;
    this.finish();
    try {
      if (this.fd !== undefined) fs.close(this.fd, this.path);
      this.created?.beforeRelease?.();
    } finally {
      fs.removeFile(this.path);
    }
  }

  private finish(): void {
    this.isFinished = true;
    removeCleanup(this.cleanup);
  }

  private descriptor(): number {
    return (this.fd ??= fs.open(this.path, 'a'));
  }

  private flush(): void {
    if (this.buffered === '') return;
    const data = this.buffered;
    this.buffered = '';
    fs.writeAll(this.descriptor(), this.path, data);
  }
}

/** Makes a small file under a name that must be free. If that fails, no part of it is left. */
export function createFile(path: Bytes, content: Bytes, policy: WritePolicy): void {
  const file = new PendingFile(path, policy);
  try {
    file.write(content);
    file.keep();
  } finally {
    file.discard();
  }
}

const NAME_CHARACTERS = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789';

/** Six characters, as mkstemp(3) picks them. */
export function randomSuffix(): Bytes {
  return Array.from({ length: 6 }, () => NAME_CHARACTERS[Math.floor(Math.random() * NAME_CHARACTERS.length)]).join('');
}
