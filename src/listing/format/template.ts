import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import { type AtomRequest, badFormat } from '../atoms/atom';
import { parseAtomRequest } from '../atoms/table';
import type { AtomFields } from '../fields';
import type { ValueWriter } from '../shown-ref';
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

/** The result writes a whole line, with its end. */
export function compileTemplate({ format, quoting, omitEmpty }: Template, fields: AtomFields): ValueWriter {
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
  if (!omitEmpty) return assembleBlocks([...pieces, { kind: 'literal', text: '\n' }], quote);
  const writeText = assembleBlocks(pieces, quote);
  return (ref, out) => {
    const start = out.length;
    writeText(ref, out);
    if (out.length > start) out.addString('\n');
  };
}
