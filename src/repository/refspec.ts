// Refspecs, as far as they map one ref name to another.
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';

export type Refspec =
  | { readonly kind: 'mapping'; readonly source: Bytes; readonly destination: Bytes | undefined }
  /** `^<source>`: names that the other refspecs must not map. */
  | { readonly kind: 'negative'; readonly source: Bytes }
  /** A lone `:` in a push. */
  | { readonly kind: 'matching' };

export type Direction = 'fetch' | 'push';
type NameRule = (name: Bytes) => boolean;

const OBJECT_ID = /^(?:[0-9a-f]{40}|[0-9a-f]{64})$/i;

export function parseRefspec(text: Bytes, direction: Direction, isValidName: NameRule): Refspec {
  const refspec = splitRefspec(text, direction);
  const isValidSide: NameRule = (side) => isValidName(side.replace('*', 'x'));
  if (!isWellFormed(refspec, direction, isValidSide)) {
    throw new RefstoreError('INVALID_CONFIG', `invalid refspec '${text}'`);
  }
  return refspec;
}

function splitRefspec(text: Bytes, direction: Direction): Refspec {
  const spellHead = (source: Bytes): Bytes => (source === '@' ? 'HEAD' : source);
  if (text.startsWith('^')) return { kind: 'negative', source: spellHead(text.slice(1)) };
  const body = text.replace(/^\+/, '');
  if (body === ':' && direction === 'push') return { kind: 'matching' };
  const colon = body.lastIndexOf(':');
  if (colon < 0) return { kind: 'mapping', source: spellHead(body), destination: undefined };
  return { kind: 'mapping', source: spellHead(body.slice(0, colon)), destination: body.slice(colon + 1) };
}

function isWellFormed(refspec: Refspec, direction: Direction, isValidSide: NameRule): boolean {
  if (refspec.kind === 'matching') return true;
  if (refspec.kind === 'negative') return isValidSide(refspec.source) && !OBJECT_ID.test(refspec.source);
  const { source, destination } = refspec;
  if (destination !== undefined && isPattern(source) !== isPattern(destination)) return false;
  if (direction === 'push') {
    // What is pushed to a named destination may be any revision.
    return isValidSide(destination ?? source) && (!isPattern(source) || isValidSide(source));
  }
  if (destination === undefined && isPattern(source)) return false;
  return [source, destination].every((side) => !side || isValidSide(side));
}

function isPattern(side: Bytes): boolean {
  return side.includes('*');
}

/** `name` rewritten from the shape `from` to the shape `to`, if it has the first. */
function translate(name: Bytes, from: Bytes, to: Bytes): Bytes | undefined {
  if (!isPattern(from)) return name === from ? to : undefined;
  const [prefix, suffix] = from.split('*');
  if (name.length < prefix.length + suffix.length || !name.startsWith(prefix) || !name.endsWith(suffix)) {
    return undefined;
  }
  return to.replace('*', () => name.slice(prefix.length, name.length - suffix.length));
}

/** Git runs a pattern backwards before it tries the negative refspecs, even where `name` is a source already. */
function nameToExclude(refspec: Refspec, name: Bytes): Bytes | undefined {
  if (refspec.kind !== 'mapping') return refspec.kind === 'matching' ? name : undefined;
  const { source, destination = source } = refspec;
  return translate(name, isPattern(source) ? destination : source, source);
}

function isExcluded(refspecs: readonly Refspec[], name: Bytes): boolean {
  return refspecs.some(
    (negative) =>
      negative.kind === 'negative' &&
      refspecs.some((refspec) => {
        const candidate = nameToExclude(refspec, name);
        return candidate !== undefined && translate(candidate, negative.source, '') !== undefined;
      }),
  );
}

/** Where the first refspec that takes `name` as its source sends it. */
export function applyRefspecs(refspecs: readonly Refspec[], name: Bytes): Bytes | undefined {
  if (isExcluded(refspecs, name)) return undefined;
  for (const refspec of refspecs) {
    if (refspec.kind !== 'mapping' || refspec.destination === undefined) continue;
    const destination = translate(name, refspec.source, refspec.destination);
    if (destination !== undefined) return destination;
  }
  return undefined;
}
