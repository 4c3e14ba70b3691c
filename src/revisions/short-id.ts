import { asciiLowerCase, type Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { type ObjectId, SHORTEST_ABBREVIATION } from '../base/object-id';
import type { ObjectStore, ObjectType } from '../objects/object-store';
import { isValidRefName } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import type { Config } from '../repository/config';
import type { Preference, RevisionOptions } from './options';
import { withoutTags } from './peel';

const HEX = /^[0-9a-fA-F]+$/;
const DESCRIBED = /^(.+)-[0-9a-fA-F]+-g([0-9a-fA-F]+)$/;

const ACCEPTED_TYPES: Readonly<Record<Preference, readonly (ObjectType | undefined)[]>> = {
  commit: ['commit'],
  'commit-ish': ['commit'],
  tree: ['tree'],
  'tree-ish': ['tree', 'commit'],
  blob: ['blob'],
};

const SETTINGS: ReadonlyMap<Bytes, Preference | undefined> = new Map([
  ['none', undefined],
  ['commit', 'commit'],
  ['committish', 'commit-ish'],
  ['tree', 'tree'],
  ['treeish', 'tree-ish'],
  ['blob', 'blob'],
]);

function configuredPreference(config: Config): Preference | undefined {
  const setting = config.get('core.disambiguate') ?? 'none';
  if (SETTINGS.has(asciiLowerCase(setting))) return SETTINGS.get(asciiLowerCase(setting));
  throw new RefstoreError('INVALID_CONFIG', `unknown hint type for 'core.disambiguate': ${setting}`);
}

function suits(objects: ObjectStore, oid: ObjectId, preference: Preference): boolean {
  const type = preference.endsWith('-ish') ? withoutTags(objects, oid)?.type : objects.typeOf(oid);
  return ACCEPTED_TYPES[preference].includes(type);
}

export function resolveShortId(store: RefStore, text: Bytes, options: RevisionOptions): ObjectId | undefined {
  const { objects } = store;
  const { config, hash, reporter } = store.repository;
  if (text.length < SHORTEST_ABBREVIATION || text.length > hash.hexSize || !HEX.test(text)) return undefined;
  const prefix = text.toLowerCase();
  const candidates = objects.findByPrefix(prefix);
  if (candidates.length <= 1) return candidates.at(0);

  const preference = options.prefer ?? configuredPreference(config);
  const preferred = preference ? candidates.filter((oid) => suits(objects, oid, preference)) : [];
  if (preferred.length === 1) return preferred[0];
  if (!options.quiet) {
    const lines = (preferred.length > 0 ? preferred : candidates).map(
      (oid) => `  ${objects.abbreviate(oid)} ${objects.typeOf(oid) ?? '(damaged)'}`,
    );
    reporter.error(`short object ID ${prefix} is ambiguous`);
    reporter.hint(['It could stand for:', ...lines].join('\n'));
  }
  return undefined;
}

/** What `git describe` prints: `<tag>-<count>-g<short id>`. */
export function resolveDescribed(store: RefStore, text: Bytes): ObjectId | undefined {
  const match = DESCRIBED.exec(text);
  if (match === null || !isValidRefName(match[1])) return undefined;
  return resolveShortId(store, match[2], { prefer: 'commit', quiet: true });
}
