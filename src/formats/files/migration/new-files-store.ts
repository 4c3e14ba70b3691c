import { PACKED_REFS } from '../../packed/packed-format';
import type { Bytes } from '../../../base/bytes';
import { baseNameOf, makeDirectories, parentOf, removeTree } from '../../../os/directories';
import * as fs from '../../../os/fs';
import type { ReflogEntry } from '../../../refs/ref';
import { HEAD, isRootRef } from '../../../refs/ref-name';
import { filesAt, moveInto, placeFile } from '../../../migrate/disk';
import type { FittedEntry, NameCheck, NewStore, Site } from '../../../migrate/roles';
import { FileNameCheck } from './file-names';
import { FOLDER_STUB, HEAD_STUB, rootRefFiles } from './root-files';

const NOT_IN_A_LINE = /[\n\0]/g;
const NOT_IN_A_PERSON = /[<>\n\0]/g;
/** Both formats have these, so they are merged or replaced and not added. */
const SHARED_ENTRIES = [HEAD, 'refs', 'worktrees'];

/** A files store that is built in the staging directory, and then moved into a reftable repository. */
export class NewFilesStore implements NewStore {
  readonly hasGlobalLock = false;
  private readonly directory: Bytes;

  constructor(private readonly site: Site) {
    this.directory = site.options.directory;
  }

  obstacles(): Bytes[] {
    const { directory } = this;
    return ['refs', 'logs', PACKED_REFS, ...rootRefFiles(directory)]
      .flatMap((name) => filesAt(`${directory}/${name}`))
      .filter((path) => path !== `${directory}/refs/heads` && !baseNameOf(path).startsWith('.'))
      .map((path) => `'${this.site.options.repository.displayPath(path)}' is stranded outside the reftable store`);
  }

  nameCheck(): NameCheck {
    return new FileNameCheck(this.site);
  }

  refit(_name: Bytes, entry: ReflogEntry): FittedEntry | undefined {
    const { name, email, message, time } = entry;
    const isPersonFit = name.search(NOT_IN_A_PERSON) < 0 && email.search(NOT_IN_A_PERSON) < 0;
    if (time > 0 && isPersonFit && message.search(NOT_IN_A_LINE) < 0) return undefined;
    const fitted = {
      name: name.replace(NOT_IN_A_PERSON, ' '),
      email: email.replace(NOT_IN_A_PERSON, ' '),
      message: message.replace(NOT_IN_A_LINE, ' '),
      // Git passes over a line with the time 0.
      time: Math.max(time, 1),
    };
    return { entry: { ...entry, ...fitted }, warning: 'changed an entry that a line of a reflog file cannot hold' };
  }

  isListed(name: Bytes): boolean {
    return name.startsWith('refs/') || isRootRef(name);
  }

  pathsChangedBy(names: readonly Bytes[]): Bytes[] {
    const changed = new Set([PACKED_REFS, '.']);
    for (const name of names.flatMap((ref) => [ref, `logs/${ref}`])) {
      for (let path = name; !changed.has(path); path = parentOf(path)) changed.add(path);
    }
    return [...changed]
      .map((name) => `${this.site.stagingDirectory}/${name}`)
      .filter((path) => fs.lstat(path) !== undefined);
  }

  entries(): Bytes[] {
    return fs.readNames(this.site.stagingDirectory).filter((name) => !SHARED_ENTRIES.includes(name));
  }

  install(): void {
    const { stagingDirectory, options } = this.site;
    // A linked worktree has no folder of that name to replace the stub, which would then be a broken ref.
    if (options.isLinkedWorktree) removeTree(`${this.directory}/refs/heads`);
    for (const name of [...this.entries(), 'refs', HEAD]) {
      moveInto(`${stagingDirectory}/${name}`, `${this.directory}/${name}`, options.policy.sharing);
    }
    for (const folder of [`${this.directory}/refs`, this.directory]) fs.syncPath(folder);
  }

  uninstall(entries: readonly Bytes[]): void {
    const { directory } = this;
    const scratch = { directory: this.site.scratchDirectory, sharing: this.site.options.policy.sharing };
    const namespaces = fs.readNames(`${directory}/refs`).map((name) => `refs/${name}`);
    for (const name of [...entries, ...namespaces]) removeTree(`${directory}/${name}`);
    if (!this.site.isGitDirectory) return fs.removeFile(`${directory}/${HEAD}`);
    makeDirectories(`${directory}/refs`, scratch.sharing);
    placeFile(`${directory}/refs/heads`, FOLDER_STUB, scratch);
    placeFile(`${directory}/${HEAD}`, HEAD_STUB, scratch);
  }

  async tidy(): Promise<void> {
    // Nothing is ever late for this format, so no transaction of ours runs in the live store.
  }
}
