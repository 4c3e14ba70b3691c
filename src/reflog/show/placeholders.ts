// The placeholders of a format that stand for a value. Those that git's listings have too are read through their atoms.
import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import { sanitizeSubject } from '../../listing/atoms/message';
import { expandLiterals } from '../../listing/trailers/options';
import type { RefStore } from '../../refs/ref-store';
import { findInTree } from '../../revisions/paths';
import { type DecorationSyntax, USUAL_SYNTAX } from './decorations';
import type { EntryText, EntryFormatter } from './entry-formatter';
import type { ShownEntry } from './shown-entry';

/** `usesColor` tells whether `%C(auto)` is in force. */
export type Value = (entry: ShownEntry, usesColor: boolean) => Bytes;

/** The atom for each letter after `%a` or `%c`, without the role. */
const PERSON_ATOMS: Readonly<Record<Bytes, Bytes>> = {
  n: 'name',
  N: 'name:mailmap',
  e: 'email:trim',
  E: 'email:trim,mailmap',
  l: 'email:localpart',
  L: 'email:localpart,mailmap',
  D: 'date:rfc',
  r: 'date:relative',
  t: 'date:unix',
  i: 'date:iso',
  I: 'date:iso-strict',
  s: 'date:short',
  h: 'date:human',
};

const OTHER_ATOMS: Readonly<Record<Bytes, Bytes>> = {
  T: 'tree',
  GG: 'signature',
  'G?': 'signature:grade',
  GS: 'signature:signer',
  GK: 'signature:key',
  GF: 'signature:fingerprint',
  GP: 'signature:primarykeyfingerprint',
  GT: 'signature:trustlevel',
};

const NAME = /^(?:\((?:trailers|describe|decorate)(?::[^)]*)?\)|[acgG].|.)/s;

/** A notes tree has an object's note under its id, which slashes split into folders as the tree grows. */
function noteFor(store: RefStore, oid: ObjectId): Bytes {
  const { env, config } = store.repository;
  const notes = store.resolveOid(env.GIT_NOTES_REF ?? config.get('core.notesref') ?? 'refs/notes/commits');
  for (let digits = 0; notes !== undefined && digits < oid.length; digits += 2) {
    const folder = oid.slice(0, digits).replace(/../g, '$&/');
    if (digits > 0 && findInTree(store.objects, notes, folder) === undefined) break;
    const blob = findInTree(store.objects, notes, folder + oid.slice(digits));
    if (blob !== undefined) return store.objects.read(blob)?.content.replace(/([^\n])$/, '$1\n') ?? '';
  }
  return '';
}

/** `%s` and `%b` are no atoms, because git's log splits and trims a message differently from its listings. */
function ownTexts(formatter: EntryFormatter): Readonly<Record<Bytes, EntryText>> {
  const shortId = (oid: ObjectId): Bytes => formatter.shortId(oid);
  const mapped = ({ step: { entry } }: ShownEntry): { name: Bytes; email: Bytes } =>
    formatter.mailmap(entry.name, entry.email);
  return {
    t: (entry) => shortId(entry.header('tree') as ObjectId),
    P: ({ parents }) => parents.join(' '),
    p: ({ parents }) => parents.map(shortId).join(' '),
    s: ({ paragraphs }) => paragraphs.subjectLines.join(' '),
    f: ({ paragraphs }) => sanitizeSubject(paragraphs.subjectLines[0] ?? ''),
    b: ({ paragraphs }) => paragraphs.body,
    B: ({ commit }) => commit.message,
    e: ({ commit }) => commit.encoding ?? '',
    N: ({ oid }) => noteFor(formatter.store, oid),
    // Without a range, no commit is on the left side or on the boundary.
    m: () => '>',
    gD: (entry) => formatter.selector(entry),
    gd: (entry) => formatter.selector(entry, true),
    gs: ({ step }) => step.entry.message,
    gn: ({ step }) => step.entry.name,
    ge: ({ step }) => step.entry.email,
    gN: (entry) => mapped(entry).name,
    gE: (entry) => mapped(entry).email,
  };
}

function atomFor(name: Bytes, date: Bytes): Bytes | undefined {
  if (name.startsWith('(')) return name.slice(1, -1);
  const role = { a: 'author', c: 'committer' }[name[0]];
  if (role === undefined) return OTHER_ATOMS[name];
  const part = name[1] === 'd' ? `date:${date}` : PERSON_ATOMS[name[1]];
  return part && role + part;
}

function textFor(name: Bytes, formatter: EntryFormatter): EntryText | undefined {
  const atom = atomFor(name, formatter.style.date);
  try {
    return atom === undefined ? ownTexts(formatter)[name] : formatter.atom(atom);
  } catch (error) {
    // A placeholder with a bad option is no placeholder to git, which prints it as it is.
    if (error instanceof RefstoreError && error.code === 'INVALID_INPUT') return undefined;
    throw error;
  }
}

function parseDecorationSyntax(options: Bytes): Partial<DecorationSyntax> | undefined {
  const pairs = options.match(/[^,]+/g)?.map((option) => option.split(/=(.*)/s)) ?? [];
  if (/^,|,,/.test(options) || pairs.some(([key]) => !Object.hasOwn(USUAL_SYNTAX, key))) return undefined;
  return Object.fromEntries(pairs.map(([key, value = '']) => [key, expandLiterals(value)]));
}

function valueFor(name: Bytes, formatter: EntryFormatter): Value | undefined {
  const { colors, style } = formatter;
  if (name === 'H') return ({ oid }, usesColor) => colors.paint('commit', oid, usesColor);
  if (name === 'h') return ({ oid }, usesColor) => colors.paint('commit', formatter.shortId(oid), usesColor);
  const syntaxOptions = { d: '', D: 'prefix=,suffix=' }[name] ?? /^\(decorate:?(.*)\)$/s.exec(name)?.[1];
  if (syntaxOptions !== undefined) {
    const syntax = parseDecorationSyntax(syntaxOptions);
    return syntax && ((entry, usesColor) => formatter.decorations(entry, usesColor, syntax));
  }
  const textOf = textFor(name, formatter);
  return textOf && ((entry) => style.printable(textOf(entry)));
}

/** The placeholder that `text` starts with, which is what follows a `%`. */
export function placeholderAt(text: Bytes, formatter: EntryFormatter): { length: number; value: Value } | undefined {
  const name = NAME.exec(text)?.[0];
  const value = name === undefined || name === '(' ? undefined : valueFor(name, formatter);
  return value && { length: name?.length ?? 0, value };
}
