import type { Bytes } from '../../base/bytes';
import { type AtomFactory, type AtomRequest, badFormat, refAtom, refuseArgument } from './atom';

// A module is evaluated only if one of its atoms is used: most listings need the first two alone.
const names = (): Promise<typeof import('./names')> => import('./names');
const objectInfo = (): Promise<typeof import('./object-info')> => import('./object-info');
const headers = (): Promise<typeof import('./headers')> => import('./headers');
const people = (): Promise<typeof import('./people')> => import('./people');
const message = (): Promise<typeof import('./message')> => import('./message');
const tracking = (): Promise<typeof import('./tracking')> => import('./tracking');
const ancestry = (): Promise<typeof import('./ancestry')> => import('./ancestry');
const layout = (): Promise<typeof import('./layout')> => import('./layout');

/** Every atom by its name. */
const ATOMS: Readonly<Record<string, () => Promise<AtomFactory>>> = {
  refname: async () => (await names()).refname,
  symref: async () => (await names()).symref,
  flag: async () => (await names()).flag,
  HEAD: async () => (await names()).headMark,
  worktreepath: async () => (await import('./worktree-path')).worktreePath,
  upstream: async () => (await tracking()).upstream,
  push: async () => (await tracking()).push,

  objectname: async () => (await objectInfo()).objectName,
  objecttype: async () => (await objectInfo()).objectType,
  objectsize: async () => (await objectInfo()).objectSize,
  deltabase: async () => (await objectInfo()).deltaBase,
  raw: async () => (await objectInfo()).raw,

  tree: async () => (await headers()).tree,
  parent: async () => (await headers()).parent,
  numparent: async () => (await headers()).parentCount,
  object: async () => (await headers()).taggedObject,
  type: async () => (await headers()).taggedType,
  tag: async () => (await headers()).tagName,

  author: async () => (await people()).identity,
  authorname: async () => (await people()).name,
  authoremail: async () => (await people()).email,
  authordate: async () => (await people()).date,
  committer: async () => (await people()).identity,
  committername: async () => (await people()).name,
  committeremail: async () => (await people()).email,
  committerdate: async () => (await people()).date,
  tagger: async () => (await people()).identity,
  taggername: async () => (await people()).name,
  taggeremail: async () => (await people()).email,
  taggerdate: async () => (await people()).date,
  creator: async () => (await people()).identity,
  creatordate: async () => (await people()).date,

  subject: async () => (await message()).subject,
  body: async () => (await message()).body,
  contents: async () => (await message()).contents,
  trailers: async () => (await message()).trailers,
  signature: async () => (await import('./signature')).signature,

  'ahead-behind': async () => (await ancestry()).aheadBehindCounts,
  'is-base': async () => (await ancestry()).isBase,
  describe: async () => (await import('./describe')).describe,

  color: async () => (await layout()).color,
  align: async () => (await layout()).align,
  if: async () => (await layout()).condition,
  then: async () => () => ({ kind: 'then' }),
  else: async () => () => ({ kind: 'else' }),
  end: async () => () => ({ kind: 'end' }),

  // Only git cat-file gives it a value. A format may not have it, but a sort key may.
  rest: async () => (request) => {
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

export function loadAtomFactory({ name }: AtomRequest): Promise<AtomFactory> {
  return ATOMS[name]();
}
