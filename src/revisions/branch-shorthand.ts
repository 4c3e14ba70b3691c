// Spellings that stand for a branch's name: `@`, `@{-1}`, `topic@{upstream}`, `topic@{push}`.
import type { Bytes } from '../base/bytes';
import { drain } from '../base/cursor';
import { RefstoreError } from '../base/errors';
import { localRefsOf, shortenName } from '../refs/name-lookup';
import { BRANCHES, HEAD } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { pushDestinationOf, upstreamOf } from '../repository/remotes';

const EARLIER_CHECKOUT = /^@\{-[ \t\n\r]*\+?(\d+)\}/;
const CHECKOUT_MESSAGE = /^checkout: moving from (.*?) to /s;
const BARE_AT = /^@(?=$|@\{)/;
const TRACKING_MARK = /^([^:]*?)@\{(u|upstream|push)\}/i;

/** The name that the start of a text stands for, and the text after it. */
interface Expansion {
  readonly name: Bytes;
  readonly rest: Bytes;
}

/** The branch or commit that was left by the nth last checkout. */
function earlierCheckout(store: RefStore, nth: number): Bytes | undefined {
  let seen = 0;
  for (const { message } of drain(store.reflog(HEAD, 'newest-first'))) {
    const from = CHECKOUT_MESSAGE.exec(message)?.[1];
    if (from !== undefined && ++seen === nth) return from;
  }
  return undefined;
}

function currentBranch(store: RefStore): Bytes {
  const head = store.resolve(HEAD);
  if (head.kind !== 'broken' && head.name.startsWith(BRANCHES)) return head.name.slice(BRANCHES.length);
  throw new RefstoreError('NOT_FOUND', 'HEAD does not point to a branch');
}

function trackingRefOf(store: RefStore, branchText: Bytes, mark: Bytes): Bytes {
  const branch = branchText === '' || branchText === HEAD ? currentBranch(store) : branchText;
  const find = mark.toLowerCase() === 'push' ? pushDestinationOf : upstreamOf;
  const tracking = find(store.repository.config, branch, localRefsOf(store));
  if (tracking.trackingRef === undefined) throw new RefstoreError('NOT_FOUND', tracking.error);
  return tracking.trackingRef;
}

function expandTrackingMark(store: RefStore, text: Bytes, isLocalOnly: boolean): Expansion | undefined {
  const match = TRACKING_MARK.exec(text);
  if (match === null) return undefined;
  const ref = trackingRefOf(store, match[1], match[2]);
  if (isLocalOnly && !ref.startsWith(BRANCHES)) return undefined;
  return { name: shortenName(store, ref, false), rest: text.slice(match[0].length) };
}

function expandStart(store: RefStore, text: Bytes, isLocalOnly: boolean): Expansion | undefined {
  const followedBy = (name: Bytes, rest: Bytes): Expansion =>
    expandTrackingMark(store, name + rest, isLocalOnly) ?? { name, rest };
  const earlier = EARLIER_CHECKOUT.exec(text);
  if (earlier !== null && Number(earlier[1]) > 0) {
    const name = earlierCheckout(store, Number(earlier[1]));
    return name === undefined ? undefined : followedBy(name, text.slice(earlier[0].length));
  }
  if (!isLocalOnly && BARE_AT.test(text)) return followedBy(HEAD, text.slice(1));
  return expandTrackingMark(store, text, isLocalOnly);
}

/** The name that the whole text stands for, if it is a shorthand. Throws where a branch has no upstream. */
export function expandBranchShorthand(store: RefStore, text: Bytes): Bytes | undefined {
  const expansion = expandStart(store, text, false);
  return expansion?.rest === '' ? expansion.name : undefined;
}

/** The text as the name of a local branch: a shorthand for one is spelled out, also if more follows it. */
export function expandLocalBranchName(store: RefStore, text: Bytes): Bytes {
  const expansion = expandStart(store, text, true);
  return expansion === undefined ? text : expansion.name + expansion.rest;
}
