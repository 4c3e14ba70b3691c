// Between short names such as `main` and full ones such as `refs/heads/main`.
import type { Bytes } from '../base/bytes';
import type { ObjectId } from '../base/object-id';
import type { LocalRefs } from '../repository/remotes';
import { isRootRef, isValidRefName } from './ref-name';
import type { RefStore } from './ref-store';
import { placeRef } from './worktree-names';

export interface NameMatch {
  readonly name: Bytes;
  /** Where `name` leads, if it is symbolic. */
  readonly resolvedName: Bytes;
  readonly oid: ObjectId;
}

/** What may stand before and after a short name, in order of precedence. */
const LOOKUP_RULES: readonly { readonly prefix: Bytes; readonly suffix: Bytes }[] = [
  { prefix: '', suffix: '' },
  { prefix: 'refs/', suffix: '' },
  { prefix: 'refs/tags/', suffix: '' },
  { prefix: 'refs/heads/', suffix: '' },
  { prefix: 'refs/remotes/', suffix: '' },
  { prefix: 'refs/remotes/', suffix: '/HEAD' },
];

const NAMESPACE = /^refs\/[^/]+\//;
const LACKS_ONLY_REFS = /^(?:heads|tags|remotes|notes)\//;

export function fullNamesFor(short: Bytes): Bytes[] {
  return LOOKUP_RULES.map(({ prefix, suffix }) => prefix + short + suffix);
}

/** The refs that a short name can mean, best first; only the best one if `core.warnAmbiguousRefs` is off. */
export function lookUpShortName(store: RefStore, short: Bytes): NameMatch[] {
  const { config, reporter } = store.repository;
  const matches: NameMatch[] = [];
  for (const name of fullNamesFor(short)) {
    const end = store.resolve(name);
    if (end.kind === 'resolved') {
      matches.push({ name, resolvedName: end.name, oid: end.oid });
      if (config.getBoolean('core.warnambiguousrefs') === false) break;
    } else if (end.isSymbolic) {
      if (name !== 'HEAD') reporter.warning(`ignoring dangling symref ${name}`);
    } else if (end.kind === 'broken' && name.includes('/') && store.read(name)?.kind === 'broken') {
      reporter.warning(`ignoring broken ref ${name}`);
    }
  }
  return matches;
}

/**
 * The shortest name that still finds the ref. If `strict`, it must find no other ref at all.
 * `mayExist` gets each other name as a folder and the rest, and can spare its lookup.
 */
export function shortenName(
  store: RefStore,
  name: Bytes,
  strict: boolean,
  mayExist: (prefix: Bytes, rest: Bytes) => boolean = () => true,
): Bytes {
  for (let rule = LOOKUP_RULES.length - 1; rule > 0; rule--) {
    const { prefix, suffix } = LOOKUP_RULES[rule];
    if (name.length < prefix.length + suffix.length || !name.startsWith(prefix) || !name.endsWith(suffix)) continue;
    const short = name.slice(prefix.length, name.length - suffix.length);
    const isTaken = LOOKUP_RULES.some((rival, index) => {
      if (strict ? index === rule : index >= rule) return false;
      return (
        mayExist(rival.prefix, short + rival.suffix) &&
        store.resolveOid(rival.prefix + short + rival.suffix) !== undefined
      );
    });
    if (!isTaken) return short;
  }
  return name;
}

/** Whether a ref of this name can be stored, but no listing would show it and `git gc` would not keep its objects. */
export function isUnlistedName(name: Bytes): boolean {
  if (!isValidRefName(name)) return false;
  const stored = placeRef(name, undefined).name;
  return !stored.startsWith('refs/') && !isRootRef(stored);
}

/** What a user who gave a short name for a full one probably meant: a ref beside `neighbour`, or else a branch. */
export function likelyFullName(name: Bytes, neighbour: Bytes = ''): Bytes {
  return (LACKS_ONLY_REFS.test(name) ? 'refs/' : (NAMESPACE.exec(neighbour)?.[0] ?? 'refs/heads/')) + name;
}

/** What `upstreamOf` and `pushDestinationOf` need to know about the refs. */
export function localRefsOf(store: RefStore): LocalRefs {
  return {
    isValidName: isValidRefName,
    exists: (name) => store.resolveOid(name) !== undefined,
    expand(name) {
      const matches = lookUpShortName(store, name);
      return matches.length === 1 ? matches[0].resolvedName : undefined;
    },
  };
}
