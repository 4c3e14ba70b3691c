import type { Bytes } from '../src/base/bytes';
import { Expiry } from '../src/reflog/expiry';
import { configuredCutoffs, type Cutoffs } from '../src/reflog/expiry-settings';
import { pruneReflog } from '../src/reflog/prune';
import { allReflogNames } from '../src/reflog/selector';
import type { ReflogEditor } from '../src/refs/reflog-edit';
import { currentTime } from '../src/repository/identity';
import { parseExpiry } from '../src/text/dates/parse';
import { defineCommand, type GivenOption } from './cli/command';
import { fatal } from './cli/failures';
import { editEach, PRUNE_OPTIONS, pruneOptionsOf, requireReflog, SCOPE_OPTIONS } from './reflog/editing';

function givenCutoffs(given: readonly GivenOption[], now: number): Partial<Cutoffs> {
  const cutoffs: { all?: number; unreachable?: number } = {};
  for (const { key, value } of given) {
    if (value === undefined) continue;
    const [cutoff, option] =
      key === 'expire' ? (['all', key] as const) : (['unreachable', 'expire-unreachable'] as const);
    cutoffs[cutoff] = parseExpiry(value, now) ?? fatal(`invalid timestamp '${value}' given to '--${option}'`);
  }
  return cutoffs;
}

export default defineCommand({
  name: 'reflog expire',
  summary: 'remove old entries from reflogs',
  usage: ['[<options>] <ref>...', '[<options>] --all [--single-worktree]'],
  options: {
    ...PRUNE_OPTIONS,
    expire: {
      long: 'expire',
      kind: 'string',
      valueName: 'time',
      negatable: false,
      help: 'remove entries older than this (default: gc.reflogExpire, or 90 days)',
    },
    expireUnreachable: {
      long: 'expire-unreachable',
      kind: 'string',
      valueName: 'time',
      negatable: false,
      help: 'the same for commits that the ref no longer reaches (default: gc.reflogExpireUnreachable, or 30 days)',
    },
    staleFix: { long: 'stale-fix', kind: 'flag', help: 'also remove entries whose commits have lost objects' },
    ...SCOPE_OPTIONS,
  },
  operands: 'refs',
  async run({ options, given, operands }, context) {
    const store = context.store();
    const now = currentTime(context.env);
    const configured = configuredCutoffs(store.repository.config, now);
    const overrides = givenCutoffs(given, now);
    if (options.staleFix && options.verbose) context.out.write('Marking reachable objects...\n');
    const expiry = new Expiry(store, options);
    const pruning = pruneOptionsOf(options, context, 'prune');
    const expire = (editor: ReflogEditor, name: Bytes): Promise<void> =>
      pruneReflog(editor, name, expiry.ruleFor(name, { ...configured(name), ...overrides }), pruning);
    // A ref that is moved changes which entries of a later reflog are reachable.
    const status = await editEach(
      options.all ? allReflogNames(store, options) : [],
      context,
      expire,
      !options.updateRef,
    );
    return status | (await editEach(operands, context, (editor, name) => expire(editor, requireReflog(name, context))));
  },
});
