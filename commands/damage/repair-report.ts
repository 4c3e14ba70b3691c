import type { Bytes } from '../../src/base/bytes';
import type { Finding } from '../../src/refs/damage/finding';
import type { RepairStep, UndecidedDamage } from '../../src/repair/plan';
import type { RepairReport, UndoReport } from '../../src/repair/repair';
import { jsonReport } from '../../src/text/json';
import { countOf } from '../../src/text/quantities';
import { shellCommand } from '../../src/text/shell-words';
import type { Palette } from '../cli/color';
import type { Output } from '../cli/output';
import { describeUnchecked, findingLine, oneLine, SOUND } from './finding-text';

/** The notes of a step name each line or ref anyway. */
const SHOWN_FINDINGS = 20;

/** The report on one repository. */
export interface PlacedReport extends RepairReport {
  /** Its git directory, unless it is the one that the command was run in. */
  readonly submodule: Bytes | undefined;
}

export interface RepairPrinter {
  step(step: RepairStep, submodule: Bytes | undefined): void;
  left(report: PlacedReport): void;
  end(reports: readonly PlacedReport[], uncheckedSubmodules: number): void;
  undone(report: UndoReport): void;
}

function totalsOf(reports: readonly PlacedReport[]): Record<'steps' | 'left' | 'errors' | 'warnings', number> {
  const sum = (key: 'stepCount' | 'undecidedCount' | 'errors' | 'warnings'): number =>
    reports.reduce((total, report) => total + report[key], 0);
  return { steps: sum('stepCount'), left: sum('undecidedCount'), errors: sum('errors'), warnings: sum('warnings') };
}

export function jsonPrinter(out: Output, isApplied: boolean): RepairPrinter {
  const print = (type: string, data: object): void => out.write(jsonReport({ type, ...data }));
  const placed = (data: object, submodule: Bytes | undefined): object => (submodule ? { ...data, submodule } : data);
  return {
    step: (step, submodule) => print('step', placed({ ...step, applied: isApplied }, submodule)),
    left({ undecided, submodule }) {
      for (const damage of undecided) print('left', placed(damage, submodule));
    },
    end(reports, uncheckedSubmodules) {
      const { steps, left, errors, warnings } = totalsOf(reports);
      const state = { sound: errors + warnings === 0, partial: reports.some(({ isPartial }) => isPartial) };
      print('summary', { steps, left, ...state, backup: reports[0].backup, errors, warnings, uncheckedSubmodules });
    },
    undone: (report) => print('undo', report),
  };
}

function describeBackup({ backup, submodule }: PlacedReport): Bytes[] {
  const place = submodule === undefined ? [] : ['-C', submodule];
  const undo = shellCommand('refstore', ...place, 'refs', 'repair', '--undo');
  return backup === undefined ? [] : [`The old files are in '${backup}'; '${undo}' puts them back.`];
}

function closingLines(reports: readonly PlacedReport[], uncheckedSubmodules: number, isApplied: boolean): Bytes[] {
  const { steps, left, errors, warnings } = totalsOf(reports);
  const leftOver = left === 0 ? '' : `, ${left} left to you`;
  const unchecked = describeUnchecked(uncheckedSubmodules);
  const warned = warnings === 0 ? SOUND : `There is no error, but ${countOf(warnings, 'warning')}.`;
  const state = `${errors === 0 ? warned : 'The ref store is still damaged.'} ${unchecked}`;
  if (steps === 0) return [`${errors === 0 ? 'Nothing to repair' : 'Nothing can be repaired'}${leftOver}. ${state}`];
  if (isApplied) return [`Made ${countOf(steps, 'repair')}${leftOver}. ${state}`, ...reports.flatMap(describeBackup)];
  return [
    `Planned ${countOf(steps, 'repair')}${leftOver}. Nothing was changed.`,
    ...(reports.some(({ isPartial }) => isPartial)
      ? ['This damage may hide more, which the same run will then mend too.']
      : []),
    ...(uncheckedSubmodules > 0 ? [unchecked] : []),
    "Next: 'refstore refs repair --apply', which makes a backup first.",
  ];
}

/** Each piece of damage, and under it what is done about it. */
export class TextPrinter implements RepairPrinter {
  private submodule: Bytes | undefined;

  constructor(
    private readonly out: Output,
    private readonly palette: Palette,
    private readonly isApplied: boolean,
  ) {}

  step({ findings, action, evidence, notes }: RepairStep, submodule: Bytes | undefined): void {
    this.findings(findings, submodule);
    this.detail(this.palette.good(this.isApplied ? 'done:' : 'plan:'), action);
    if (evidence !== undefined) this.detail('evidence:', evidence);
    for (const note of notes) this.detail('note:', note);
  }

  left({ undecided, undecidedCount, submodule }: PlacedReport): void {
    for (const damage of undecided) this.advice(damage, submodule);
    const unlisted = undecidedCount - undecided.length;
    if (unlisted > 0) this.out.write(`... and ${unlisted} more, which 'refstore refs verify --deep' lists\n`);
  }

  end(reports: readonly PlacedReport[], uncheckedSubmodules: number): void {
    const { out, palette } = this;
    const { steps, left } = totalsOf(reports);
    if (steps + left > 0) out.write('\n');
    const [summary, ...rest] = closingLines(reports, uncheckedSubmodules, this.isApplied).map((line) =>
      oneLine(line, out),
    );
    for (const line of [palette.strong(summary), ...rest]) out.write(`${line}\n`);
  }

  undone({ restored }: UndoReport): void {
    for (const path of restored) this.out.write(`restored ${oneLine(path, this.out)}\n`);
    this.out.write(`${this.palette.strong('The last repair is undone.')}\n`);
  }

  private advice({ findings, advice, cure }: UndecidedDamage, submodule: Bytes | undefined): void {
    this.findings(findings, submodule);
    this.detail(this.palette.warning('left:'), advice);
    if (cure !== undefined) this.detail(this.palette.strong('cure:'), cure);
  }

  private findings(findings: readonly Finding[], submodule: Bytes | undefined): void {
    const { out, palette } = this;
    if (submodule !== this.submodule)
      out.write(`${palette.strong(oneLine(`In the submodule '${submodule}':`, out))}\n`);
    this.submodule = submodule;
    for (const finding of findings.slice(0, SHOWN_FINDINGS)) out.write(findingLine(finding, palette, out));
    if (findings.length > SHOWN_FINDINGS) out.write(`... and ${findings.length - SHOWN_FINDINGS} more\n`);
  }

  private detail(label: Bytes, text: Bytes): void {
    this.out.write(`  ${label} ${oneLine(text, this.out)}\n`);
  }
}
