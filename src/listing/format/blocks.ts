// Nests a format's pieces by its `%(align)` and `%(if)` blocks, and makes one function of them.
import { ByteBuilder } from '../../base/byte-builder';
import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import { type BlockAtom, badFormat } from '../atoms/atom';
import type { Field } from '../fields';
import type { ValueWriter } from '../shown-ref';
import { type Quoter, type Quoting, quotingWith } from './quoting';

export type Piece = Field | BlockAtom | { readonly kind: 'literal'; readonly text: Bytes };

type Part = Bytes | ValueWriter;
type Divider = 'then' | 'else' | 'end';

const MAX_FORMAT_NESTING = 1000;
/** Well below the longest string that Node.js can make. */
const MAX_FORMATTED_LENGTH = 500 << 20;

function tooLong(name: Bytes): RefstoreError {
  const message = `format: the text for '${name}' is over the limit of ${MAX_FORMATTED_LENGTH} bytes`;
  return new RefstoreError('LIMIT_EXCEEDED', message);
}

/** Most of the text between atoms is one byte, or none. */
function addLiteral(literal: ByteBuilder, out: ByteBuilder): void {
  if (literal.length === 1) out.addByte(literal.bytes[0]);
  else if (literal.length > 1) out.addAll(literal);
}

/** `columnsWidth` is what the parts' `%(align)` blocks take at least, so too much of that fails before it uses any memory. */
function concatenate(parts: readonly Part[], columnsWidth = 0): ValueWriter {
  if (columnsWidth > MAX_FORMATTED_LENGTH) {
    return (ref) => {
      throw tooLong(ref.name);
    };
  }
  if (parts.length === 1 && typeof parts[0] !== 'string') return parts[0];
  const writers = parts.filter((part) => typeof part !== 'string');
  // The literal text before each value, and after the last.
  const literals = [new ByteBuilder()];
  for (const part of parts) {
    if (typeof part === 'string') literals[literals.length - 1].addString(part);
    else literals.push(new ByteBuilder());
  }
  return (ref, out) => {
    addLiteral(literals[0], out);
    for (let index = 0; index < writers.length; index++) {
      writers[index](ref, out);
      addLiteral(literals[index + 1], out);
      if (out.length > MAX_FORMATTED_LENGTH) throw tooLong(ref.name);
    }
  };
}

function without(atom: string, needed: string): RefstoreError {
  return badFormat(`format: %(${atom}) atom used without a %(${needed}) atom`);
}

/**
 * Reads pieces from the left, one block within another. Values and blocks are quoted
 * at the top level only, so that each makes a single literal.
 */
class BlockParser {
  private position = 0;

  constructor(private readonly pieces: readonly Piece[]) {}

  readAll(quote: Quoting | undefined): ValueWriter {
    const { text, divider } = this.readSequence(0, quote);
    if (divider === 'end') throw badFormat('format: %(end) atom used without corresponding atom');
    if (divider !== undefined) throw without(divider, 'if');
    return text;
  }

  /** Up to the next divider at this depth, or to the end of the format. */
  private readSequence(depth: number, quote?: Quoting): { text: ValueWriter; divider: Divider | undefined } {
    const parts: Part[] = [];
    let columnsWidth = 0;
    while (this.position < this.pieces.length) {
      const piece = this.pieces[this.position++];
      if (piece.kind === 'literal') {
        parts.push(piece.text);
        continue;
      }
      if (piece.kind === 'align') columnsWidth += piece.width;
      let value: ValueWriter;
      if (piece.kind === 'text') value = piece.write;
      else if (piece.kind === 'align') value = this.readAligned(piece.pad, depth + 1);
      else if (piece.kind === 'if') value = this.readConditional(piece.holds, depth + 1);
      else return { text: concatenate(parts, columnsWidth), divider: piece.kind };
      parts.push(...(quote?.(value, piece.kind === 'text' && piece.isWord === true) ?? [value]));
    }
    return { text: concatenate(parts, columnsWidth), divider: undefined };
  }

  private readInner(depth: number): { text: ValueWriter; divider: Divider } {
    if (depth > MAX_FORMAT_NESTING) {
      throw new RefstoreError('LIMIT_EXCEEDED', `format: blocks are nested over the limit of ${MAX_FORMAT_NESTING}`);
    }
    const { text, divider } = this.readSequence(depth);
    if (divider === undefined) throw badFormat('format: %(end) atom missing');
    return { text, divider };
  }

  private readAligned(pad: (line: ByteBuilder, start: number) => void, depth: number): ValueWriter {
    const { text, divider } = this.readInner(depth);
    if (divider !== 'end') throw without(divider, 'if');
    return (ref, out) => {
      const start = out.length;
      text(ref, out);
      pad(out, start);
    };
  }

  private readConditional(holds: (line: ByteBuilder, start: number) => boolean, depth: number): ValueWriter {
    const condition = this.readInner(depth);
    if (condition.divider !== 'then') throw without(condition.divider === 'end' ? 'if' : 'else', 'then');
    const met = this.readInner(depth);
    const unmet = met.divider === 'else' ? this.readInner(depth) : { ...met, text: concatenate([]) };
    if (unmet.divider !== 'end') throw badFormat(`format: %(${unmet.divider}) atom used more than once`);
    return (ref, out) => {
      const start = out.length;
      condition.text(ref, out);
      const branch = holds(out, start) ? met : unmet;
      out.length = start;
      branch.text(ref, out);
    };
  }
}

/** Git finds fault with the nesting only when it has a ref to show, and so does this. */
export function assembleBlocks(pieces: readonly Piece[], quote: Quoter | undefined): ValueWriter {
  try {
    return new BlockParser(pieces).readAll(quote && quotingWith(quote));
  } catch (error) {
    return () => {
      throw error;
    };
  }
}
