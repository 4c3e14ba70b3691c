// `%(describe)`: what git-describe(1) prints for a commit.
import type { Bytes } from '../../base/bytes';
import { drain } from '../../base/cursor';
import { type ObjectId, SHORTEST_ABBREVIATION } from '../../base/object-id';
import type { CommitIndex } from '../../objects/commit-index';
import { parseTag, type Tag } from '../../objects/tag';
import { prefixRange } from '../../refs/name-range';
import type { RefStore } from '../../refs/ref-store';
import { compileWildmatch } from '../../text/wildmatch';
import { peelToCommit } from '../peel';
import { type NearestTag, NearestTagSearch, type TaggedCommits } from './nearest-tag';
import { createDescendantTest } from './reachability';

export interface DescribeOptions {
  /** Use lightweight tags too. */
  readonly tags?: boolean;
  readonly abbrev?: number;
  readonly match: readonly Bytes[];
  readonly exclude: readonly Bytes[];
}

interface TagName {
  /** The tag's name without `refs/tags/`. */
  readonly refName: Bytes;
  readonly oid: ObjectId;
  readonly isAnnotated: boolean;
}

const TAGS = 'refs/tags/';
const MAX_CANDIDATES = 10;

/** The describer takes a commit or a tag of one, and gives undefined where no tag is in reach. */
export function createDescriber(store: RefStore, options: DescribeOptions): (oid: ObjectId) => Bytes | undefined {
  const { objects } = store;
  const { commits } = objects;
  const names = namesByTarget(store, options);
  const tagged = new Map<number, TagName>();
  for (const [target, name] of names) {
    const commit = name.isAnnotated || options.tags ? commits.find(target) : undefined;
    if (commit !== undefined) tagged.set(commit, name);
  }
  const findNearest = createFinder(commits, [...tagged.keys()], {
    tagOn: (commit) => tagged.get(commit),
    candidateLimit: Math.min(MAX_CANDIDATES, names.size),
  });
  return (oid) => {
    const target = tagged.size === 0 ? undefined : peelToCommit(objects, oid);
    const commit = target && commits.find(target);
    const nearest = commit === undefined ? undefined : findNearest(commit);
    const name = nearest && tagged.get(nearest.commit);
    return target && name && spell(store, name, nearest.depth, target, options.abbrev);
  };
}

/** One name for each tagged object: annotated before lightweight, then the newest, then the first by name. */
function namesByTarget(store: RefStore, options: DescribeOptions): Map<ObjectId, TagName> {
  const [wanted, unwanted] = [options.match, options.exclude].map((patterns) =>
    patterns.map((pattern) => compileWildmatch(pattern, {})),
  );
  const dateOf = ({ oid }: TagName): number => readTag(store, oid)?.date ?? 0;
  const names = new Map<ObjectId, TagName>();
  for (const ref of drain(store.list({ ranges: [prefixRange(TAGS)] }))) {
    const refName = ref.name.slice(TAGS.length);
    if (ref.kind === 'broken' || unwanted.some((matches) => matches(refName))) continue;
    if (wanted.length > 0 && !wanted.some((matches) => matches(refName))) continue;
    const target = store.peel(ref) ?? ref.oid;
    const name = { refName, oid: ref.oid, isAnnotated: target !== ref.oid };
    const rival = names.get(target);
    if (rival === undefined || (name.isAnnotated && (!rival.isAnnotated || dateOf(rival) < dateOf(name)))) {
      names.set(target, name);
    }
  }
  return names;
}

function readTag(store: RefStore, oid: ObjectId): Tag | undefined {
  const object = store.objects.read(oid);
  return object?.type === 'tag' ? parseTag(object.content, store.repository.hash) : undefined;
}

/** An untagged commit with one parent is one step further than that parent, so a line of them shares one search. */
function createFinder(
  commits: CommitIndex,
  taggedCommits: readonly number[],
  tags: TaggedCommits,
): (commit: number) => NearestTag | undefined {
  const reachesTag = createDescendantTest(commits, taggedCommits);
  const search = new NearestTagSearch(commits, tags);
  const found = new Map<number, NearestTag | undefined>(taggedCommits.map((commit) => [commit, { commit, depth: 0 }]));
  return (start) => {
    if (!reachesTag(start)) return undefined;
    const line: number[] = [];
    let end = start;
    for (; !found.has(end) && commits.parentsOf(end).length === 1; end = commits.parentsOf(end)[0]) line.push(end);
    if (!found.has(end)) found.set(end, search.from(end));
    const nearest = found.get(end);
    line.forEach((commit, index) => {
      found.set(commit, nearest && { commit: nearest.commit, depth: nearest.depth + line.length - index });
    });
    return found.get(start);
  };
}

/** A tag that calls itself something other than its ref always gets the suffix, so that the result is a revision. */
function spell(store: RefStore, name: TagName, depth: number, commit: ObjectId, abbrev?: number): Bytes | undefined {
  const tag = name.isAnnotated ? readTag(store, name.oid) : undefined;
  if (name.isAnnotated && tag === undefined) return undefined;
  const shown = tag?.name ?? name.refName;
  if (shown === name.refName && (depth === 0 || abbrev === 0)) return shown;
  const oid = depth === 0 && tag !== undefined ? tag.object : commit;
  const digits = abbrev === 0 ? oid : store.objects.abbreviate(oid, abbrev && Math.max(abbrev, SHORTEST_ABBREVIATION));
  return `${shown}-${depth}-g${digits}`;
}
