import type { Bytes } from '../../base/bytes';
import { errnoOf } from '../../base/errors';
import * as fs from '../../os/fs';
import { parseObjectId } from '../../base/object-id';
import { damageLines } from '../object';
import type { ObjectFiles } from '../object-files';
import type { ObjectStoreOptions } from '../options';
import { PagedFile } from '../paged-file';
import { CommitGraph } from './commit-graph';
import { GraphFile } from './graph-file';

const MAX_CHAIN_FILE = 1 << 20;
/** Each layer keeps a descriptor. The commits of any further ones are read as objects. */
const MAX_LAYERS = 64;

/** Finds the graph files that can be used, and says what git says about the others. */
class GraphLoader {
  constructor(
    private readonly files: ObjectFiles,
    private readonly options: ObjectStoreOptions,
  ) {}

  layersIn(objectDir: Bytes): GraphFile[] {
    const single = this.open(`${objectDir}/info/commit-graph`, 0);
    return single ? [single] : this.chainIn(objectDir);
  }

  private chainIn(objectDir: Bytes): GraphFile[] {
    const { hash, reporter } = this.options;
    const chain = fs.readFile(`${objectDir}/info/commit-graphs/commit-graph-chain`, MAX_CHAIN_FILE) ?? '';
    if (chain !== '' && chain.length < hash.hexSize) reporter.warning('commit-graph chain file too small');
    const lines = chain.split(/\r?\n/, Math.min(Math.floor(chain.length / (hash.hexSize + 1)), MAX_LAYERS));
    const layers: GraphFile[] = [];
    const names: Bytes[] = [];
    for (const line of lines) {
      const name = parseObjectId(line.slice(0, hash.hexSize), hash);
      const layer = name && this.openLayer(name, names, layers.at(-1));
      if (name === undefined) reporter.warning(`invalid commit-graph chain: line '${line}' not a hash`);
      else if (layer === undefined) reporter.warning('unable to find all commit-graph files');
      if (!name || !layer) break;
      layers.push(layer);
      names.push(name);
    }
    return layers;
  }

  /** A layer may be in any of the object directories. */
  private openLayer(name: Bytes, namesBelow: readonly Bytes[], below: GraphFile | undefined): GraphFile | undefined {
    const firstNumber = below ? below.firstNumber + below.ids.count : 0;
    for (const objectDir of this.files.directories) {
      const layer = this.open(`${objectDir}/info/commit-graphs/graph-${name}.graph`, firstNumber);
      if (layer === undefined) continue;
      const mismatch = layer.mismatchWith(namesBelow);
      if (mismatch === undefined) return layer;
      this.options.reporter.warning(mismatch);
      layer.close();
      break;
    }
    return undefined;
  }

  private open(path: Bytes, firstNumber: number): GraphFile | undefined {
    if (!fs.stat(path)?.isFile()) return undefined;
    let file: PagedFile | undefined;
    try {
      file = new PagedFile(path, this.files.pool, true);
      return new GraphFile(file, this.options.hash, firstNumber);
    } catch (error) {
      file?.close();
      // The graph only saves time, so one that cannot be read is no reason to stop.
      if (errnoOf(error) !== undefined) return undefined;
      for (const line of damageLines(error)) this.options.reporter.error(line);
      return undefined;
    }
  }
}

/** The graph of the first object directory that has a usable one. */
export function loadCommitGraph(files: ObjectFiles, options: ObjectStoreOptions): CommitGraph | undefined {
  const generationVersion = options.config.getInteger('commitgraph.generationversion') ?? 2;
  const loader = new GraphLoader(files, options);
  for (const objectDir of files.directories) {
    const layers = loader.layersIn(objectDir);
    if (layers.length > 0) return new CommitGraph(layers, generationVersion);
  }
  return undefined;
}
