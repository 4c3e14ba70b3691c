import type { Bytes } from '../../base/bytes';
import { type ByteSource, CHUNK_SIZE } from '../../os/byte-source';
import type { PendingFile } from '../../os/pending-file';

/**
 * Copies a file, which the caller reads piece by piece, with some parts replaced.
 * It writes nothing until the first replacement, since most expiries leave most reflogs as they are.
 */
export class EditedCopy {
  private piece: Bytes = '';
  /** Where in the file the piece starts. */
  private offset = 0;
  /** How much of the piece has been copied or replaced. */
  private done = 0;
  private isChanged = false;

  constructor(
    private readonly source: ByteSource,
    private readonly out: PendingFile,
  ) {}

  /** Takes the piece that follows the last one. */
  enter(piece: Bytes): void {
    if (this.isChanged) this.out.write(this.piece.slice(this.done));
    this.offset += this.piece.length;
    this.piece = piece;
    this.done = 0;
  }

  /** `start` and `end` count in the piece. */
  replace(start: number, end: number, text: Bytes): void {
    if (!this.isChanged) this.copyEarlierPieces();
    if (start > this.done) this.out.write(this.piece.slice(this.done, start));
    if (text !== '') this.out.write(text);
    this.done = end;
  }

  /** Leaves out whatever follows the last piece. Returns whether the copy differs from the file. */
  finish(): boolean {
    this.enter('');
    if (!this.isChanged && this.offset < this.source.size) this.copyEarlierPieces();
    return this.isChanged;
  }

  private copyEarlierPieces(): void {
    this.isChanged = true;
    for (let at = 0; at < this.offset; at += CHUNK_SIZE) {
      this.out.write(this.source.read(at, Math.min(CHUNK_SIZE, this.offset - at)));
    }
  }
}
