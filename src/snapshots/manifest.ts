// The file by which a snapshot says what it is. Git ignores it.
import type { Bytes } from '../base/bytes';
import * as fs from '../os/fs';
import type { Repository } from '../repository/repository';
import { jsonLine } from '../text/json';
import { decodeAnyText } from '../text/saved-text';

export const MANIFEST_NAME = 'refstore-snapshot.json';
const VERSION = 1;
const MAX_SIZE = 1 << 20;

interface Manifest {
  readonly version: number;
  readonly hash: string;
  /** The size of each file at the top of the snapshot. A `packed-refs` that is lost or cut would read as fewer refs. */
  readonly sizes: Readonly<Record<Bytes, number>>;
}

function sizesIn(directory: Bytes): Record<Bytes, number | undefined> {
  const files = fs.readDirectory(directory).filter(({ kind }) => kind === 'file');
  return Object.fromEntries(files.map(({ name }) => [name, fs.stat(`${directory}/${name}`)?.size]));
}

export function manifestFor(directory: Bytes, { hash, refStorage, commonDir }: Repository): Bytes {
  return jsonLine({
    version: VERSION,
    format: refStorage.format,
    hash: hash.name,
    repository: fs.realPath(commonDir),
    time: new Date().toISOString(),
    sizes: sizesIn(directory),
  });
}

function parse(content: Bytes): Partial<Manifest> {
  try {
    return JSON.parse(decodeAnyText(content)) ?? {};
  } catch {
    return {};
  }
}

/** Why the snapshot cannot be used with this repository, if so. A migration's backup has no manifest. */
export function problemWithManifest(directory: Bytes, repository: Repository): Bytes | undefined {
  const content = fs.readFile(`${directory}/${MANIFEST_NAME}`, MAX_SIZE);
  if (content === undefined) return undefined;
  const { version, hash, sizes } = parse(content);
  if (typeof version === 'number' && version > VERSION) return `a newer refstore has made it (version ${version})`;
  if (version !== VERSION || !sizes) return `its ${MANIFEST_NAME} is damaged`;
  if (hash !== repository.hash.name) return `it has ${hash} ids, and this repository ${repository.hash.name}`;
  const found = sizesIn(directory);
  const altered = Object.keys(sizes).find((name) => found[name] !== sizes[name]);
  return altered && `its file '${altered}' is missing or has been changed`;
}
