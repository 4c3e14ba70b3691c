import type { Bytes } from '../../src/base/bytes';
import type { Finding } from '../../src/refs/damage/finding';
import type { RefStore } from '../../src/refs/ref-store';
import { jsonReport } from '../../src/text/json';
import { countOf } from '../../src/text/quantities';
import { type VerifyOptions, verifyRefs } from '../../src/verify/verify';
import { verifyDeep } from '../../src/verify/verify-deep';
import { paletteFor } from '../cli/color';
import type { Context } from '../cli/context';
import { describeUnchecked, describeUncheckedSubmodules, findingLine, SOUND } from './finding-text';
import { countSubmodules, forEachSubmodule } from './submodules';

interface ReportOptions extends Omit<VerifyOptions, 'onFinding'> {
  readonly deep: boolean;
  readonly json: boolean;
  readonly recurseSubmodules: boolean;
}

/** `refs verify` in the forms that git does not have. Returns whether no finding was an error. */
export async function verifyAndReport(context: Context, options: ReportOptions): Promise<boolean> {
  const { out, err } = context;
  const store = context.store();
  const palette = await paletteFor(store.repository, err);
  const counts = { error: 0, warning: 0 };
  let isMigrating = false;
  const onFinding = (finding: Finding, submodule?: Bytes): void => {
    const { id, severity, subject, message } = finding;
    counts[severity]++;
    isMigrating ||= id === 'migrationRunning';
    const placed = submodule ? `submodule '${submodule}': ${subject}` : subject;
    if (options.json) out.write(jsonReport({ id, severity, subject, message, submodule }));
    else err.write(findingLine({ ...finding, subject: placed }, palette, err));
  };
  await (options.deep ? verifyDeep : verifyRefs)(store, { ...options, onFinding });
  if (options.recurseSubmodules) {
    const verify = async (inner: RefStore, gitDir: Bytes): Promise<void> =>
      void (await verifyDeep(inner, { ...options, onFinding: (finding) => onFinding(finding, gitDir) }));
    await forEachSubmodule(store.repository, verify, (gitDir, finding) => onFinding(finding, gitDir));
  }
  const isSound = counts.error === 0;
  const unchecked = options.deep && !options.recurseSubmodules ? countSubmodules(store.repository) : 0;
  if (options.json || !err.isTerminal) {
    if (unchecked > 0) context.reporter.hint(`not checked: ${describeUncheckedSubmodules(unchecked)}`);
    return isSound;
  }
  if (counts.error + counts.warning === 0) err.write(`${palette.good(SOUND)} ${describeUnchecked(unchecked)}\n`);
  else {
    const next = isMigrating
      ? "'refstore refs verify --deep', once it has ended"
      : "'refstore refs repair', which shows a plan and changes nothing";
    const summary = `Found ${countOf(counts.error, 'error')} and ${countOf(counts.warning, 'warning')}.`;
    err.write(`\n${palette.strong(summary)} ${describeUnchecked(unchecked)}\nNext: ${next}.\n`);
  }
  return isSound;
}
