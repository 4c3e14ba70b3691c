import type { Cursor } from '../base/cursor';
import type { ObjectStore } from '../objects/object-store';
import type { ListedRef, RunCursor } from '../refs/ref';
import type { RefRun } from '../refs/ref-run';
import type { ShownRef } from './atoms/atom';
import type { NameTest } from './patterns';

export interface RefTests {
  /** Not asked about the refs of runs. */
  readonly isSound: (ref: ListedRef) => ref is ShownRef;
  readonly acceptsName: NameTest | undefined;
  /** Gives one answer for all refs to an object. */
  readonly acceptsObject: ((ref: ShownRef) => boolean) | undefined;
}

const UNKNOWN = 0;
const WANTED = 1;
const UNWANTED = 2;

/**
 * The refs that pass some tests, in name order. Many refs share an object, so the verdict on a packed one
 * is remembered, and further refs to it are judged without being taken out of their run.
 */
export class SelectedRefs implements Cursor<ShownRef> {
  private run: RefRun | undefined;
  private isLastInRun = false;
  /** By the number of an object. */
  private verdicts = new Uint8Array(0);

  constructor(
    private readonly source: RunCursor<ListedRef>,
    private readonly objects: ObjectStore,
    private readonly tests: RefTests,
  ) {}

  next(): ShownRef | undefined {
    const { isSound, acceptsName, acceptsObject } = this.tests;
    for (;;) {
      const run = this.nextInRun();
      this.isLastInRun = run !== undefined;
      if (run !== undefined) return run.ref();
      const ref = this.source.next();
      if (ref === undefined) return undefined;
      if (isSound(ref) && acceptsName?.(ref.name) !== false && acceptsObject?.(ref) !== false) return ref;
    }
  }

  /** A run that stands on the next ref. Undefined only means that the next ref must be taken with `next`. */
  nextInRun(): RefRun | undefined {
    for (let run = this.run ?? this.nextRun(); run !== undefined; run = this.nextRun()) {
      while (run.advance()) if (this.accepts(run)) return (this.run = run);
    }
    return (this.run = undefined);
  }

  /** Allows the cursor to leave out further refs to the object of the ref that `next` gave last. */
  dismissObject(): void {
    const number = this.isLastInRun ? this.objectNumber(this.run!) : undefined;
    if (number !== undefined) this.remember(number, UNWANTED);
  }

  close(): void {
    this.source.close();
  }

  private nextRun(): RefRun | undefined {
    const run = this.source.run?.();
    return run;
  }

  private accepts(run: RefRun): boolean {
    const { acceptsName, acceptsObject } = this.tests;
    if (acceptsName !== undefined && !acceptsName(run.name())) return false;
    if (acceptsObject === undefined && this.verdicts.length === 0) return true;
    const number = this.objectNumber(run);
    const verdict = number !== undefined && number < this.verdicts.length ? this.verdicts[number] : UNKNOWN;
    if (verdict !== UNKNOWN || acceptsObject === undefined) return verdict !== UNWANTED;
    const isWanted = acceptsObject(run.ref());
    if (number !== undefined) this.remember(number, isWanted ? WANTED : UNWANTED);
    return isWanted;
  }

  /** A ref with a peeled value of its own shares no verdict: that value, not the tag, is what counts. */
  private objectNumber(run: RefRun): number | undefined {
    return run.hasPeeledLine ? undefined : this.objects.numberAt(run.records.view, run.start);
  }

  private remember(number: number, verdict: number): void {
    if (number >= this.verdicts.length) {
      const larger = new Uint8Array(2 * number + 1);
      larger.set(this.verdicts);
      this.verdicts = larger;
    }
    this.verdicts[number] = verdict;
  }
}
