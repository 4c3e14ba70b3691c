import type { Bytes } from '../base/bytes';
import { drain } from '../base/cursor';
import { formatDate } from '../text/dates/format';
import { approximateDate } from '../text/dates/parse';
import { RefstoreError } from '../base/errors';
import type { ObjectId } from '../base/object-id';
import type { ReflogEntry } from '../refs/ref';
import type { RefStore } from '../refs/ref-store';
import { currentTime } from '../repository/identity';

/** In `@{<number>}`, git takes a number at least this large for a time, and a smaller one for a count. */
const FIRST_TIMESTAMP = 100_000_000;

export interface ReflogQuery {
  /** The reflog's full name. */
  readonly name: Bytes;
  readonly shownName: Bytes;
  /** The ref's value now. */
  readonly oid: ObjectId;
  /** What stands in `@{…}`. */
  readonly selector: Bytes;
  readonly quiet: boolean;
}

/** The newest entry that is `count` changes back or no later than `time`. The unused member has a value that matches no entry. */
interface Goal {
  readonly count: number;
  readonly time: number;
}

function parseSelector(selector: Bytes, now: number): Goal | undefined {
  const number = /^\d+$/.test(selector) ? Number(selector) : undefined;
  if (number !== undefined && number < FIRST_TIMESTAMP) return { count: number, time: 0 };
  const time = number ?? approximateDate(selector, now);
  return time === undefined ? undefined : { count: Infinity, time };
}

function dateOf(entry: ReflogEntry): Bytes {
  return formatDate(entry, { style: 'rfc', isLocal: false }, entry.time);
}

/** The value that a ref had some changes ago or at some time; undefined if the selector is neither. */
export function valueInReflog(store: RefStore, query: ReflogQuery): ObjectId | undefined {
  const { env, hash, reporter } = store.repository;
  const goal = parseSelector(query.selector, currentTime(env));
  if (goal === undefined) return undefined;
  let newer: ReflogEntry | undefined;
  let passed = 0;
  for (const entry of drain(store.reflog(query.name, 'newest-first'))) {
    if (passed++ !== goal.count && entry.time > goal.time) {
      newer = entry;
    } else if (newer !== undefined && newer.oldOid !== hash.nullId) {
      if (newer.oldOid !== entry.newOid) reporter.warning(`log for ref ${query.name} has gap after ${dateOf(entry)}`);
      return entry.newOid;
    } else {
      if (entry.time === goal.time || entry.newOid === query.oid) return entry.newOid;
      reporter.warning(`log for ref ${query.name} unexpectedly ended on ${dateOf(entry)}`);
      return query.oid;
    }
  }
  if (newer !== undefined) return valueBeforeReflog(store, query, goal, { oldest: newer, length: passed });
  if (goal.count === 0) return query.oid;
  throw new RefstoreError('NOT_FOUND', `log for ${query.name} is empty`);
}

function valueBeforeReflog(
  { repository }: RefStore,
  query: ReflogQuery,
  goal: Goal,
  { oldest, length }: { oldest: ReflogEntry; length: number },
): ObjectId {
  const existedBefore = oldest.oldOid !== repository.hash.nullId;
  if (goal.time !== 0) {
    if (!query.quiet) repository.reporter.warning(`log for '${query.shownName}' only goes back to ${dateOf(oldest)}`);
    return existedBefore ? oldest.oldOid : oldest.newOid;
  }
  if (goal.count === length && existedBefore) return oldest.oldOid;
  throw new RefstoreError('NOT_FOUND', `log for '${query.shownName}' only has ${length} entries`);
}
