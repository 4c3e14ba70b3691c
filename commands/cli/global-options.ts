// The options before the command. Most become variables, as in git, so that hooks inherit them.
import type { Bytes } from '../../src/base/bytes';
import { withConfigParameter } from '../../src/repository/config-parameters';
import { needsValue, type OptionDeclaration } from './command';
import type { Context } from './context';
import { fatal, UsageError } from './failures';
import { changeDirectory } from './process-state';

interface GlobalOption extends OptionDeclaration {
  /** Git's message for when the option's value is missing. */
  readonly missing?: string;
  /** The value must be attached with `=`, because git gives the bare option another meaning. */
  readonly needsEquals?: boolean;
  /** The option changes nothing in refstore itself, so the help leaves it to the manual. */
  readonly isPassThrough?: boolean;
  readonly apply?: (context: Context, value: Bytes) => void;
}

function setVariable(context: Context, name: string, value: Bytes): void {
  context.env = { ...context.env, [name]: value };
}

function variableFlag(long: string, variable: string, value: Bytes, help: string): GlobalOption {
  return { long, kind: 'flag', help, apply: (context) => setVariable(context, variable, value) };
}

function setConfig(context: Context, setting: Bytes): void {
  const equals = setting.indexOf('=');
  const [key, value] = equals < 0 ? [setting] : [setting.slice(0, equals), setting.slice(equals + 1)];
  context.env = withConfigParameter(context.env, key, value);
}

function setConfigFromVariable(context: Context, setting: Bytes): void {
  const equals = setting.lastIndexOf('=');
  if (equals < 0) fatal(`invalid config format: ${setting}`);
  const [key, variable] = [setting.slice(0, equals), setting.slice(equals + 1)];
  if (variable === '') fatal(`missing environment variable name for configuration '${key}'`);
  if (!Object.hasOwn(context.env, variable))
    fatal(`missing environment variable '${variable}' for configuration '${key}'`);
  context.env = withConfigParameter(context.env, key, context.env[variable]);
}

function treatAsBare(context: Context): void {
  context.bare = true;
  setVariable(context, 'GIT_DIR', context.env.GIT_DIR ?? context.cwd);
  setVariable(context, 'GIT_IMPLICIT_WORK_TREE', '0');
}

function passThroughFlag(long: string, variable: string, value: Bytes, help: string): GlobalOption {
  return { ...variableFlag(long, variable, value, help), isPassThrough: true };
}

const NO_PAGER = 'accepted for scripts; refstore starts no pager';
const FOR_HOOKS = 'passed on to hooks; no command here takes a pathspec';

