import type { Bytes } from '../../src/base/bytes';
import { RefstoreError } from '../../src/base/errors';
import { openStore } from '../../src/formats/open-store';
import { type Environment, processEnvironment } from '../../src/os/environment';
import type { RefStore } from '../../src/refs/ref-store';
import { readChunks, splitLines } from './input';
import { Messages } from './messages';
import { Output } from './output';
import { currentDirectory } from './process-state';

/**
 * What a command may touch outside its arguments: the repository, the environment and the standard streams.
 * The global options have been applied by the time a command gets it.
 */
export class Context {
  readonly out = new Output('stdout');
  readonly err = new Output('stderr');
  readonly reporter = new Messages(this.out, this.err, () => !/^(0|false|no|off)$/i.test(this.env.GIT_ADVICE ?? ''));
  env: Environment = processEnvironment();
  /** Whether `--bare` was given. */
  bare = false;
  /** Whether `for-each-repo` has named the current folder as a repository. */
  isCwdRepository = false;
  /** The words that called the command, such as `refs list`, or `for-each-ref` for its alias. */
  commandName = '';
  private opened: RefStore | undefined;

  get cwd(): Bytes {
    return currentDirectory();
  }

  /** The repository's refs, which are opened on first use. */
  store(options: { readonly tolerateDamage?: boolean } = {}): RefStore {
    const { env, reporter, bare, isCwdRepository } = this;
    return (this.opened ??= openStore({ cwd: this.cwd, env, reporter, bare, isCwdRepository, ...options }));
  }

  /** Undefined outside a repository. */
  storeIfAny(): RefStore | undefined {
    try {
      return this.store();
    } catch (error) {
      if (error instanceof RefstoreError && error.code === 'NOT_A_REPOSITORY') return undefined;
      throw error;
    }
  }

  /** The format of the store, if the command has opened one. */
  get openedFormat(): string | undefined {
    return this.opened?.format.name;
  }

  /** Forgets the repository, for a process that goes on to another one. */
  closeStore(): void {
    this.opened?.close();
    this.opened = undefined;
  }

  /**
   * Standard input as it arrives. Output is flushed before each read. While the program is idle, the store's files are
   * closed, since Windows lets no other process replace a file that is open.
   */
  input(): AsyncIterable<Bytes> {
    return readChunks({ beforeRead: () => this.out.flush(), onIdle: () => this.opened?.close() });
  }

  /** The lines that arrived together, without their ends. CRLF, CR, a byte order mark and UTF-16 read like plain text. */
  inputLineBatches(): AsyncIterable<Bytes[]> {
    return splitLines(this.input());
  }
}
