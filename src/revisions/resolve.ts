// From the spellings of gitrevisions(7) to one object id.
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { type ObjectId, parseObjectId } from '../base/object-id';
import type { RefStore } from '../refs/ref-store';
import { LARGEST_INT } from '../repository/config';
import { ancestorOf, nthParentOf } from './ancestry';
import { searchAllRefs, searchMessages } from './message-search';
import { resolveRevisionName } from './names';
import type { RevisionOptions } from './options';
import { findInIndex, findInTree, pathFromTop } from './paths';
import { type PeelTarget, peelTo } from './peel';
import { resolveDescribed, resolveShortId } from './short-id';

const MAX_REVISION_LENGTH = 16 * 1024;
const MAX_SUFFIXES = 1000;

const PEEL_TARGET = /^(commit|tag|tree|blob|object|)\}/;
const INDEX_PATH = /^:(?:([0-3]):)?(.*)$/s;

/** Undefined if the text names no object. A full id stands for itself, whether or not the object exists. */
export function resolveRevision(store: RefStore, text: Bytes, options: RevisionOptions = {}): ObjectId | undefined {
  const oid = options.skipAmbiguityCheck ? parseObjectId(text, store.repository.hash) : undefined;
  if (oid !== undefined) return oid;
  if (text.length > MAX_REVISION_LENGTH) throw revisionLimit(text, `${MAX_REVISION_LENGTH} bytes`);
  return resolveWithSuffixes(store, text, options, 0) ?? resolveWithColon(store, text, options);
}

function revisionLimit(text: Bytes, limit: Bytes): RefstoreError {
  return new RefstoreError('LIMIT_EXCEEDED', `revision '${text.slice(0, 40)}...' exceeds the limit of ${limit}`);
}

/** Takes the last suffix off and applies it to what the rest names. */
function resolveWithSuffixes(
  store: RefStore,
  text: Bytes,
  options: RevisionOptions,
  depth: number,
): ObjectId | undefined {
  if (depth > MAX_SUFFIXES) throw revisionLimit(text, `${MAX_SUFFIXES} suffixes`);
  const step = splitStep(text);
  if (step !== undefined) {
    if (step.count > LARGEST_INT) return undefined;
    const start = resolveWithSuffixes(store, step.rest, { prefer: 'commit-ish' }, depth + 1);
    return start && (step.sign === '^' ? nthParentOf : ancestorOf)(store, start, step.count);
  }
  return (
    resolveBraces(store, text, options, depth) ??
    resolveRevisionName(store, text, options) ??
    resolveDescribed(store, text) ??
    resolveShortId(store, text, options)
  );
}

/** `<rest>^<n>` or `<rest>~<n>`. */
function splitStep(text: Bytes): { rest: Bytes; sign: Bytes; count: number } | undefined {
  const at = Math.max(text.lastIndexOf('^'), text.lastIndexOf('~'));
  const digits = text.slice(at + 1);
  if (at < 0 || !/^\d*$/.test(digits)) return undefined;
  return { rest: text.slice(0, at), sign: text[at], count: digits === '' ? 1 : Number(digits) };
}

/** `<rest>^{<type>}`, `<rest>^{}` or `<rest>^{/<pattern>}`. */
function resolveBraces(store: RefStore, text: Bytes, options: RevisionOptions, depth: number): ObjectId | undefined {
  const at = text.endsWith('}') ? text.lastIndexOf('^{') : -1;
  if (at < 0) return undefined;
  const inside = text.slice(at + '^{'.length);
  const isSearch = inside.startsWith('/');
  const target = isSearch ? 'commit' : (PEEL_TARGET.exec(inside)?.[1] as PeelTarget | undefined);
  if (target === undefined) return undefined;

  const prefer = target === 'commit' ? 'commit-ish' : target === 'tree' ? 'tree-ish' : undefined;
  const start = resolveWithSuffixes(store, text.slice(0, at), { ...options, prefer }, depth + 1);
  const peeled = start && peelTo(store, start, target, target === '' ? text.slice(0, at) : text);
  if (peeled === undefined || !isSearch || inside.startsWith('/}')) return peeled;
  return searchMessages(store, [peeled], inside.slice(1, -1));
}

/** `:/<pattern>`, `:<path>`, `:<stage>:<path>` or `<tree-ish>:<path>`. */
function resolveWithColon(store: RefStore, text: Bytes, options: RevisionOptions): ObjectId | undefined {
  if (text.startsWith(':/') && text.length > 2) return searchAllRefs(store, text.slice(2));
  const inIndex = INDEX_PATH.exec(text);
  if (inIndex !== null) return findInIndex(store, pathFromTop(store.repository, inIndex[2]), Number(inIndex[1] ?? 0));
  const colon = colonOutsideBraces(text);
  if (colon === undefined) return undefined;
  const root = resolveWithSuffixes(store, text.slice(0, colon), { ...options, prefer: 'tree-ish' }, 0);
  return root && findInTree(store.objects, root, pathFromTop(store.repository, text.slice(colon + 1)));
}

/** A colon in `@{…}` or `^{…}` belongs to a time or a pattern. */
function colonOutsideBraces(text: Bytes): number | undefined {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(/[@^]\{|[}:]/g)) {
    if (token === ':' && depth === 0) return index;
    if (token !== ':') depth = token === '}' ? Math.max(depth - 1, 0) : depth + 1;
  }
  return undefined;
}
