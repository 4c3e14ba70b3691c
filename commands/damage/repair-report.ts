import type { Bytes } from '../../src/base/bytes';
import type { Finding } from '../../src/refs/damage/finding';
import type { RepairStep, UndecidedDamage } from '../../src/repair/plan';
import type { RepairReport, UndoReport } from '../../src/repair/repair';
import { jsonLine } from '../../src/text/json';
import { countOf } from '../../src/text/quantities';
import type { Output } from '../cli/output';
import type { Palette } from '../cli/palette';
import { JSON_VERSION, findingLine, oneLine } from './finding-text';

/** The notes of a step name each line or ref anyway. */
const SHOWN_FINDINGS = 20;

export interface RepairPrinter {
  step(step: RepairStep): void;
  end(report: RepairReport): void;
  undone(report: UndoReport): void;
}

export function jsonPrinter(out: Output, isApplied: boolean): RepairPrinter {
  const print = (type: string, data: object): void => out.write(jsonLine({ version: JSON_VERSION, type, ...data }));
  return {
    step: (step) => print('step', { ...step, applied: isApplied }),
    end(report) {
      const { stepCount, undecided, undecidedCount, errors, warnings, isPartial, backup } = report;
      for (const damage of undecided) print('left', damage);
      const sound = errors + warnings === 0;
      print('summary', { steps: stepCount, left: undecidedCount, sound, errors, warnings, partial: isPartial, backup });
    },
    undone: (report) => print('undo', report),
  };
}

function closingLines(
  { stepCount, undecidedCount, errors, warnings, isPartial, backup }: RepairReport,
  isApplied: boolean,
): Bytes[] {
  const left = undecidedCount === 0 ? '' : `, ${undecidedCount} left to you`;
  const warned = warnings === 0 ? 'The ref store is sound' : `There is no error, but ${countOf(warnings, 'warning')}`;
  const state = errors === 0 ? warned : 'The ref store is still damaged';
  if (stepCount === 0) return [`${errors === 0 ? 'Nothing to repair' : 'Nothing can be repaired'}${left}. ${state}.`];
  if (isApplied) {
    const undo =
      backup === undefined ? [] : [`The old files are in '${backup}'; 'refstore refs repair --undo' puts them back.`];
    return [`Made ${countOf(stepCount, 'repair')}${left}. ${state}.`, ...undo];
  }
  return [
    `Planned ${countOf(stepCount, 'repair')}${left}. Nothing was changed.`,
    ...(isPartial ? ['This damage may hide more, which the same run will then mend too.'] : []),
    "Next: 'refstore refs repair --apply', which makes a backup first.",
  ];
}

/** Each piece of damage, and under it what is done about it. */
export class TextPrinter implements RepairPrinter {
  constructor(
    private readonly out: Output,
    private readonly palette: Palette,
    private readonly isApplied: boolean,
  ) {}

  step({ findings, action, evidence, notes }: RepairStep): void {
    this.findings(findings);
    this.detail(this.palette.good(this.isApplied ? 'done:' : 'plan:'), action);
    if (evidence !== undefined) this.detail('evidence:', evidence);
    for (const note of notes) this.detail('note:', note);
  }

  end(report: RepairReport): void {
    const { out, palette } = this;
    for (const damage of report.undecided) this.left(damage);
    const unlisted = report.undecidedCount - report.undecided.length;
    if (unlisted > 0) out.write(`... and ${unlisted} more, which 'refstore refs verify --deep' lists\n`);
    if (report.stepCount + report.undecidedCount > 0) out.write('\n');
    const [summary, ...rest] = closingLines(report, this.isApplied).map((line) => oneLine(line, out));
    for (const line of [palette.strong(summary), ...rest]) out.write(`${line}\n`);
  }

  undone({ restored }: UndoReport): void {
    for (const path of restored) this.out.write(`restored ${oneLine(path, this.out)}\n`);
    this.out.write(`${this.palette.strong('The last repair is undone.')}\n`);
  }

  private left({ findings, advice, cure }: UndecidedDamage): void {
    this.findings(findings);
    this.detail(this.palette.warning('left:'), advice);
    if (cure !== undefined) this.detail(this.palette.strong('cure:'), cure);
  }

  private findings(findings: readonly Finding[]): void {
    for (const finding of findings.slice(0, SHOWN_FINDINGS))
      this.out.write(findingLine(finding, this.palette, this.out));
    if (findings.length > SHOWN_FINDINGS) this.out.write(`... and ${findings.length - SHOWN_FINDINGS} more\n`);
  }

  private detail(label: Bytes, text: Bytes): void {
    this.out.write(`  ${label} ${oneLine(text, this.out)}\n`);
  }
}
