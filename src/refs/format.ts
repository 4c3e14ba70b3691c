import type { Bytes } from '../base/bytes';
import type { RefFormatName } from '../repository/repository';
import type { BackendOptions, RefBackend } from './backend';
import type { GitQuirks } from './git-quirks';

/**
 * Everything that a feature may know about a way of storing refs. Only the format's own folder reads or writes its
 * bytes. The parts that few commands need are loaded on first use, so that a lookup starts no slower for them.
 */
export interface RefFormat {
  readonly name: RefFormatName;
  readonly quirks: GitQuirks;
  /** The folder in a store's directory that has its refs, apart from those in files of the directory itself. */
  readonly refsFolder: Bytes;
  open(options: BackendOptions): RefBackend;
}
