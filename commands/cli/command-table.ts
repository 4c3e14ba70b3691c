import type { Command, OptionDeclarations } from './command';

// Each command's `run` takes its own options, which only its own declaration produces.
type Loader = () => Promise<{ default: Omit<Command, 'run'> & { run: unknown } }>;

/** Every command by the words that call it, in the order of the help. An alias is a second line for the same file. */
export const COMMANDS_BY_PURPOSE: Readonly<Record<string, Readonly<Record<string, Loader>>>> = {
  'Read refs': {
    'refs list': () => import('../refs-list'),
    'for-each-ref': () => import('../refs-list'),
    'show-ref': () => import('../show-ref'),
    'refs exists': () => import('../refs-exists'),
    'check-ref-format': () => import('../check-ref-format'),
  },
  'Write refs': {
    'update-ref': () => import('../update-ref'),
    'symbolic-ref': () => import('../symbolic-ref'),
    'refs create': () => import('../refs-create'),
    'refs update': () => import('../refs-update'),
    'refs delete': () => import('../refs-delete'),
    'refs rename': () => import('../refs-rename'),
    'refs copy': () => import('../refs-copy'),
  },
  'Work with reflogs': {
    'reflog show': () => import('../reflog-show'),
    'reflog list': () => import('../reflog-list'),
    'reflog exists': () => import('../reflog-exists'),
    'reflog write': () => import('../reflog-write'),
    'reflog delete': () => import('../reflog-delete'),
    'reflog drop': () => import('../reflog-drop'),
    'reflog expire': () => import('../reflog-expire'),
  },
  'Look after a store': {
    'refs migrate': () => import('../refs-migrate'),
    'refs optimize': () => import('../refs-optimize'),
    'pack-refs': () => import('../refs-optimize'),
    'refs verify': () => import('../refs-verify'),
    'refs repair': () => import('../refs-repair'),
    'refs inspect': () => import('../refs-inspect'),
    'refs snapshot': () => import('../refs-snapshot'),
    'refs diff': () => import('../refs-diff'),
    'refs restore': () => import('../refs-restore'),
    'for-each-repo': () => import('../for-each-repo'),
  },
  'Get help': {
    help: () => import('../help'),
    completion: () => import('../completion'),
    version: () => import('../version'),
  },
};

const COMMANDS: Readonly<Record<string, Loader>> = Object.assign({}, ...Object.values(COMMANDS_BY_PURPOSE));

export interface CommandGroup {
  readonly summary: string;
  /** The subcommand that runs when none is named. */
  readonly fallback?: string;
}

export const GROUPS: ReadonlyMap<string, CommandGroup> = new Map([
  ['refs', { summary: 'list, change, check, repair and migrate the ref store' }],
  ['reflog', { summary: 'read, write and trim reflogs', fallback: 'show' }],
]);

export function isCommand(name: string): boolean {
  return Object.hasOwn(COMMANDS, name);
}

/** Loads a command's file. An alias gets the declaration under its own name. */
export async function loadCommand(name: string): Promise<Command> {
  const { default: command } = await COMMANDS[name]();
  return { ...(command as Command<OptionDeclarations>), name };
}

/** The name that a command's file declares, which for an alias is another. */
export async function declaredName(name: string): Promise<string> {
  return (await COMMANDS[name]()).default.name;
}

/** The commands of one group, or all of them, in the table's order. */
export function commandNames(group = ''): string[] {
  return Object.keys(COMMANDS).filter((name) => group === '' || name.startsWith(`${group} `));
}

/** The words that may follow `words`: the first words of all commands for '', and the second ones for a group. */
export function subcommandNames(words: string): string[] {
  if (isCommand(words)) return [];
  return [...new Set(commandNames(words).map((name) => name.split(' ')[words === '' ? 0 : 1]))];
}

/** Loads the commands of one group, or all of them, in the order of their names. */
export function loadCommands(group?: string): Promise<Command[]> {
  return Promise.all(commandNames(group).sort().map(loadCommand));
}
