import type { Bytes } from '../base/bytes';
import { countItems } from '../base/cursor';
import type { RefBackend } from '../refs/backend';
import { ALL_NAMES } from '../refs/name-range';

export interface NamespaceCount {
  /** Such as `refs/heads/`. Refs that are not that deep count under `refs/`, and root refs under the empty prefix. */
  readonly prefix: Bytes;
  refs: number;
}

export interface RefCounts {
  readonly refs: number;
  readonly symbolicRefs: number;
  readonly brokenRefs: number;
  readonly reflogs: number;
  readonly namespaces: readonly NamespaceCount[];
}

/** Further ones count under `refs/`. */
const MAX_NAMESPACES = 1000;

function namespaceOf(name: Bytes): Bytes {
  const first = name.indexOf('/');
  return name.slice(0, Math.max(first, name.indexOf('/', first + 1)) + 1);
}

export function countRefs(backend: RefBackend): RefCounts {
  const kinds = { direct: 0, symbolic: 0, broken: 0 };
  const namespaces = new Map<Bytes, NamespaceCount>();
  const refs = countItems(backend.refs(ALL_NAMES), ({ kind, name }) => {
    kinds[kind]++;
    let prefix = namespaceOf(name);
    if (namespaces.size >= MAX_NAMESPACES && !namespaces.has(prefix)) prefix = 'refs/';
    const known = namespaces.get(prefix);
    if (known === undefined) namespaces.set(prefix, { prefix, refs: 1 });
    else known.refs++;
  });
  return {
    refs,
    symbolicRefs: kinds.symbolic,
    brokenRefs: kinds.broken,
    reflogs: countItems(backend.reflogNames()),
    namespaces: [...namespaces.keys()].sort().map((prefix) => namespaces.get(prefix)!),
  };
}
