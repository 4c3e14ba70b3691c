import type { ObjectId } from '../../base/object-id';
import { type IdKey, NOT_FOUND } from '../id-table';
import type { GraphFile } from './graph-file';

/** The layers of a commit-graph, lowest first, as one list of numbered commits. */
export class CommitGraph {
  readonly count: number;
  private readonly usesCorrectedDates: boolean;
  /** By commit, and zero until it is read. Walks that cover the same history again then stay in the processor's cache. */
  private readonly generations: Float64Array;
  /** The same for a commit's parent plus one, if it has just one. */
  private readonly onlyParents: Int32Array;

  constructor(
    private readonly layers: readonly GraphFile[],
    generationVersion: number,
  ) {
    this.count = layers.reduce((sum, layer) => sum + layer.ids.count, 0);
    this.generations = new Float64Array(this.count);
    this.onlyParents = new Int32Array(this.count);
    // The two kinds of generation number cannot be compared, so all layers must have the better one.
    this.usesCorrectedDates = generationVersion >= 2 && layers.every((layer) => layer.hasCorrectedDates);
  }

  find(key: IdKey): number | undefined {
    for (let depth = 0; depth < this.layers.length; depth++) {
      const layer = this.layers[depth];
      const position = layer.ids.find(key);
      if (position !== NOT_FOUND) return layer.firstNumber + position;
    }
    return undefined;
  }

  oidOf(number: number): ObjectId {
    const layer = this.layerOf(number);
    return layer.ids.idAt(number - layer.firstNumber);
  }

  parentsOf(number: number): number[] {
    if (this.onlyParents[number] !== 0) return [this.onlyParents[number] - 1];
    const layer = this.layerOf(number);
    const parents = layer.parentsAt(number - layer.firstNumber);
    if (parents.length === 1) this.onlyParents[number] = parents[0] + 1;
    return parents;
  }

  dateOf(number: number): number {
    const layer = this.layerOf(number);
    return layer.dateAt(number - layer.firstNumber);
  }

  generationOf(number: number): number {
    return (this.generations[number] ||= this.readGeneration(number));
  }

  close(): void {
    for (const layer of this.layers) layer.close();
  }

  private readGeneration(number: number): number {
    const layer = this.layerOf(number);
    if (this.usesCorrectedDates) return layer.correctedDateAt(number - layer.firstNumber);
    // The first writers of the format left every level at zero.
    return layer.levelAt(number - layer.firstNumber) || Infinity;
  }

  private layerOf(number: number): GraphFile {
    let depth = this.layers.length - 1;
    while (number < this.layers[depth].firstNumber) depth--;
    return this.layers[depth];
  }
}
