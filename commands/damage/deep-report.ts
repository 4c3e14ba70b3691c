import type { Finding } from '../../src/refs/damage/finding';
import { jsonLine } from '../../src/text/json';
import { countOf } from '../../src/text/quantities';
import { type VerifyOptions, verifyRefs } from '../../src/verify/verify';
import { verifyDeep } from '../../src/verify/verify-deep';
import type { Context } from '../cli/context';
import { paletteFor } from '../cli/palette';
import { JSON_VERSION, findingLine } from './finding-text';

interface ReportOptions extends Omit<VerifyOptions, 'onFinding'> {
  readonly deep: boolean;
  readonly json: boolean;
}

/** `refs verify` in the forms that git does not have. Returns whether no finding was an error. */
export async function verifyAndReport(context: Context, options: ReportOptions): Promise<boolean> {
  const { out, err } = context;
  const store = context.store();
  const palette = await paletteFor(store.repository, err);
  const counts = { error: 0, warning: 0 };
  let isMigrating = false;
  const onFinding = (finding: Finding): void => {
    const { id, severity, subject, message } = finding;
    counts[severity]++;
    isMigrating ||= id === 'migrationRunning';
    if (options.json) out.write(jsonLine({ version: JSON_VERSION, id, severity, subject, message }));
    else err.write(findingLine(finding, palette, err));
  };
  const isSound = await (options.deep ? verifyDeep : verifyRefs)(store, { ...options, onFinding });
  if (options.json || !err.isTerminal) return isSound;
  if (counts.error + counts.warning === 0) err.write(`${palette.good('The ref store is sound.')}\n`);
  else {
    const next = isMigrating
      ? "'refstore refs verify --deep', once it has ended"
      : "'refstore refs repair', which shows a plan and changes nothing";
    const summary = `Found ${countOf(counts.error, 'error')} and ${countOf(counts.warning, 'warning')}.`;
    err.write(`\n${palette.strong(summary)}\nNext: ${next}.\n`);
  }
  return isSound;
}
