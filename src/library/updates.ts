// A caller's updates in the core's form. Some that git would take are refused, because they are nearly always slips.
import type { Bytes } from '../base/bytes';
import { type HashAlgorithm, parseObjectId } from '../base/object-id';
import { hasRootSyntax, HEAD, isValidRefName } from '../refs/ref-name';
import { ABSENT, type RefUpdate, type UpdateValue, valueOfId } from '../refs/transaction/update';
import { badNameError } from '../refs/transaction/update-checks';
import { withoutWorktree } from '../refs/worktree-names';
import { boolean, filledText, invalid, members, type Reader, record, text } from './arguments';
import { decode } from './text';

/** Git would store a short name such as `main` beside `HEAD`, where it hides the branch. */
function fullName(value: unknown, label: string): Bytes {
  const name = filledText(value, label);
  const local = withoutWorktree(name);
  if (local.startsWith('refs/') || hasRootSyntax(local)) return name;
  throw invalid(label, `must be a full name such as 'refs/heads/main' or 'HEAD', not '${decode(name)}'`);
}

function valueReader(hash: HashAlgorithm): Reader<UpdateValue> {
  return (value, label) => {
    if (value === null) return ABSENT;
    const oid = typeof value === 'string' ? parseObjectId(value, hash) : undefined;
    if (oid !== undefined) return valueOfId(oid, hash.nullId);
    if (typeof value !== 'object') throw invalid(label, `must be ${hash.hexSize} hex digits, { target } or null`);
    const { target } = members(value, label, { target: fullName });
    if (target === undefined || !isValidRefName(target)) throw invalid(`${label}.target`, 'must be a valid ref name');
    return { kind: 'symbolic', target };
  };
}

function checkSense({ name, newValue, expected, noDeref }: RefUpdate, label: string): void {
  if (newValue === undefined && expected === undefined) throw invalid(label, 'needs a value or an expected one');
  if (newValue?.kind === 'symbolic' && !isValidRefName(name)) throw badNameError(name);
  if (!noDeref && (newValue?.kind === 'symbolic' || expected?.kind === 'symbolic')) {
    throw invalid(label, 'is about a symbolic ref itself, so noDeref must be true');
  }
  if (withoutWorktree(name) !== HEAD) return;
  if (newValue?.kind === 'absent' && noDeref) throw invalid(label, 'would delete HEAD');
  if (newValue?.kind === 'symbolic' && !newValue.target.startsWith('refs/')) {
    throw invalid(label, 'would point HEAD outside of refs/');
  }
}

export function updateReader(hash: HashAlgorithm, sharedMessage: Bytes | undefined): Reader<RefUpdate> {
  const value = valueReader(hash);
  const readers = { name: fullName, value, expected: value, noDeref: boolean, message: text, createReflog: boolean };
  return (item, label) => {
    const given = record(item, label);
    // `expected: repository.resolve(name)?.oid` would otherwise turn the check off where it matters most.
    const unset = ['value', 'expected'].find((key) => key in given && given[key] === undefined);
    if (unset !== undefined) throw invalid(`${label}.${unset}`, 'is undefined; give null for no ref, or leave it out');
    const { name, value: newValue, expected, noDeref, message, createReflog } = members(given, label, readers);
    if (name === undefined) throw invalid(label, 'needs a name');
    const update = {
      name,
      newValue,
      expected,
      noDeref: noDeref ?? (newValue ?? expected)?.kind === 'symbolic',
      message: message ?? sharedMessage,
      createReflog,
    };
    checkSense(update, label);
    return update;
  };
}
