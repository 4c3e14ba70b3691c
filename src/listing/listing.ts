import type { Bytes } from '../io/bytes';
import { signalsNeedTurns } from '../io/cleanup';
import { type Cursor, cursorOver } from '../io/cursor';
import { nextTurn } from '../io/pacing';
import { filterCursor } from '../refs/cursors';
import type { AtomContext, ShownRef } from './atoms/atom';
import { Fields, type TextOf } from './fields';
import type { JsonLayout } from './format/json-lines';
import { type Template, compileTemplate } from './format/template';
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

type Check = ((ref: ShownRef) => unknown) | undefined;

/**
 * A format and an order, compiled: their mistakes are found before any ref is read.
 * In name order it holds one ref at a time, unless an atom compares refs with each other.
 */
export class Listing {
  private constructor(
    private readonly fields: Fields,
    private readonly lineOf: TextOf,
    private readonly checkLine: Check,
    private readonly keys: readonly SortKey[],
    private readonly count: number,
  ) {}

  static async compile({ layout, sortKeys, ignoreCase, count }: Presentation, context: AtomContext): Promise<Listing> {
    const lineFields = new Fields(context);
    const lineOf =
      layout.kind === 'template'
        ? await compileTemplate(layout, lineFields)
        : await (await import('./format/json-lines')).compileJsonLines(layout, lineFields);
    const checkLine = lineFields.lineCheck();
    const fields = count === Infinity ? lineFields : lineFields.apart();
    const keys = await compileSortKeys(sortKeys, ignoreCase, fields);
    return new Listing(fields, lineOf, checkLine ?? fields.objectCheck(), keys, count);
  }

  async write(selection: Selection, out: { write(line: Bytes): void }): Promise<void> {
    const selected = await selectRefs(this.fields.context.store, selection);
    try {
      await this.writeLines(this.inOrder(this.prepared(selected)), out);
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

  private async writeLines(refs: Cursor<ShownRef>, out: { write(line: Bytes): void }): Promise<void> {
    const { lineOf, checkLine, count } = this;
    const { fault } = this.fields;
    for (let shown = 0; shown < count; shown++) {
      const ref = refs.next();
      if (ref === undefined) return;
      if (fault !== undefined) throw fault;
      checkLine?.(ref);
      const line = lineOf(ref);
      // Only after a signature's temporary file.
      if (signalsNeedTurns()) await nextTurn();
      out.write(line);
    }
  }
}
