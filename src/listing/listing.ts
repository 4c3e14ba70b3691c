import type { Bytes } from '../base/bytes';
import type { Cursor } from '../base/cursor';
import { signalsNeedTurns } from '../os/cleanup';
import { nextTurn } from '../os/pacing';
import { brokenRefHint } from '../refs/damage-hints';
import type { BrokenRef } from '../refs/ref';
import type { ListingSetting } from './atoms/atom';
import { Fields, type RefCheck } from './fields';
import type { JsonLayout } from './format/json-lines';
import { type Template, compileTemplate } from './format/template';
import { HeldRefs } from './held-refs';
import { LineBuffer, type LineSink } from './line-buffer';
import type { ObjectFilters } from './object-filters';
import { type NameSelection, compileEndingTest, compileNameTest, rangesToRead } from './patterns';
import { SelectedRefs } from './selected-refs';
import type { ShownRef, ValueWriter } from './shown-ref';
import { type SortKey, compileSortKeys, createLatenessTest, sortRefs } from './sorting';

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

/** A sort with a count holds at least this many refs too many before it drops those that can no longer be shown. */
const FEWEST_SURPLUS_REFS = 2048;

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
    private readonly fields: Fields,
    private readonly writeLine: ValueWriter,
    private readonly checkLine: RefCheck | undefined,
    private readonly keys: readonly SortKey[],
    private readonly count: number,
  ) {}

  static async compile(
    { layout, sortKeys, ignoreCase, count }: Presentation,
    setting: ListingSetting,
  ): Promise<Listing> {
    const lineFields = Fields.create(setting);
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
      const refs = this.keys.length + this.fields.preparations.length > 0 ? this.holdAndSort(selected) : selected;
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

  private holdAndSort(selected: SelectedRefs): Cursor<ShownRef> {
    const { preparations, context } = this.fields;
    const { objects } = context;
    const count = preparations.length > 0 ? Infinity : this.count;
    objects.mustKeepNumbers = true;
    let held = new HeldRefs(objects);
    let comesTooLate: ((ref: ShownRef) => boolean) | undefined;
    const hasLost = objects.newTable();
    for (let ref = selected.next(); ref !== undefined; ref = selected.next()) {
      if (comesTooLate?.(ref)) continue;
      held.add(ref);
      // Each sort makes tables for all objects met, so it waits for a surplus in proportion to them.
      if (held.count < count + Math.max(count, FEWEST_SURPLUS_REFS, objects.ids.size >> 2)) continue;
      const best = (this.sort(held) as Int32Array).subarray(0, count);
      comesTooLate = createLatenessTest(this.keys, held.at(best[count - 1]), hasLost);
      held = held.only(best.sort());
    }
    for (const prepare of preparations) prepare(held);
    const order = this.sort(held);
    let place = 0;
    const next = (): ShownRef | undefined =>
      place < held.count ? held.at(order ? order[place++] : place++) : undefined;
    return { next, close: () => {} };
  }

  private sort(held: HeldRefs): Int32Array | undefined {
    // As in git, a missing object stops a sorted listing before its first line. Reading a number sees to that itself.
    const needsCheck = this.keys.length > 0 && this.keys.every(({ field }) => field.kind === 'text');
    const check = needsCheck ? this.fields.objectCheck() : undefined;
    if (check !== undefined) for (const index of held.firstRefsToObjects()) check(held.at(index));
    return sortRefs(held, this.keys);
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
