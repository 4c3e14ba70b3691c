// Random command lines over so few names and values that they keep meeting each other.
const fc = require('fast-check');

const BRANCHES = ['refs/heads/main', 'refs/heads/a', 'refs/heads/a/b', 'refs/heads/c'];
const OTHERS = ['refs/tags/t', 'refs/tags/t/u/v', 'refs/remotes/o/HEAD', 'refs/misc/x', 'refs/bisect/y'];

const optional = (words) => fc.oneof(fc.constant([]), fc.constant([]), words);
const flag = (...words) => optional(fc.constant(words));
/** Strings stand for themselves, and arbitraries give a word or a list of words. */
const words = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.flat());

function vocabulary(ids, refs, roots) {
  const zero = '0'.repeat(ids[0].length);
  const target = fc.constantFrom(...BRANCHES, ...OTHERS);
  const name = fc.constantFrom(...roots, ...refs);
  const value = fc.constantFrom(...ids, ...ids, ...ids, `${ids[1]}~`, 'HEAD', zero, '1'.repeat(zero.length));
  const old = fc.constantFrom(...ids, zero);
  return { name, target, value, old, removable: fc.constantFrom('ORIG_HEAD', ...refs) };
}

/** Each is a list of commands, and a command is a list of fields. */
function scriptCommands({ name, target, value, old, removable }) {
  const oldSymref = optional(fc.oneof(words('ref', target), words('oid', old)));
  const one = (...parts) => words(...parts).map((command) => [command]);
  const noDeref = (...parts) => words(...parts).map((command) => [['option', 'no-deref'], command]);
  return fc.oneof(
    { weight: 3, arbitrary: one('update', removable, value, optional(old)) },
    one('create', name, value),
    one('delete', removable, optional(old)),
    one('verify', name, optional(old)),
    one('symref-create', removable, target),
    noDeref('update', removable, value, optional(old)),
    noDeref('symref-update', removable, target, oldSymref),
    noDeref('symref-delete', removable, optional(target)),
    noDeref('symref-verify', name, optional(target)),
  );
}

const FIELD_COUNTS = { update: 3, delete: 2, verify: 2, 'symref-update': 4, 'symref-delete': 2, 'symref-verify': 2 };

function spell([verb, ...fields], isNulTerminated) {
  if (!isNulTerminated) return `${[verb, ...fields].join(' ')}\n`;
  const padded = Array.from({ length: FIELD_COUNTS[verb] ?? fields.length }, (_, index) => fields[index] ?? '');
  return padded.length === 0 ? `${verb}\0` : `${verb} ${padded.join('\0')}\0`;
}

function scripts(terms, settings) {
  const ending = fc.constantFrom([], [], ['commit'], ['prepare', 'commit'], ['prepare', 'abort'], ['prepare']);
  const body = fc.array(scriptCommands(terms), { minLength: 1, maxLength: 4 });
  return fc.tuple(words('update-ref', '--stdin', flag('-z'), settings), body, ending).map(([args, commands, end]) => {
    const all = [...(end.length > 0 ? [['start']] : []), ...commands.flat(), ...end.map((word) => [word])];
    return { args, input: all.map((command) => spell(command, args.includes('-z'))).join('') };
  });
}

/** `{ args, input }` for each of `numRuns` operations on a repository with the commits `ids`. */
function operationsFor(ids, { seed, numRuns }) {
  const terms = vocabulary(ids, [...BRANCHES, ...OTHERS], ['HEAD', 'ORIG_HEAD']);
  const { name, target, value, old, removable } = terms;
  const message = flag('-m', ' two  words\n');
  const settings = words(message, flag('--create-reflog'));
  const commandLines = fc.oneof(
    { weight: 3, arbitrary: words('update-ref', settings, flag('--no-deref'), removable, value, optional(old)) },
    words('update-ref', settings, flag('--no-deref'), 'HEAD', fc.constantFrom(...ids), optional(old)),
    { weight: 2, arbitrary: words('update-ref', '-d', message, flag('--no-deref'), removable, optional(old)) },
    words('symbolic-ref', message, removable, target),
    words('symbolic-ref', message, 'HEAD', fc.constantFrom(...BRANCHES)),
    words('symbolic-ref', fc.constantFrom('--delete', '--short', '--no-recurse'), name),
    words('pack-refs', fc.constantFrom('--all', '--all', '--auto', '--prune'), flag('--no-prune')),
  );
  const operation = fc.oneof(
    { weight: 3, arbitrary: commandLines.map((args) => ({ args, input: '' })) },
    { weight: 2, arbitrary: scripts(terms, settings) },
    // Git logs a rejected update for the symbolic refs that lead to it, and we do not. So batches stay clear of those.
    scripts(vocabulary(ids, OTHERS, []), words(settings, '--batch-updates', '--no-deref')),
  );
  return fc.sample(operation, { seed, numRuns, unbiased: true });
}

module.exports = { operationsFor };
