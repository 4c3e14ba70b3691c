// On macOS, a shell completes a name as the disk spells it, which may be with letters and accents apart.
import type { Bytes } from '../../src/base/bytes';
import { SILENT_REPORTER, unlessFailing } from '../../src/base/errors';
import { REF_FORMATS } from '../../src/formats';
import { precompose } from '../../src/os/names';
import { IS_MACOS } from '../../src/os/system';
import { loadRepository } from '../../src/repository/open';
import type { Context } from './context';

function asksForPrecomposing({ cwd, env, bare, isCwdRepository }: Context): boolean {
  const isAsked = unlessFailing(() => {
    const { config } = loadRepository({
      cwd,
      env,
      bare,
      isCwdRepository,
      // The command opens the repository again, and then reports whatever is wrong with it.
      reporter: SILENT_REPORTER,
      refFormats: Object.values(REF_FORMATS),
      tolerateDamage: true,
    });
    return config.getBoolean('core.precomposeunicode');
  });
  return isAsked === true;
}

/** A command's arguments with their accents joined, where `core.precomposeUnicode` asks for that. */
export function precomposedArguments(args: Bytes[], context: Context): Bytes[] {
  if (!IS_MACOS || args.every((arg) => precompose(arg) === arg)) return args;
  return asksForPrecomposing(context) ? args.map(precompose) : args;
}
