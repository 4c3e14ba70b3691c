// On macOS, a shell completes a name as the disk spells it, which may be with letters and accents apart.
import type { Bytes } from '../../src/base/bytes';
import { SILENT_REPORTER, unlessFailing } from '../../src/base/errors';
import { openStore } from '../../src/formats/open-store';
import { precompose } from '../../src/os/names';
import { IS_MACOS } from '../../src/os/system';
import type { Context } from './context';

function asksForPrecomposing({ cwd, env, bare, isCwdRepository }: Context): boolean {
  // The command opens the repository again, and then reports whatever is wrong with it.
  const options = { cwd, env, bare, isCwdRepository, reporter: SILENT_REPORTER, tolerateDamage: true };
  return unlessFailing(() => openStore(options).repository.config.getBoolean('core.precomposeunicode')) === true;
}

/** A command's arguments with their accents joined, where `core.precomposeUnicode` asks for that. */
export function precomposedArguments(args: Bytes[], context: Context): Bytes[] {
  if (!IS_MACOS || args.every((arg) => precompose(arg) === arg)) return args;
  return asksForPrecomposing(context) ? args.map(precompose) : args;
}
