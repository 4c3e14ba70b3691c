import { type Bytes, trimEnd } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import * as fs from '../os/fs';
import { pathFrom } from '../os/paths';
import { type ObjectId, parseObjectId } from '../base/object-id';
import { decodeSavedText } from '../text/saved-text';
import type { ObjectStoreOptions } from './options';

const MAX_GRAFT_FILE = 128 * 1024 * 1024;

/** The parents that commits are to have in place of their own. */
export type Grafts = ReadonlyMap<ObjectId, readonly ObjectId[]>;

function readLines(path: Bytes, { baseDir }: ObjectStoreOptions): Bytes[] | undefined {
  if (path === '') return undefined;
  const content = fs.readFile(pathFrom(baseDir, path), MAX_GRAFT_FILE);
  if (content === undefined) return undefined;
  return decodeSavedText(content)
    .split('\n')
    .map(trimEnd)
    .filter((line) => line !== '');
}

/** Reads `info/grafts` and `shallow`, of which the latter wins. Undefined if history is as the commits say. */
export function readGrafts(options: ObjectStoreOptions): Grafts | undefined {
  const { commonDir, env, hash, reporter } = options;
  const grafts = new Map<ObjectId, ObjectId[]>();
  for (const line of readLines(env.GIT_GRAFT_FILE ?? `${commonDir}/info/grafts`, options) ?? []) {
    if (line.startsWith('#')) continue;
    const ids = line.split(/[ \t\r]/).map((word) => parseObjectId(word, hash));
    if (!ids.every((oid) => oid !== undefined)) reporter.error(`bad graft data: ${line}`);
    else if (grafts.has(ids[0])) reporter.error(`duplicate graft data: ${line}`);
    else grafts.set(ids[0], ids.slice(1));
  }
  const shallow = readLines(env.GIT_SHALLOW_FILE ?? `${commonDir}/shallow`, options);
  for (const line of shallow ?? []) {
    const oid = parseObjectId(line.slice(0, hash.hexSize), hash);
    if (oid === undefined) throw new RefstoreError('DAMAGED_OBJECTS', `bad shallow line: ${line}`);
    grafts.set(oid, []);
  }
  return grafts.size > 0 || shallow !== undefined ? grafts : undefined;
}
