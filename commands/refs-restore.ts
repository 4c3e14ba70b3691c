import type { Bytes } from '../src/base/bytes';
import type { SoundRef } from '../src/refs/ref';
import { qualifiedName } from '../src/refs/worktree-names';
import { restoreRefs, type RestoreReport } from '../src/repair/restore';
import { jsonReport } from '../src/text/json';
import { countOf } from '../src/text/quantities';
import { defineCommand } from './cli/command';
import { printableOnTerminal } from './cli/messages';
import { EXCLUDE_OPTION, lineOf, valueWord, withSavedStore } from './snapshots/saved-stores';

const REFUSED = 1;

function closingLine({ changes, obstacles, applied }: RestoreReport): Bytes {
  const count = countOf(changes, 'change');
  if (obstacles > 0) return 'The restore is refused. Nothing was changed.';
  if (changes === 0) return 'Nothing to restore.';
  return applied ? `Made ${count}.` : `Planned ${count}. Nothing was changed; --apply carries out the plan.`;
}

export default defineCommand({
  name: 'refs restore',
  summary: 'bring refs back from a snapshot, a backup or another repository',
  usage: ['[--apply] [--prune] [--json] [--exclude=<pattern>] <store> [<pattern>...]'],
  options: {
    apply: { long: 'apply', kind: 'flag', help: 'carry out the plan' },
    prune: { long: 'prune', kind: 'flag', help: 'also delete the refs that the store lacks' },
    exclude: EXCLUDE_OPTION,
    json: { long: 'json', kind: 'flag', help: 'print one JSON object a line' },
  },
  operands: 'directories',
  laterOperands: 'refs',
  async run({ options, operands: [path, ...patterns] }, context) {
    const { out, reporter } = context;
    const store = context.store();
    const print = (type: string, name: Bytes, current: SoundRef | undefined, saved: SoundRef | undefined): void => {
      const values = { old: valueWord(current), new: valueWord(saved) };
      if (options.json) out.write(jsonReport({ type, name, ...values }));
      else out.write(printableOnTerminal(lineOf(type, name, values.old, values.new), out));
    };
    const report = await withSavedStore(path, context, (saved) =>
      restoreRefs(store, saved, {
        patterns,
        exclusions: options.exclude,
        prune: options.prune ?? false,
        apply: options.apply ?? false,
        message: `restore: from ${path}`,
        onStep({ name, current, saved }, worktreeId) {
          print(current ? (saved ? 'update' : 'delete') : 'create', qualifiedName(name, worktreeId), current, saved);
        },
        onKept: ({ name, value }) => print('keep', name, undefined, value === 'deleted' ? undefined : value),
        onObstacle: (message) => reporter.error(message),
      }),
    );
    out.write(options.json ? jsonReport({ type: 'summary', ...report }) : `${closingLine(report)}\n`);
    if (report.obstacles === 0) return 0;
    reporter.hint('--exclude=<pattern> leaves refs out of the restore.');
    return REFUSED;
  },
});
