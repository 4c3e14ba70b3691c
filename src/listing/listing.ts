import type { Bytes } from '../base/bytes';
import type { Cursor } from '../base/cursor';
import { signalsNeedTurns } from '../os/cleanup';
import { nextTurn } from '../os/pacing';
import { brokenRefHint } from '../refs/damage-hints';
import type { BrokenRef } from '../refs/ref';
import type { ListingSetting } from './atoms/atom';
import { AtomFields, type LineCheck } from './fields';
import type { JsonLayout } from './format/json-lines';
import { type Template, compileTemplate } from './format/template';
import { holdInOrder } from './hold-in-order';
import { LineBuffer, type LineSink } from './line-buffer';
import type { ObjectFilters } from './object-filters';
import { type NameSelection, compileEndingTest, compileNameTest, rangesToRead } from './patterns';
import { SelectedRefs } from './selected-refs';
import type { ShownRef, ValueWriter } from './shown-ref';
import { type SortKey, compileSortKeys } from './sorting';

export interface Presentation {
  readonly layout: Template | JsonLayout;
  /** The deciding key comes last. Refs that the keys do not tell apart are in name order. */
  readonly sortKeys: readonly Bytes[];
  readonly ignoreCase: boolean;
  /** The most refs to show; Infinity for all. */
  readonly count: number;
}

export interface Selection extends NameSelection, ObjectFilters {
  readonly includeRootRefs: boolean;
}

function filtersByObject({ pointsAt, merged, notMerged, contains, notContains }: ObjectFilters): boolean {
  return [pointsAt, merged, notMerged, contains, notContains].some((ids) => ids.length > 0);
}

/**
 * A format and an order, compiled: their mistakes are found before any ref is read.
 * In name order it holds one batch at a time, unless an atom compares refs with each other.
 */
export class Listing {
  private hasHinted = false;

  private constructor(
    private readonly fields: AtomFields,
    private readonly writeLine: ValueWriter,
    private readonly checkLine: LineCheck | undefined,
    private readonly keys: readonly SortKey[],
    private readonly count: number,
  ) {}

  static async compile(
    { layout, sortKeys, ignoreCase, count }: Presentation,
    setting: ListingSetting,
  ): Promise<Listing> {
    const lineFields = AtomFields.create(setting);
    const writeLine =
      layout.kind === 'template'
        ? compileTemplate(layout, lineFields)
        : (await import('./format/json-lines')).compileJsonLines(layout, lineFields);
    const checkLine = lineFields.lineCheck();
    const fields = count === Infinity ? lineFields : lineFields.forMoreRefs();
    const keys = compileSortKeys(sortKeys, ignoreCase, fields);
    return new Listing(fields, writeLine, checkLine ?? fields.objectCheck(), keys, count);
  }

  async write(selection: Selection, out: LineSink): Promise<void> {
    const selected = await this.select(selection);
    const lines = new LineBuffer(out);
    try {
      const { fields, keys, count } = this;
      const mustHold = keys.length > 0 || fields.preparations.length > 0;
      const refs = mustHold ? holdInOrder(selected, fields, keys, count) : selected;
      for (let shown = 0; (shown = this.writeLines(refs, lines, shown)) >= 0;) await nextTurn();
    } finally {
      selected.close();
      lines.flush();
    }
  }

  private async select(selection: Selection): Promise<SelectedRefs> {
    const { store, objects } = this.fields.context;
    const [nameTest, endingTest] = [compileNameTest(selection), compileEndingTest(selection)];
    const acceptsName =
      nameTest &&
      (({ batch }: ShownRef) =>
        endingTest?.(batch.records.bytes, batch.nameStart, batch.nameEnd) !== false && nameTest(batch.name()));
    const acceptsObject = filtersByObject(selection)
      ? (await import('./object-filters')).compileObjectTest(store, objects, selection)
      : undefined;
    return new SelectedRefs(store, objects, {
      ranges: rangesToRead(selection),
      includeRootRefs: selection.includeRootRefs,
      accepts: acceptsName ? (ref) => acceptsName(ref) && acceptsObject?.(ref) !== false : acceptsObject,
      onBroken: (ref) => this.warnOfBroken(ref),
    });
  }

  private warnOfBroken({ name, fault }: BrokenRef): void {
    const { reporter } = this.fields.context.store.repository;
    reporter.warning(`ignoring ${fault === 'name' ? 'ref with broken name' : 'broken ref'} ${name}`);
    if (!this.hasHinted) reporter.hint(brokenRefHint(name));
    this.hasHinted = true;
  }

  /**
   * Returns -1 at the end. Once an atom has made a temporary file, signals are handled only between turns of the
   * event loop, so from then on it returns after each line, with the number of refs shown so far.
   */
  private writeLines(refs: Cursor<ShownRef>, lines: LineBuffer, shownBefore: number): number {
    const { checkLine, writeLine, count } = this;
    const { fault } = this.fields;
    for (let shown = shownBefore; shown < count; shown++) {
      const ref = refs.next();
      if (ref === undefined) break;
      if (fault !== undefined) throw fault;
      checkLine?.(ref);
      lines.add(writeLine, ref);
      if (signalsNeedTurns()) return shown + 1;
    }
    return -1;
  }
}
