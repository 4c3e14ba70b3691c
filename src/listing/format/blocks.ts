// Nests a format's pieces by its `%(align)` and `%(if)` blocks, and makes one function of them.
import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import { type BlockAtom, badFormat } from '../atoms/atom';
import type { Field, TextOf } from '../fields';

export type Piece = Field | BlockAtom | { readonly kind: 'literal'; readonly text: Bytes };

type Quoter = (value: Bytes) => Bytes;
type Part = Bytes | TextOf;
type Divider = 'then' | 'else' | 'end';

const MAX_FORMAT_NESTING = 1000;
/** Well below the longest string that Node.js can make. */
const MAX_FORMATTED_LENGTH = 500 << 20;

function tooLong(name: Bytes): RefstoreError {
  const message = `format: the text for '${name}' is over the limit of ${MAX_FORMATTED_LENGTH} bytes`;
  return new RefstoreError('LIMIT_EXCEEDED', message);
}

function concatenate(parts: readonly Part[]): TextOf {
  if (parts.length === 1 && typeof parts[0] !== 'string') return parts[0];
  return (ref) => {
    let text = '';
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index];
      const more = typeof part === 'string' ? part : part(ref);
      if (text.length + more.length > MAX_FORMATTED_LENGTH) throw tooLong(ref.name);
      text += more;
    }
    return text;
  };
}

function without(atom: string, needed: string): RefstoreError {
  return badFormat(`format: %(${atom}) atom used without a %(${needed}) atom`);
}

/**
 * Reads pieces from the left, one block within another. Values and blocks are quoted
 * at the top level only, so that each makes a single literal.
 */
class BlockReader {
  private position = 0;

  constructor(private readonly pieces: readonly Piece[]) {}

  readAll(quote: Quoter | undefined): TextOf {
    const { text, divider } = this.readRun(0, quote);
    if (divider === 'end') throw badFormat('format: %(end) atom used without corresponding atom');
    if (divider !== undefined) throw without(divider, 'if');
    return text;
  }

  /** Up to the next divider at this depth, or to the end of the format. */
  private readRun(depth: number, quote?: Quoter): { text: TextOf; divider: Divider | undefined } {
    const parts: Part[] = [];
    while (this.position < this.pieces.length) {
      const piece = this.pieces[this.position++];
      if (piece.kind === 'literal') {
        parts.push(piece.text);
        continue;
      }
      let value: TextOf;
      if (piece.kind === 'text') value = piece.of;
      else if (piece.kind === 'align') value = this.readAligned(piece.pad, depth + 1);
      else if (piece.kind === 'if') value = this.readConditional(piece.holds, depth + 1);
      else return { text: concatenate(parts), divider: piece.kind };
      parts.push(quote === undefined ? value : (ref) => quote(value(ref)));
    }
    return { text: concatenate(parts), divider: undefined };
  }

  private readInner(depth: number): { text: TextOf; divider: Divider } {
    if (depth > MAX_FORMAT_NESTING) {
      throw new RefstoreError('LIMIT_EXCEEDED', `format: blocks are nested over the limit of ${MAX_FORMAT_NESTING}`);
    }
    const { text, divider } = this.readRun(depth);
    if (divider === undefined) throw badFormat('format: %(end) atom missing');
    return { text, divider };
  }

  private readAligned(pad: (content: Bytes) => Bytes, depth: number): TextOf {
    const { text, divider } = this.readInner(depth);
    if (divider !== 'end') throw without(divider, 'if');
    return (ref) => pad(text(ref));
  }

  private readConditional(holds: (condition: Bytes) => boolean, depth: number): TextOf {
    const condition = this.readInner(depth);
    if (condition.divider !== 'then') throw without(condition.divider === 'end' ? 'if' : 'else', 'then');
    const met = this.readInner(depth);
    const unmet = met.divider === 'else' ? this.readInner(depth) : { ...met, text: concatenate([]) };
    if (unmet.divider !== 'end') throw badFormat(`format: %(${unmet.divider}) atom used more than once`);
    return (ref) => (holds(condition.text(ref)) ? met.text(ref) : unmet.text(ref));
  }
}

/** Git finds fault with the nesting only when it has a ref to show, and so does this. */
export function assembleBlocks(pieces: readonly Piece[], quote: Quoter | undefined): TextOf {
  try {
    return new BlockReader(pieces).readAll(quote);
  } catch (error) {
    return () => {
      throw error;
    };
  }
}
