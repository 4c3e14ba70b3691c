import type { Bytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import { type IdKey, type IdTable, NOT_FOUND } from '../id-table';
import { Pack, type PackContext } from './pack';

function listPackStems(objectDir: Bytes): Bytes[] {
  const folder = `${objectDir}/pack`;
  return fs
    .readDirectory(folder)
    .filter(({ name, kind }) => name.endsWith('.idx') && (kind === 'file' || fs.stat(`${folder}/${name}`)?.isFile()))
    .map(({ name }) => `${folder}/${name.slice(0, -'.idx'.length)}`);
}

/** The order in which git tries packs. An index without its pack is left out. */
function newestFirst(stems: readonly Bytes[]): Bytes[] {
  return stems
    .flatMap((stem) => {
      const stats = fs.stat(`${stem}.pack`);
      return stats?.isFile() ? [{ stem, seconds: Math.floor(stats.mtimeMs / 1000) }] : [];
    })
    .sort((a, b) => b.seconds - a.seconds)
    .map(({ stem }) => stem);
}

/** The packs of a store and its alternates. The one that had the last object is asked first. */
export class PackSet {
  /** Where the last successful `find` found its object. Returning it would cost an allocation for each ref. */
  foundPosition = NOT_FOUND;
  private packs: Pack[] = [];

  constructor(
    private readonly objectDirs: readonly Bytes[],
    private readonly context: PackContext,
  ) {
    this.scan();
  }

  find(key: IdKey): Pack | undefined {
    const { packs } = this;
    for (let index = 0; index < packs.length; index++) {
      const pack = packs[index];
      this.foundPosition = pack.find(key);
      if (this.foundPosition === NOT_FOUND) continue;
      for (; index > 0; index--) packs[index] = packs[index - 1];
      packs[0] = pack;
      return pack;
    }
    return undefined;
  }

  withDamaged(key: IdKey): Pack | undefined {
    return this.packs.find((pack) => pack.hasDamaged(key));
  }

  idTables(): IdTable[] {
    return this.packs.map((pack) => pack.ids).filter((ids) => ids !== undefined);
  }

  /** Takes in the packs that have appeared, and returns whether there were any. */
  scan(): boolean {
    const known = new Set(this.packs.map(({ stem }) => stem));
    for (const objectDir of this.objectDirs) {
      const added = listPackStems(objectDir).filter((stem) => !known.has(stem));
      for (const stem of newestFirst(added)) this.packs.push(new Pack(stem, this.context));
    }
    return this.packs.length > known.size;
  }

  close(): void {
    for (const pack of this.packs) pack.close();
    this.packs = [];
  }
}
