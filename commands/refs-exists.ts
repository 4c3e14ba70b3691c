import type { Bytes } from '../src/base/bytes';
import { describeErrno, errnoOf } from '../src/base/errors';
import { brokenRefHint } from '../src/refs/damage-hints';
import { isValidRefName } from '../src/refs/ref-name';
import type { RefStore } from '../src/refs/ref-store';
import { defineCommand } from './cli/command';
import type { Context } from './cli/context';
import { fatal } from './cli/failures';

const EXISTS = 0;
const LOOKUP_FAILED = 1;
const MISSING = 2;

/** Git calls it a failure, not an absence, when a loose ref is named by a leading part of the name. */
function isBelowLooseRef(store: RefStore, name: Bytes): boolean {
  const place = isValidRefName(name) ? store.locate(name) : undefined;
  return place?.backend.isBelowFile?.(place.name) ?? false;
}

/** Tells by the exit status whether anything is stored under the name. No symbolic ref is followed. */
export function reportExistence(name: Bytes, context: Context): number {
  const store = context.store();
  const lookupFailed = (cause: Bytes): number => {
    context.reporter.error(`failed to look up reference: ${cause}`);
    return LOOKUP_FAILED;
  };
  try {
    const ref = store.read(name);
    if (ref?.kind === 'broken') {
      const status = lookupFailed('Invalid argument');
      context.reporter.hint(brokenRefHint(name));
      return status;
    }
    if (ref !== undefined) return EXISTS;
  } catch (error) {
    if (errnoOf(error) === undefined) throw error;
    return lookupFailed(describeErrno(error));
  }
  if (isBelowLooseRef(store, name)) return lookupFailed('Not a directory');
  context.reporter.error('reference does not exist');
  return MISSING;
}

export default defineCommand({
  name: 'refs exists',
  summary: 'tell by the exit status whether a ref exists',
  usage: ['<ref>'],
  options: {},
  operands: 'refs',
  run({ operands }, context) {
    context.store();
    if (operands.length !== 1) fatal("'git refs exists' requires a reference");
    return reportExistence(operands[0], context);
  },
});
