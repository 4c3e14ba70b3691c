import { ByteBuilder } from '../base/byte-builder';
import type { Bytes } from '../base/bytes';
import type { ShownRef, ValueWriter } from './shown-ref';

export interface LineSink {
  /** A buffer is only lent. */
  write(data: Bytes | Uint8Array): void;
}

const FLUSH_SIZE = 128 * 1024;
/** Less than this is not worth a system call of its own, and goes to the sink as a string. */
const FEWEST_LENT_BYTES = 8 * 1024;

/** Gathers lines as bytes, and hands them to a sink in large pieces. */
export class LineBuffer {
  private readonly lines = new ByteBuilder();
  /** What follows this is a line whose writer has thrown. */
  private wholeLength = 0;

  constructor(private readonly sink: LineSink) {}

  add(writeLine: ValueWriter, ref: ShownRef): void {
    writeLine(ref, this.lines);
    this.wholeLength = this.lines.length;
    if (this.wholeLength >= FLUSH_SIZE) this.flush();
  }

  /** Must end the listing, also one that fails. */
  flush(): void {
    const { lines } = this;
    lines.length = this.wholeLength;
    const data = lines.length < FEWEST_LENT_BYTES ? lines.toString() : lines.contents();
    this.wholeLength = lines.length = 0;
    this.sink.write(data);
  }
}
