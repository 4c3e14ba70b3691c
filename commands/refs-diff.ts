import type { Bytes } from '../src/base/bytes';
import { qualifiedName } from '../src/refs/worktree-names';
import { type ComparedStores, pairStores, warnOfUnmatchedPatterns } from '../src/snapshots/diff';
import { jsonReport } from '../src/text/json';
import { defineCommand } from './cli/command';
import { printableOnTerminal } from './cli/messages';
import { EXCLUDE_OPTION, lineOf, valueWord, withSavedStore } from './snapshots/saved-stores';

const DIFFERENT = 1;

interface Change {
  readonly type: 'ref' | 'reflog';
  readonly change: 'added' | 'removed' | 'changed';
  readonly name: Bytes;
  readonly old?: Bytes | null;
  readonly new?: Bytes | null;
}

async function* changesIn(pairs: readonly ComparedStores[], withReflogs: boolean): AsyncGenerator<Change, void> {
  for (const pair of pairs) {
    for await (const { name, before, after } of pair.refDifferences()) {
      const change = before === undefined ? 'added' : after === undefined ? 'removed' : 'changed';
      const values = { old: valueWord(before), new: valueWord(after) };
      yield { type: 'ref', change, name: qualifiedName(name, pair.worktreeId), ...values };
    }
  }
  for (const pair of withReflogs ? pairs : []) {
    for await (const { name, kind } of pair.reflogDifferences()) {
      yield { type: 'reflog', change: kind, name: qualifiedName(name, pair.worktreeId) };
    }
  }
}

function textOf({ type, change, name, old = null, new: now = null }: Change): Bytes {
  return lineOf(type === 'reflog' ? `reflog-${change}` : change, name, old, now);
}

export default defineCommand({
  name: 'refs diff',
  summary: 'list the refs that differ from a snapshot, a backup or another repository',
  usage: ['[--reflogs] [--json | --quiet] [--exclude=<pattern>] <store> [<pattern>...]'],
  options: {
    reflogs: { long: 'reflogs', kind: 'flag', help: 'compare the reflogs too' },
    exclude: EXCLUDE_OPTION,
    json: { long: 'json', kind: 'flag', help: 'print one JSON object for each difference' },
    quiet: { long: 'quiet', short: 'q', kind: 'flag', help: 'print nothing, and stop at the first difference' },
  },
  operands: 'directories',
  laterOperands: 'refs',
  verdicts: { [DIFFERENT]: 'the refs or reflogs differ' },
  run({ options, operands: [path, ...patterns] }, context) {
    const { out } = context;
    const store = context.store();
    return withSavedStore(path, context, async (saved) => {
      if (!options.quiet) warnOfUnmatchedPatterns(saved, store, patterns);
      const pairs = pairStores(saved, store, { patterns, exclusions: options.exclude });
      let status = 0;
      for await (const change of changesIn(pairs, options.reflogs ?? false)) {
        status = DIFFERENT;
        if (options.quiet) break;
        out.write(options.json ? jsonReport(change) : printableOnTerminal(textOf(change), out));
      }
      // A store that a migration has just left reads as empty.
      for (const { repository } of [store, saved]) repository.assertFormatUnchanged();
      return status;
    });
  },
});
