import type { Bytes } from '../base/bytes';
import type { RefFormatName } from '../repository/repository';
import type { BackendOptions, RefBackend } from './backend';
import type { StoreChecker } from './damage/checker';
import type { StoreSalvager } from './damage/salvager';
import type { GitQuirks } from './git-quirks';
import type { StoreMigrator } from './migration/migrator';
import type { StoreInspector } from './inspector';

/**
 * Everything that a feature may know about a way of storing refs. Only the format's own folder reads or writes its
 * bytes. The parts that few commands need are loaded on first use, so that a lookup starts no slower for them.
 */
export interface RefFormat {
  readonly name: RefFormatName;
  readonly quirks: GitQuirks;
  /** The folder in a store's directory that has its refs, apart from those in files of the directory itself. */
  readonly refsFolder: Bytes;
  /** The files and folders that it keeps at the top of a store's folder, apart from root refs and stubs. */
  readonly topLevelNames: readonly Bytes[];
  /** Whether git keeps the stubs of `stubs.ts` beside a store in this format. */
  readonly usesStubs: boolean;
  open(options: BackendOptions): RefBackend;
  migrator(): Promise<StoreMigrator>;
  checker(): Promise<StoreChecker>;
  salvager(): Promise<StoreSalvager>;
  inspector(): Promise<StoreInspector>;
}