export const GLOBAL_OPTIONS: readonly GlobalOption[] = [
  {
    short: 'C',
    kind: 'string',
    valueName: 'path',
    values: 'directories',
    help: 'start in this folder; each further -C starts from the one before',
    missing: "no directory given for '-C' option",
    apply: (_, path) => changeDirectory(path),
  },
  {
    short: 'c',
    kind: 'string',
    valueName: 'setting',
    help: 'use a setting, written name=value, in place of what the config files say',
    missing: '-c expects a configuration string',
    apply: setConfig,
  },
  {
    long: 'config-env',
    kind: 'string',
    valueName: 'setting',
    help: 'like -c, but written name=VARIABLE: the value comes from the environment',
    missing: 'no config key given for --config-env',
    apply: setConfigFromVariable,
  },
  {
    long: 'git-dir',
    kind: 'string',
    valueName: 'path',
    values: 'directories',
    help: 'use this git directory instead of searching for one',
    missing: "no directory given for '--git-dir' option",
    apply: (context, path) => setVariable(context, 'GIT_DIR', path),
  },
  {
    long: 'work-tree',
    kind: 'string',
    valueName: 'path',
    values: 'directories',
    help: 'take this folder as the top of the work tree',
    missing: "no directory given for '--work-tree' option",
    apply: (context, path) => setVariable(context, 'GIT_WORK_TREE', path),
  },
  {
    long: 'namespace',
    kind: 'string',
    valueName: 'name',
    isPassThrough: true,
    help: 'passed on to hooks as GIT_NAMESPACE',
    missing: 'no namespace given for --namespace',
    apply: (context, name) => setVariable(context, 'GIT_NAMESPACE', name),
  },
  {
    long: 'attr-source',
    kind: 'string',
    valueName: 'tree',
    hidden: true,
    help: 'passed on to hooks',
    missing: 'no attribute source given for --attr-source',
    apply: (context, tree) => setVariable(context, 'GIT_ATTR_SOURCE', tree),
  },
  {
    long: 'exec-path',
    kind: 'string',
    valueName: 'path',
    hidden: true,
    needsEquals: true,
    help: 'passed on to hooks',
    apply: (context, path) => setVariable(context, 'GIT_EXEC_PATH', path),
  },
  { long: 'bare', kind: 'flag', help: 'take the current folder as a bare repository', apply: treatAsBare },
  variableFlag('no-replace-objects', 'GIT_NO_REPLACE_OBJECTS', '1', 'read objects as stored, ignoring refs/replace/'),
  variableFlag('no-advice', 'GIT_ADVICE', '0', 'print no hints'),
  passThroughFlag('no-lazy-fetch', 'GIT_NO_LAZY_FETCH', '1', 'passed on to hooks; refstore itself never fetches'),
  passThroughFlag(
    'no-optional-locks',
    'GIT_OPTIONAL_LOCKS',
    '0',
    'passed on to hooks; reading never takes a lock here',
  ),
  passThroughFlag('literal-pathspecs', 'GIT_LITERAL_PATHSPECS', '1', FOR_HOOKS),
  passThroughFlag('no-literal-pathspecs', 'GIT_LITERAL_PATHSPECS', '0', FOR_HOOKS),
  passThroughFlag('glob-pathspecs', 'GIT_GLOB_PATHSPECS', '1', FOR_HOOKS),
  passThroughFlag('noglob-pathspecs', 'GIT_NOGLOB_PATHSPECS', '1', FOR_HOOKS),
  passThroughFlag('icase-pathspecs', 'GIT_ICASE_PATHSPECS', '1', FOR_HOOKS),
  { long: 'no-pager', short: 'P', kind: 'flag', isPassThrough: true, help: NO_PAGER },
  { long: 'paginate', short: 'p', kind: 'flag', isPassThrough: true, help: NO_PAGER },
  { long: 'version', short: 'v', kind: 'flag', help: 'print the version' },
  { long: 'help', short: 'h', kind: 'flag', help: 'list the commands, or describe the one that follows' },
];

/** Unlike a command's options, global ones can be neither shortened nor joined. */
export function findGlobalOption(arg: Bytes): GlobalOption | undefined {
  return GLOBAL_OPTIONS.find(
    ({ long, short, kind, needsEquals }) =>
      (short !== undefined && arg === `-${short}`) ||
      (long !== undefined && !needsEquals && arg === `--${long}`) ||
      (long !== undefined && kind === 'string' && arg.startsWith(`--${long}=`)),
  );
}

/** Where the global options at the start of `args` end. That is past the last argument if a value is missing. */
export function globalOptionsEnd(args: readonly Bytes[]): number {
  let at = 0;
  for (let option; (option = findGlobalOption(args[at] ?? '')) !== undefined;) {
    at += needsValue(option) && !args[at].includes('=') ? 2 : 1;
  }
  return at;
}

/** Applies the options at the start of `args`, and returns the rest: the command's name and its arguments. */
export function applyGlobalOptions(args: readonly Bytes[], context: Context): Bytes[] {
  let position = 0;
  while (args[position]?.startsWith('-')) {
    const arg = args[position++];
    const option = findGlobalOption(arg);
    if (option === undefined) throw new UsageError(`unknown option: ${arg}`, { severity: 'plain' });
    if (option.long === 'help' || option.long === 'version') return [option.long, ...args.slice(position)];
    let value: Bytes | undefined = '';
    if (option.kind === 'string') value = arg.includes('=') ? arg.slice(arg.indexOf('=') + 1) : args[position++];
    if (value === undefined) throw new UsageError(option.missing, { severity: 'plain' });
    option.apply?.(context, value);
  }
  return args.slice(position);
}
