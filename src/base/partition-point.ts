/** A binary search for the first item that is not `isBefore`. All items that are must come first. */
export function partitionPoint<T>(items: readonly T[], isBefore: (item: T, index: number) => boolean): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isBefore(items[middle], middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
