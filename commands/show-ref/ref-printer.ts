import type { Bytes } from '../../src/base/bytes';
import { RefstoreError } from '../../src/base/errors';
import type { ObjectId } from '../../src/base/object-id';
import { type LinePart, RunPrinter } from '../../src/listing/run-printer';
import { brokenRefHint, lostObjectHint } from '../../src/refs/damage-hints';
import type { ListedRef, RunCursor } from '../../src/refs/ref';
import type { RefRun } from '../../src/refs/ref-run';
import type { RefStore } from '../../src/refs/ref-store';
import type { GivenOption } from '../cli/command';
import { optionError } from '../cli/failures';
import type { Output } from '../cli/output';

const FEWEST_DIGITS = 4;
const ID_LINE: readonly LinePart[] = [{ value: 'id' }, { literal: '\n' }];
const WHOLE_LINE: readonly LinePart[] = [{ value: 'id' }, { literal: ' ' }, { value: 'name' }, { literal: '\n' }];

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
  return digits === 0 ? 'full' : Math.max(digits, FEWEST_DIGITS);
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
 * Writes the line, or two, of each ref.
 * A ref without an object ends the command, also when nothing is printed.
 */
export class RefPrinter {
  private runPrinter: RunPrinter | undefined;

  constructor(
    private readonly store: RefStore,
    private readonly out: Output,
    readonly style: LineStyle,
  ) {}

  print(ref: ListedRef): void {
    if (ref.kind === 'broken') throw badRef(ref.name, this.store.repository.hash.nullId);
    if (!this.store.objects.has(ref.oid)) throw badRef(ref.name, ref.oid);
    const { quiet, omitsName, dereference } = this.style;
    if (quiet) return;
    this.out.write(omitsName ? `${this.spell(ref.oid)}\n` : `${this.spell(ref.oid)} ${ref.name}\n`);
    const peeled = dereference ? this.store.peel(ref) : null;
    if (peeled !== null) this.out.write(`${this.spell(peeled)} ${ref.name}^{}\n`);
  }

  get canPrintRuns(): boolean {
    const { quiet, dereference, idLength } = this.style;
    return !quiet && !dereference && idLength === 'full';
  }

  /** Prints the next refs as far as they come in runs, and returns whether there were any. */
  printRuns(refs: RunCursor<ListedRef>): boolean {
    let run = refs.run?.();
    if (run === undefined) return false;
    const printer = (this.runPrinter ??= new RunPrinter(this.style.omitsName ? ID_LINE : WHOLE_LINE, this.out));
    try {
      for (; run !== undefined; run = refs.run?.()) this.printRun(run, printer);
    } finally {
      printer.flush();
    }
    return true;
  }

  /** Returns whether the name leads to a value. */
  printNamed(name: Bytes): boolean {
    const oid = this.store.resolveOid(name);
    if (oid !== undefined) this.print({ kind: 'direct', name, oid, peeled: undefined });
    return oid !== undefined;
  }

  private printRun(run: RefRun, printer: RunPrinter): void {
    const { objects } = this.store;
    while (run.advance()) {
      if (!objects.hasAt(run.records.view, run.start)) throw badRef(run.name(), run.ref().oid);
      printer.print(run);
    }
  }

  private spell(oid: ObjectId): Bytes {
    const { idLength } = this.style;
    if (idLength === 'full') return oid;
    return this.store.objects.abbreviate(oid, idLength === 'configured' ? undefined : idLength);
  }
}

function badRef(name: Bytes, oid: ObjectId): RefstoreError {
  const hint = /^0+$/.test(oid) ? brokenRefHint(name) : lostObjectHint(name);
  return new RefstoreError('DAMAGED_STORE', `git show-ref: bad ref ${name} (${oid})`, { hint });
}
