// Revisions that start from refs: `main`, `@{-1}`, `main@{upstream}`, `main@{2}`, `main@{yesterday}`.
import type { Bytes } from '../base/bytes';
import { type ObjectId, parseObjectId } from '../base/object-id';
import { type NameMatch, fullNamesFor, lookUpShortName } from '../refs/name-lookup';
import { HEAD } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { expandBranchShorthand } from './branch-shorthand';
import type { RevisionOptions } from './options';
import { valueInReflog } from './reflog-value';
import { resolveShortId } from './short-id';

const TRACKING_MARK = /^(u|upstream|push)\}/i;
/** A name with a component that is empty or all dots is a path, and never a ref. */
const PATH_LIKE = /(^|\/)\.*(\/|$)/;

/** Like `lookUpShortName`, but for refs that have a reflog; `resolvedName` is the reflog's. */
export function lookUpReflogs(store: RefStore, short: Bytes): NameMatch[] {
  return fullNamesFor(short).flatMap((name) => {
    const end = store.resolve(name);
    if (end.kind !== 'resolved') return [];
    const resolvedName = [name, end.name].find((candidate) => store.hasReflog(candidate));
    return resolvedName === undefined ? [] : [{ name, resolvedName, oid: end.oid }];
  });
}

function splitReflogSelector(text: Bytes): { name: Bytes; selector?: Bytes } {
  const at = text.endsWith('}') ? text.lastIndexOf('@{', text.length - '@{0}'.length) : -1;
  const inside = text.slice(at + '@{'.length);
  if (at < 0 || inside === '}' || inside.startsWith('-') || TRACKING_MARK.test(inside)) return { name: text };
  return { name: text.slice(0, at), selector: inside.slice(0, -1) };
}

function warnsOfAmbiguity({ repository }: RefStore): boolean {
  return repository.config.getBoolean('core.warnambiguousrefs') !== false;
}

function warnAmbiguous({ repository }: RefStore, name: Bytes): void {
  repository.reporter.warning(`refname '${name}' is ambiguous.`);
}

function findMatches(store: RefStore, name: Bytes, needsReflog: boolean): NameMatch[] {
  if (!needsReflog) return lookUpShortName(store, name);
  // `@{1}` asks the current branch's reflog, where `HEAD@{1}` asks HEAD's own.
  return name === '' ? lookUpShortName(store, HEAD) : lookUpReflogs(store, name);
}

export function resolveRevisionName(store: RefStore, text: Bytes, options: RevisionOptions): ObjectId | undefined {
  const { hash } = store.repository;
  const fullId = parseObjectId(text, hash);
  if (fullId !== undefined) {
    const isChecked = !options.skipAmbiguityCheck && warnsOfAmbiguity(store);
    if (isChecked && lookUpShortName(store, text).length > 0) warnAmbiguous(store, text);
    return fullId;
  }

  const { name, selector } = splitReflogSelector(text);
  if (name !== '' && PATH_LIKE.test(name)) return undefined;
  const expanded = expandBranchShorthand(store, name);
  const detachedAt = selector === undefined && expanded !== undefined ? parseObjectId(expanded, hash) : undefined;
  if (detachedAt !== undefined) return detachedAt;

  const matches = findMatches(store, expanded ?? name, selector !== undefined);
  if (matches.length === 0) return undefined;
  if (!options.quiet && warnsOfAmbiguity(store)) {
    if (matches.length > 1 || resolveShortId(store, name, { quiet: true })) warnAmbiguous(store, name);
  }
  const [{ resolvedName, oid }] = matches;
  if (selector === undefined) return oid;
  const shownName = name || (/^refs\/heads\/(.*)/s.exec(resolvedName)?.[1] ?? HEAD);
  return valueInReflog(store, { name: resolvedName, shownName, oid, selector, quiet: options.quiet ?? false });
}
