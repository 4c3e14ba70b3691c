import type { Bytes } from '../src/base/bytes';
import { followsNameRules, HEAD, isValidRefName, type NameRules } from '../src/refs/ref-name';
import { expandLocalBranchName } from '../src/revisions/branch-shorthand';
import { defineCommand } from './cli/command';
import type { Context } from './cli/context';
import { fatal, UsageError } from './cli/failures';

interface CheckFlags extends NameRules {
  readonly normalize?: boolean;
}

// Git takes these exactly as spelled, and only before the name.
const FLAGS: ReadonlyMap<Bytes, CheckFlags> = new Map([
  ['--normalize', { normalize: true }],
  ['--print', { normalize: true }],
  ['--allow-onelevel', { allowOneLevel: true }],
  ['--no-allow-onelevel', { allowOneLevel: false }],
  ['--refspec-pattern', { allowPattern: true }],
]);

function checkBranchName(text: Bytes, context: Context): number {
  const store = context.storeIfAny();
  const name = store === undefined ? text : expandLocalBranchName(store, text);
  if (text.startsWith('-') || name === HEAD || !isValidRefName(`refs/heads/${name}`)) {
    fatal(`'${text}' is not a valid branch name`);
  }
  context.out.write(`${name}\n`);
  return 0;
}

function checkFromFlags(flags: readonly Bytes[]): CheckFlags {
  if (!flags.every((flag) => FLAGS.has(flag))) throw new UsageError();
  return Object.assign({}, ...flags.map((flag) => FLAGS.get(flag)));
}

export default defineCommand({
  name: 'check-ref-format',
  summary: 'tell whether a name is allowed for a ref or a branch',
  usage: ['[--normalize] [--[no-]allow-onelevel] [--refspec-pattern] <name>', '--branch <name>'],
  options: {
    normalize: {
      long: 'normalize',
      kind: 'flag',
      negatable: false,
      help: 'drop leading and repeated slashes first, and print the result if it is allowed',
    },
    allowOneLevel: { long: 'allow-onelevel', kind: 'flag', help: 'accept a name without a slash' },
    refspecPattern: { long: 'refspec-pattern', kind: 'flag', negatable: false, help: 'accept one * in the name' },
    branch: {
      long: 'branch',
      kind: 'flag',
      negatable: false,
      help: 'check a short branch name, expanding forms such as @{-1}, and print it',
    },
  },
  parsesItself: true,
  worksOutsideRepository: true,
  run({ operands }, context) {
    const text = operands.pop();
    if (text !== undefined && operands.length === 1 && operands[0] === '--branch')
      return checkBranchName(text, context);
    if (text === undefined || text.startsWith('-')) throw new UsageError();
    const check = checkFromFlags(operands);
    const name = check.normalize ? text.replace(/\/+/g, '/').replace(/^\//, '') : text;
    if (!followsNameRules(name, check)) return 1;
    if (check.normalize) context.out.write(`${name}\n`);
    return 0;
  },
});
