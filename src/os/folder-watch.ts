import { type FSWatcher, watch } from 'node:fs';
import type { Bytes } from '../base/bytes';
import { errnoOf } from '../base/errors';
import * as fs from './fs';
import { IS_MACOS, IS_WINDOWS } from './system';

/** Windows cannot rename a folder above a watched one, so there one watch from the top covers all. macOS can do the same. */
const WATCHES_TREES = IS_WINDOWS || IS_MACOS;

/**
 * Passes on the system's notices of changes in some folders. They are hints: the system may refuse a watch or drop
 * notices, and on a network file system it knows nothing of other hosts.
 */
export class FolderWatch {
  private readonly watchers = new Map<Bytes, FSWatcher>();

  /** `onChange` gets the changed entry's name below a watched folder, if the system gives it. */
  constructor(private readonly onChange: (name: Bytes | undefined) => void) {}

  /** From now on watches each of `roots`, and all folders from its entry `subtree` down, as they are at this moment. */
  cover(roots: readonly Bytes[], subtree: Bytes): void {
    const stale = new Set(this.watchers.keys());
    const add = (folder: Bytes, descends: boolean): void => {
      try {
        // A folder that was replaced under the same name needs a new watch.
        const stats = fs.stat(folder);
        if (stats === undefined) return;
        const key = `${stats.ino} ${stats.birthtimeMs} ${folder}`;
        stale.delete(key);
        if (!this.watchers.has(key)) this.start(key, folder);
        if (!descends) return;
        for (const { name, kind } of fs.readDirectory(folder)) if (kind === 'directory') add(`${folder}/${name}`, true);
      } catch (error) {
        if (errnoOf(error) === undefined) throw error;
      }
    };
    for (const root of roots) {
      add(root, false);
      if (!WATCHES_TREES) add(`${root}/${subtree}`, true);
    }
    for (const key of stale) this.stop(key);
  }

  close(): void {
    for (const key of this.watchers.keys()) this.stop(key);
  }

  private start(key: Bytes, folder: Bytes): void {
    const options = { recursive: WATCHES_TREES, encoding: 'latin1' } as const;
    const watcher = watch(fs.nativePath(folder), options, (_, name) => this.onChange(name ?? undefined));
    this.watchers.set(
      key,
      watcher.on('error', () => this.stop(key)),
    );
  }

  private stop(key: Bytes): void {
    this.watchers.get(key)?.close();
    this.watchers.delete(key);
  }
}
