import type { Bytes } from '../../src/base/bytes';
import { linesIn } from '../../src/os/scratch-file';
import type { JobResult } from './worker-process';

const MAX_PATHS_FOR_CAUSE = 10;

/** The first complaint without the names, paths and ids in it, so that failures of one kind read alike. */
function causeOf({ status, signal, stderr }: JobResult): Bytes {
  if (signal !== undefined) return `killed by ${signal}`;
  for (const line of linesIn(stderr)) {
    const complaint = /^(?:fatal|error): (.*)/.exec(line)?.[1];
    if (complaint === undefined) continue;
    return complaint
      .replace(/(?<!\w)'.*?(?:'(?!\w)|$)/g, "'...'")
      .replace(/[^\s']*\/[^\s']*[^\s':]|\b[0-9a-f]{40,}\b/g, '...');
  }
  return `exit status ${status}`;
}

/** How the repositories of one run have fared. */
export class Totals {
  finished = 0;
  failed = 0;
  private readonly labelsByCause = new Map<Bytes, Bytes[]>();

  constructor(readonly expected: number) {}

  add(label: Bytes, result: JobResult): void {
    this.finished++;
    if (result.status === 0) return;
    this.failed++;
    const cause = causeOf(result);
    if (this.labelsByCause.get(cause)?.push(label) === undefined) this.labelsByCause.set(cause, [label]);
  }

  /** The counts, then the failures by cause, commonest first. */
  *lines(): Generator<Bytes, void> {
    const { expected, finished, failed } = this;
    const notRun = finished < expected ? `, ${expected - finished} not run` : '';
    yield `${expected} ${expected === 1 ? 'repository' : 'repositories'}: ${finished - failed} succeeded, ${failed} failed${notRun}`;
    for (const [cause, labels] of [...this.labelsByCause].sort(([, a], [, b]) => b.length - a.length)) {
      yield `  ${labels.length} failed: ${cause}`;
      for (const label of labels.sort().slice(0, MAX_PATHS_FOR_CAUSE)) yield `    ${label}`;
      if (labels.length > MAX_PATHS_FOR_CAUSE) yield `    and ${labels.length - MAX_PATHS_FOR_CAUSE} more`;
    }
  }
}
