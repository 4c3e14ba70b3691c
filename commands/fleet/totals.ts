import type { Bytes } from '../../src/base/bytes';
import { linesIn } from '../../src/os/scratch-file';
import type { Command } from '../cli/command';
import type { JobResult } from './worker-process';

const MAX_PATHS_FOR_CAUSE = 10;

/** The first message of that kind without its names, paths and ids, so that like causes read alike. */
function firstMessage(kind: RegExp, { stderr }: JobResult): Bytes | undefined {
  for (const line of linesIn(stderr)) {
    if (!kind.test(line)) continue;
    return line
      .replace(kind, '')
      .replace(/(?<!\w)'.*?(?:'(?!\w)|$)/g, "'...'")
      .replace(/[^\s']*\/[^\s']*[^\s':]|\b[0-9a-f]{40,}\b|\b\d{2,}(?:, \d+)*\b/g, '...');
  }
  return undefined;
}

/** The heading under which the totals name a repository. Undefined if all went well. */
function headingFor(result: JobResult, verdicts: Command['verdicts']): Bytes | undefined {
  const { status, signal } = result;
  if (signal !== undefined) return `failed: killed by ${signal}`;
  if (status !== 0) {
    const cause = firstMessage(/^(?:fatal|error|usage): /, result) ?? verdicts?.[status];
    return `failed: ${cause ?? `exit status ${status}`}`;
  }
  const warning = firstMessage(/^warning: /, result);
  return warning && `succeeded with a warning: ${warning}`;
}

/** How the repositories of one run have fared. */
export class Totals {
  finished = 0;
  failed = 0;
  private readonly labelsByHeading = new Map<Bytes, Bytes[]>();

  constructor(
    readonly expected: number,
    private readonly verdicts: Command['verdicts'],
  ) {}

  add(label: Bytes, result: JobResult): void {
    this.finished++;
    if (result.status !== 0) this.failed++;
    const heading = headingFor(result, this.verdicts);
    if (heading === undefined) return;
    if (this.labelsByHeading.get(heading)?.push(label) === undefined) this.labelsByHeading.set(heading, [label]);
  }

  /** The counts, then the failures and warnings by cause, commonest first. */
  *lines(): Generator<Bytes, void> {
    const { expected, finished, failed } = this;
    const notRun = finished < expected ? `, ${expected - finished} not run` : '';
    const noun = expected === 1 ? 'repository' : 'repositories';
    yield `${expected} ${noun}: ${finished - failed} succeeded, ${failed} failed${notRun}`;
    for (const [heading, labels] of [...this.labelsByHeading].sort(([, a], [, b]) => b.length - a.length)) {
      yield `  ${labels.length} ${heading}`;
      for (const label of labels.sort().slice(0, MAX_PATHS_FOR_CAUSE)) yield `    ${label}`;
      if (labels.length > MAX_PATHS_FOR_CAUSE) yield `    and ${labels.length - MAX_PATHS_FOR_CAUSE} more`;
    }
  }
}
