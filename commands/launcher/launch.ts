// Starts the program. Reading and compiling all of it would take longer than a small command runs, so this picks the
// smallest bundle that has the command, and gives V8 the bytecode that an earlier run saved.
import { Script } from 'node:vm';
import type * as Program from '../main';
import { BytecodeCache } from './bytecode-cache';
import { OpenFile } from './open-file';

/** Filled in by scripts/cli-bundles.js. */
declare const BUILD: {
  /** A hash of all bundles, since V8 tells one source from another only by its length. */
  readonly id: string;
  readonly wholeProgram: string;
  readonly smallBundles: Readonly<Record<string, readonly string[]>>;
};

/** A bundle's source is one function, which fills in `module.exports`. */
type Bundle = (module: { exports?: typeof Program }, load: NodeJS.Require) => void;

/** The build's part in a run that it makes to save bytecode. */
interface Training {
  beforeRunning?(): void;
  beforeSaving?(): void;
}

const OPTIONS_WITH_VALUE = ['-C', '-c', '--git-dir', '--work-tree'];
const OPTIONS_IN_ONE_WORD = ['--git-dir=', '--work-tree=', '--bare', '--no-pager'];

/** Knows only the commonest global options. After any other, the whole program takes over. */
export function bundleFor(args: readonly string[]): string {
  let at = 0;
  for (; at < args.length; at++) {
    if (OPTIONS_WITH_VALUE.includes(args[at])) at++;
    else if (!OPTIONS_IN_ONE_WORD.includes(args[at].slice(0, args[at].indexOf('=') + 1 || undefined))) break;
  }
  const command = args[at] === 'refs' ? `refs ${args[at + 1]}` : args[at];
  const { smallBundles, wholeProgram } = BUILD;
  return Object.keys(smallBundles).find((name) => smallBundles[name].includes(command)) ?? wholeProgram;
}

/** With `training`, the functions that this run calls are added to the bytecode that ships with the package. */
export function launch(training?: Training): void {
  const name = bundleFor(process.argv.slice(2));
  const filename = `${__dirname}/${name}.js`;
  const file = new OpenFile(filename);
  // The build writes ASCII, which decodes fastest as latin1.
  const source = file.read(0, file.stats.size).toString('latin1');
  file.close();

  const cache = new BytecodeCache(`${name}-${BUILD.id}`, { folder: __dirname, owner: file.stats.uid });
  const script = new Script(source, { filename, cachedData: cache.load() });
  training?.beforeRunning?.();
  const bundle: Parameters<Bundle>[0] = {};
  (script.runInThisContext() as Bundle)(bundle, require);
  bundle.exports?.main((workload) => {
    if (training === undefined) return cache.update(script, workload);
    training.beforeSaving?.();
    cache.saveForPackage(script);
  });
}
