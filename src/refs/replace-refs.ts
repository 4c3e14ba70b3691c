import { drain } from '../base/cursor';
import { RefstoreError } from '../base/errors';
import { type ObjectId, parseObjectId } from '../base/object-id';
import { prefixRange } from './name-range';
import type { RefStore } from './ref-store';

/** The objects that `refs/replace/` puts in the place of others, by the id of the one replaced. */
export function readReplacements(store: RefStore): Map<ObjectId, ObjectId> {
  const { env, hash, reporter, usesReplaceRefs } = store.repository;
  const replacements = new Map<ObjectId, ObjectId>();
  if (!usesReplaceRefs) return replacements;
  const base = env.GIT_REPLACE_REF_BASE ?? 'refs/replace/';
  for (const ref of drain(store.list({ ranges: [prefixRange(base)] }))) {
    if (ref.kind === 'broken') continue;
    const start = Math.max(base.length, ref.name.lastIndexOf('/') + 1);
    const replaced = parseObjectId(ref.name.slice(start, start + hash.hexSize), hash);
    if (replaced === undefined) reporter.warning(`bad replace ref name: ${ref.name.slice(base.length)}`);
    else if (!replacements.has(replaced)) replacements.set(replaced, ref.oid);
    else throw new RefstoreError('INVALID_INPUT', `duplicate replace ref: ${ref.name.slice(base.length)}`);
  }
  return replacements;
}
