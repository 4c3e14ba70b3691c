import type { Bytes } from '../../src/base/bytes';
import { RefstoreError } from '../../src/base/errors';
import { type ObjectId, SHORTEST_ABBREVIATION } from '../../src/base/object-id';
import { LineBuffer } from '../../src/listing/line-buffer';
import { MetObjects, ShownRef, type ValueWriter, writeId, writeName } from '../../src/listing/shown-ref';
import { brokenRefHint, lostObjectHint } from '../../src/refs/damage-hints';
import { directRef } from '../../src/refs/ref';
import type { RefStore } from '../../src/refs/ref-store';
import type { GivenOption } from '../cli/command';
import { optionError } from '../cli/failures';
import type { Output } from '../cli/output';

const SPACE = 0x20;
const LINE_FEED = 0x0a;

type IdLength = number | 'full' | 'configured';

interface LineStyle {
  readonly quiet?: boolean;
  readonly dereference?: boolean;
  readonly omitsName: boolean;
  readonly idLength: IdLength;
}

function idLengthOf({ key, value, negated }: GivenOption): IdLength {
  if (value === undefined) return negated ? 'full' : 'configured';
  if (!/^[ \t-\r]*[+-]?\d+$/.test(value)) throw optionError(`option \`${key}' expects a numerical value`);
  // Git stops at the ends of the 64-bit numbers, and then keeps the low 32 bits.
  const digits = Number(value) >= 2 ** 63 ? -1 : Math.max(Number(value), -(2 ** 63)) | 0;
  return digits === 0 ? 'full' : Math.max(digits, SHORTEST_ABBREVIATION);
}

/** `--hash=<n>` and `--abbrev` set the same length, and the last one counts. Git takes `--no-hash` as `--hash`. */
export function lineStyleOf(
  given: readonly GivenOption[],
  { quiet, dereference }: Pick<LineStyle, 'quiet' | 'dereference'>,
): LineStyle {
  const lengths = given.filter(({ key, value }) => key === 'abbrev' || (key === 'hash' && value !== undefined));
  const omitsName = given.some(({ key }) => key === 'hash');
  return { quiet, dereference, omitsName, idLength: lengths.map(idLengthOf).at(-1) ?? 'full' };
}

/**
 * Writes the line, or two, of each ref, and must be flushed at the end.
 * A ref without an object ends the command, also when nothing is printed.
 */
export class RefPrinter {
  readonly objects: MetObjects;
  private readonly lines: LineBuffer;
  private readonly writeId: ValueWriter;
  private readonly named: ShownRef;

  constructor(
    private readonly store: RefStore,
    out: Output,
    readonly style: LineStyle,
  ) {
    this.objects = new MetObjects(store.objects);
    this.lines = new LineBuffer(out);
    this.named = new ShownRef(this.objects);
    this.writeId = style.idLength === 'full' ? writeId : this.objects.shortIdWriter(this.minLength);
  }

  print(ref: ShownRef): void {
    if (!this.objects.exists(ref)) throw badRef(ref.name, ref.oid);
    if (this.style.quiet) return;
    this.lines.add(this.writeLine, ref);
    if (this.style.dereference) this.lines.add(this.writePeeledLine, ref);
  }

  /** Returns whether the name leads to a value. */
  printNamed(name: Bytes): boolean {
    const oid = this.store.resolveOid(name);
    if (oid !== undefined) this.print(this.named.moveTo(directRef(name, oid)));
    return oid !== undefined;
  }

  flush(): void {
    this.lines.flush();
  }

  private get minLength(): number | undefined {
    return typeof this.style.idLength === 'number' ? this.style.idLength : undefined;
  }

  private readonly writeLine: ValueWriter = (ref, out) => {
    this.writeId(ref, out);
    if (!this.style.omitsName) {
      out.addByte(SPACE);
      writeName(ref, out);
    }
    out.addByte(LINE_FEED);
  };

  /** A store's word that a ref is no tag does not count: git itself writes `packed-refs` without peeled lines. */
  private readonly writePeeledLine: ValueWriter = (ref, out) => {
    const { objects } = this.store;
    const peeled = ref.peeled ?? (this.objects.typeOf(ref) === 'tag' ? objects.declaredPeeledValue(ref.oid) : null);
    if (peeled === null) return;
    out.addString(
      `${this.style.idLength === 'full' ? peeled : objects.abbreviate(peeled, this.minLength)} ${ref.name}^{}\n`,
    );
  };
}

export function badRef(name: Bytes, oid: ObjectId): RefstoreError {
  const hint = /^0+$/.test(oid) ? brokenRefHint(name) : lostObjectHint(name);
  return new RefstoreError('DAMAGED_STORE', `git show-ref: bad ref ${name} (${oid})`, { hint });
}
