import { headerSize } from './frame';
import type { Table } from './table';

/** Picks the neighbouring tables to merge; fewer than two mean that there is nothing to do. */
export type CompactionPlan = (tables: readonly Table[]) => readonly Table[];

/** Leaves out the header and footer, which would make tiny tables all look alike. Git counts one byte more. */
function weightOf(table: Table): number {
  return table.blocksEnd - headerSize(table.header.version) + 1;
}

/** The tables to merge so that each is again at least `factor` times as large as the next. */
export function tablesOutOfProportion(tables: readonly Table[], factor: number): readonly Table[] {
  const weights = tables.map(weightOf);
  const last = weights.findLastIndex((weight, index) => index > 0 && weights[index - 1] < factor * weight);
  if (last < 0) return [];
  // The merged table may in turn be too large for the ones below it.
  let first = last;
  for (let index = last - 1, above = weights[last]; index >= 0; above += weights[index--]) {
    if (weights[index] < factor * above) first = index;
  }
  return tables.slice(first, last + 1);
}
