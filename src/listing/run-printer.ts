import type { Bytes } from '../base/bytes';
import type { ObjectType } from '../objects/object';
import type { RefRun } from '../refs/ref-run';
import { ByteBuilder } from '../base/byte-builder';

/** The values that a line can have without a string being made for them. */
export type RunValue = 'id' | 'name' | 'type';
export type LinePart = { readonly value: RunValue } | { readonly literal: Bytes };

export interface LineSink {
  /** A buffer is only lent. */
  write(data: Bytes | Uint8Array): void;
}

/** A value, and the text up to the next. */
interface Step {
  readonly value: RunValue | 'id and name' | 'nothing';
  readonly text: ByteBuilder;
}

const FLUSH_SIZE = 256 * 1024;
/** Less than this is not worth a system call of its own, and goes to the sink as a string. */
const FEWEST_LENT_BYTES = 8 * 1024;

const encoded = (text: Bytes): ByteBuilder => new ByteBuilder().setString(text);

function planSteps(parts: readonly LinePart[]): Step[] {
  const steps: Step[] = [];
  for (const part of parts) {
    const last = steps.at(-1);
    if ('literal' in part) {
      if (last === undefined) steps.push({ value: 'nothing', text: encoded(part.literal) });
      else last.text.addString(part.literal);
    } else if (part.value === 'name' && last?.value === 'id' && last.text.toString() === ' ') {
      steps[steps.length - 1] = { value: 'id and name', text: encoded('') };
    } else {
      steps.push({ value: part.value, text: encoded('') });
    }
  }
  return steps;
}

/** Makes lines straight from the bytes of runs, and hands them to a sink in large pieces. */
export class RunPrinter {
  private readonly steps: readonly Step[];
  private readonly lines = new ByteBuilder();
  private type: ObjectType = 'commit';
  private readonly typeName = encoded(this.type);

  constructor(
    parts: readonly LinePart[],
    private readonly sink: LineSink,
  ) {
    this.steps = planSteps(parts);
  }

  /** For the lines that follow. */
  setType(type: ObjectType): void {
    if (type !== this.type) this.typeName.setString((this.type = type));
  }

  /** The line of the ref that `run` stands on. */
  print(run: RefRun): void {
    const { steps, lines } = this;
    const { start, nameEnd, hexSize } = run;
    for (let index = 0; index < steps.length; index++) {
      const { value, text } = steps[index];
      if (value === 'type') {
        lines.addRange(this.typeName.view, 0, this.typeName.length);
      } else if (value !== 'nothing') {
        const from = value === 'name' ? start + hexSize + 1 : start;
        lines.addRange(run.records.view, from, value === 'id' ? start + hexSize : nameEnd);
      }
      lines.addRange(text.view, 0, text.length);
    }
    if (lines.length >= FLUSH_SIZE) this.flush();
  }

  /** Must come before anything else is written to the sink. */
  flush(): void {
    const { lines } = this;
    if (lines.length === 0) return;
    const data = lines.length < FEWEST_LENT_BYTES ? lines.toString() : lines.contents();
    lines.length = 0;
    this.sink.write(data);
  }
}
