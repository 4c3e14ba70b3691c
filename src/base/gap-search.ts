/** Gives the first node that `start` leads to and that is unreadable, or undefined if there is none. */
export type GapSearch<Node> = (start: Node) => Node | undefined;

/**
 * `linksOf` gives undefined for an unreadable node, and is asked about each node once, over all searches.
 * `keep` turns a node into the form in which it is remembered.
 */
export function createGapSearch<Node>(
  linksOf: (node: Node) => readonly Node[] | undefined,
  keep = (node: Node): Node => node,
): GapSearch<Node> {
  const gaps = new Map<Node, Node | undefined>();
  return (start) => {
    const path: { readonly node: Node; readonly pending: Node[] }[] = [];
    let gap: Node | undefined;
    for (let next: Node | undefined = start; gap === undefined; next = path.at(-1)?.pending.pop()) {
      if (next === undefined) {
        if (path.pop() === undefined) return undefined;
      } else if (gaps.has(next)) {
        gap = gaps.get(next);
      } else {
        const node = keep(next);
        const links = linksOf(node);
        // It counts as whole while its links are followed, which also ends a loop made with grafts.
        gaps.set(node, undefined);
        path.push({ node, pending: [...(links ?? [])] });
        if (links === undefined) gap = node;
      }
    }
    for (const { node } of path) gaps.set(node, gap);
    return gap;
  };
}
