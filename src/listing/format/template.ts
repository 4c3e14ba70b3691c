import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import { type AtomRequest, badFormat } from '../atoms/atom';
import { parseAtomRequest } from '../atoms/table';
import type { Fields, TextOf } from '../fields';
import type { LinePart } from '../run-printer';
import { type Piece, assembleBlocks } from './blocks';
import { QUOTERS, type QuotingStyle } from './quoting';
import { tokenizeFormat } from './syntax';

export const DEFAULT_FORMAT = '%(objectname) %(objecttype)\t%(refname)';

export interface Template {
  readonly kind: 'template';
  readonly format: Bytes;
  readonly quoting: QuotingStyle | undefined;
  /** Whether an empty line is left out. */
  readonly omitEmpty: boolean;
}

/** A `%(` without its `)`. Unlike other mistakes in a format, git takes it for one of usage. */
export class UnclosedAtomError extends RefstoreError {
  constructor(rest: Bytes) {
    super('INVALID_INPUT', `malformed format string ${rest}`);
  }
}

function refuseUnprintable({ text, name, argument }: AtomRequest, quoting: QuotingStyle | undefined): void {
  if (name === 'rest') throw badFormat(`this command reject atom %(${text})`);
  if (name === 'raw' && argument === undefined && quoting !== undefined && quoting !== 'perl') {
    throw badFormat(`--format=${text} cannot be used with --python, --shell, --tcl`);
  }
}

/** How a ref becomes a whole line, with its end. */
export interface LineFormat {
  readonly lineOf: TextOf;
  /** The same, for a format that is simple enough to be printed from runs. */
  readonly parts?: readonly LinePart[];
}

function linePartsOf(pieces: readonly Piece[]): LinePart[] | undefined {
  const parts: LinePart[] = [];
  for (const piece of pieces) {
    if (piece.kind === 'literal') parts.push({ literal: piece.text });
    else if (piece.kind === 'text' && piece.inRun !== undefined) parts.push({ value: piece.inRun });
    else return undefined;
  }
  return parts;
}

export function compileTemplate({ format, quoting, omitEmpty }: Template, fields: Fields): LineFormat {
  const pieces: Piece[] = [];
  let leavesColorOn = false;
  for (const { kind, text } of tokenizeFormat(format)) {
    if (kind === 'unclosed') throw new UnclosedAtomError(text);
    if (kind === 'literal') {
      pieces.push({ kind, text });
      continue;
    }
    const request = parseAtomRequest(text);
    pieces.push(fields.field(request));
    refuseUnprintable(request, quoting);
    if (request.label === 'color') leavesColorOn = request.argument !== 'reset';
  }
  if (leavesColorOn && fields.context.usesColor()) pieces.push(fields.field(parseAtomRequest('color:reset')));

  const quote = quoting && QUOTERS[quoting];
  if (!omitEmpty) {
    pieces.push({ kind: 'literal', text: '\n' });
    return { lineOf: assembleBlocks(pieces, quote), parts: quote ? undefined : linePartsOf(pieces) };
  }
  const textOf = assembleBlocks(pieces, quote);
  const lineOf: TextOf = (ref) => {
    const text = textOf(ref);
    return text === '' ? text : `${text}\n`;
  };
  return { lineOf };
}
