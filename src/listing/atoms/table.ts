import type { Bytes } from '../../base/bytes';
import { type AtomFactory, type AtomRequest, badFormat, refAtom, refuseArgument } from './atom';

// A module is evaluated only if one of its atoms is used: most listings need the first two alone.
/* eslint-disable @typescript-eslint/no-require-imports -- the library reads atoms synchronously, and import() is not */
const names = (): typeof import('./names') => require('./names');
const objectInfo = (): typeof import('./object-info') => require('./object-info');
const headers = (): typeof import('./headers') => require('./headers');
const people = (): typeof import('./people') => require('./people');
const message = (): typeof import('./message') => require('./message');
const tracking = (): typeof import('./tracking') => require('./tracking');
const ancestry = (): typeof import('./ancestry') => require('./ancestry');
const layout = (): typeof import('./layout') => require('./layout');
const worktrees = (): typeof import('./worktree-path') => require('./worktree-path');
const signatures = (): typeof import('./signature') => require('./signature');
const descriptions = (): typeof import('./describe') => require('./describe');
/* eslint-enable @typescript-eslint/no-require-imports */

/** Every atom by its name. */
const ATOMS: Readonly<Record<string, () => AtomFactory>> = {
  refname: () => names().refname,
  symref: () => names().symref,
  flag: () => names().flag,
  HEAD: () => names().headMark,
  worktreepath: () => worktrees().worktreePath,
  upstream: () => tracking().upstream,
  push: () => tracking().push,

  objectname: () => objectInfo().objectName,
  objecttype: () => objectInfo().objectType,
  objectsize: () => objectInfo().objectSize,
  deltabase: () => objectInfo().deltaBase,
  raw: () => objectInfo().raw,

  tree: () => headers().tree,
  parent: () => headers().parent,
  numparent: () => headers().parentCount,
  object: () => headers().taggedObject,
  type: () => headers().taggedType,
  tag: () => headers().tagName,

  author: () => people().identity,
  authorname: () => people().name,
  authoremail: () => people().email,
  authordate: () => people().date,
  committer: () => people().identity,
  committername: () => people().name,
  committeremail: () => people().email,
  committerdate: () => people().date,
  tagger: () => people().identity,
  taggername: () => people().name,
  taggeremail: () => people().email,
  taggerdate: () => people().date,
  creator: () => people().identity,
  creatordate: () => people().date,

  subject: () => message().subject,
  body: () => message().body,
  contents: () => message().contents,
  trailers: () => message().trailers,
  signature: () => signatures().signature,

  'ahead-behind': () => ancestry().aheadBehindCounts,
  'is-base': () => ancestry().isBase,
  describe: () => descriptions().describe,

  color: () => layout().color,
  align: () => layout().align,
  if: () => layout().condition,
  then: () => () => ({ kind: 'then' }),
  else: () => () => ({ kind: 'else' }),
  end: () => () => ({ kind: 'end' }),

  // Only git cat-file gives it a value. A format may not have it, but a sort key may.
  rest: () => (request) => {
    refuseArgument(request);
    return refAtom(() => '');
  },
};

export function parseAtomRequest(text: Bytes): AtomRequest {
  const isPeeled = text.startsWith('*');
  const field = isPeeled ? text.slice(1) : text;
  if (field === '') throw badFormat(`malformed field name: ${text}`);
  const [name] = field.split(':', 1);
  if (!Object.hasOwn(ATOMS, name)) throw badFormat(`unknown field name: ${text}`);
  const label = isPeeled ? `*${name}` : name;
  return { text, isPeeled, name, label, argument: field.slice(name.length + 1) || undefined, hasColon: field !== name };
}

export function loadAtomFactory({ name }: AtomRequest): AtomFactory {
  return ATOMS[name]();
}
