import type { Bytes } from '../base/bytes';
import { signalsNeedTurns } from '../os/cleanup';
import { type Cursor, cursorOver } from '../base/cursor';
import { nextTurn } from '../os/pacing';
import { filterCursor } from '../refs/cursors';
import type { RefStore } from '../refs/ref-store';
import type { AtomContext, ShownRef } from './atoms/atom';
import { Fields } from './fields';
import type { JsonLayout } from './format/json-lines';
import { type LineFormat, type Template, compileTemplate } from './format/template';
import { missingObject } from './listed-object';
import { type LineSink, RunPrinter } from './run-printer';
import type { SelectedRefs } from './selected-refs';
import { type Selection, selectRefs } from './selection';
import { type SortKey, compileSortKeys, sortRefs } from './sorting';

export interface Presentation {
  readonly layout: Template | JsonLayout;
  /** The deciding key comes last. Refs that the keys do not tell apart are in name order. */
  readonly sortKeys: readonly Bytes[];
  readonly ignoreCase: boolean;
  /** The most refs to show; Infinity for all. */
  readonly count: number;
}

function failAsMissing(store: RefStore, ref: ShownRef): never {
  throw missingObject(store, ref.oid, ref);
}

type Check = ((ref: ShownRef) => unknown) | undefined;

/**
 * A format and an order, compiled: their mistakes are found before any ref is read.
 * In name order it holds one ref at a time, unless an atom compares refs with each other.
 */
export class Listing {
  private constructor(
    private readonly fields: Fields,
    private readonly format: LineFormat,
    private readonly checkLine: Check,
    private readonly keys: readonly SortKey[],
    private readonly count: number,
  ) {}

  static async compile({ layout, sortKeys, ignoreCase, count }: Presentation, context: AtomContext): Promise<Listing> {
    const lineFields = new Fields(context);
    const format =
      layout.kind === 'template'
        ? compileTemplate(layout, lineFields)
        : { lineOf: (await import('./format/json-lines')).compileJsonLines(layout, lineFields) };
    const checkLine = lineFields.lineCheck();
    const fields = count === Infinity ? lineFields : lineFields.apart();
    const keys = compileSortKeys(sortKeys, ignoreCase, fields);
    return new Listing(fields, format, checkLine ?? fields.objectCheck(), keys, count);
  }

  async write(selection: Selection, out: LineSink): Promise<void> {
    const selected = await selectRefs(this.fields.context.store, selection);
    try {
      const refs = this.inOrder(this.prepared(selected));
      const { parts } = this.format;
      const printer = refs === selected && parts && !this.fields.fault ? new RunPrinter(parts, out) : undefined;
      await this.writeLines(refs, out, printer && ((most) => this.printRuns(selected, printer, most)));
    } finally {
      selected.close();
    }
  }

  private prepared(refs: Cursor<ShownRef>): Cursor<ShownRef> {
    const { preparations } = this.fields;
    if (preparations.length === 0) return refs;
    const all: ShownRef[] = [];
    for (let ref = refs.next(); ref !== undefined; ref = refs.next()) all.push(ref);
    for (const prepare of preparations) prepare(all);
    return cursorOver(all);
  }

  private inOrder(refs: Cursor<ShownRef>): Cursor<ShownRef> {
    if (this.keys.length === 0) return refs;
    // As in git, a missing object stops a sorted listing before its first line.
    const check = this.keys.some((key) => key.needsObject) ? undefined : this.fields.objectCheck();
    const checked = check === undefined ? refs : filterCursor(refs, (ref) => Boolean(check(ref)));
    return cursorOver(sortRefs(checked, this.keys, this.count));
  }

  /** `shortcut` prints up to so many of the next lines by itself, and says how many it has. */
  private async writeLines(refs: Cursor<ShownRef>, out: LineSink, shortcut?: (most: number) => number): Promise<void> {
    const { checkLine, count } = this;
    const { lineOf } = this.format;
    const { fault } = this.fields;
    for (let shown = 0; shown < count; shown++) {
      if (shortcut !== undefined) shown += shortcut(count - shown);
      const ref = shown < count ? refs.next() : undefined;
      if (ref === undefined) return;
      if (fault !== undefined) throw fault;
      checkLine?.(ref);
      const line = lineOf(ref);
      // Only after a signature's temporary file.
      if (signalsNeedTurns()) await nextTurn();
      out.write(line);
    }
  }

  private printRuns(refs: SelectedRefs, printer: RunPrinter, most: number): number {
    const { store } = this.fields.context;
    // All that is checked of such a simple line is that its object has a type.
    const needsType = this.checkLine !== undefined;
    let printed = 0;
    try {
      for (let run; printed < most && (run = refs.nextInRun()) !== undefined; printed++) {
        if (needsType)
          printer.setType(store.objects.typeAt(run.records.view, run.start) ?? failAsMissing(store, run.ref()));
        printer.print(run);
      }
    } finally {
      printer.flush();
    }
    return printed;
  }
}
