// gitmailmap(5): the names and addresses that people want shown in place of the ones they committed with.
import { type Bytes, asciiLowerCase, trim } from '../base/bytes';
import { describeErrno, errnoOf } from '../base/errors';
import { lstat, readFile } from '../os/fs';
import { decodeSavedText } from '../text/saved-text';
import type { RefStore } from '../refs/ref-store';
import { pathFrom } from '../os/paths';
import type { Repository } from '../repository/repository';
import { resolveRevision } from '../revisions/resolve';

const MAX_MAILMAP_SIZE = 1 << 26;
const LINE = /^(?!#)([^<]*)<([^>]+)>(?:([^<]*)<([^>]*)>)?/;

export interface Person {
  readonly name: Bytes;
  /** Without angle brackets. */
  readonly email: Bytes;
}

export type Mailmap = (name: Bytes, email: Bytes) => Person;

/** Keyed by `keyOf`, with an empty name for what applies to any name. */
type Replacements = Map<Bytes, Partial<Person>>;

function keyOf(name: Bytes, email: Bytes): Bytes {
  return asciiLowerCase(`${name}<${email}`);
}

export function loadMailmap(store: RefStore): Mailmap {
  const { repository } = store;
  const { config, isBare } = repository;
  const blob = config.get('mailmap.blob') ?? (isBare ? 'HEAD:.mailmap' : undefined);
  const file = config.getPath('mailmap.file');
  const replacements: Replacements = new Map();
  if (!isBare) addLines(replacements, readMailmapFile(repository, '.mailmap', { followsLink: false }));
  if (blob !== undefined) addLines(replacements, readMailmapBlob(store, blob));
  if (file) addLines(replacements, readMailmapFile(repository, file, { followsLink: true }));
  return (name, email) => {
    const replacement = replacements.get(keyOf(name, email)) ?? replacements.get(keyOf('', email));
    return { name: replacement?.name ?? name, email: replacement?.email ?? email };
  };
}

function addLines(replacements: Replacements, content: Bytes | undefined): void {
  for (const line of decodeSavedText(content ?? '').split('\n')) {
    const match = LINE.exec(line);
    if (match === null) continue;
    const [, properName, firstEmail, commitName = '', commitEmail] = match;
    const key = keyOf(trim(commitName), commitEmail ?? firstEmail);
    // Lines for an address alone add up; a line for a name and address replaces the one before.
    const earlier = trim(commitName) === '' ? replacements.get(key) : undefined;
    replacements.set(key, {
      name: trim(properName) || earlier?.name,
      email: commitEmail === undefined ? earlier?.email : firstEmail,
    });
  }
}

function readMailmapFile(repository: Repository, name: Bytes, options: { followsLink: boolean }): Bytes | undefined {
  const path = pathFrom(repository.baseDir, name);
  let problem = 'Too many levels of symbolic links';
  try {
    if (options.followsLink || !lstat(path)?.isSymbolicLink()) return readFile(path, MAX_MAILMAP_SIZE);
  } catch (error) {
    if (errnoOf(error) === undefined) throw error;
    if (errnoOf(error) === 'EISDIR') return undefined;
    problem = describeErrno(error);
  }
  repository.reporter.error(`unable to open mailmap at ${name}: ${problem}`);
  return undefined;
}

function readMailmapBlob(store: RefStore, revision: Bytes): Bytes | undefined {
  const oid = resolveRevision(store, revision);
  if (oid === undefined) return undefined;
  const object = store.objects.read(oid);
  if (object?.type === 'blob') return object.content;
  store.repository.reporter.error(
    object === undefined ? `unable to read mailmap object at ${revision}` : `mailmap is not a blob: ${revision}`,
  );
  return undefined;
}
