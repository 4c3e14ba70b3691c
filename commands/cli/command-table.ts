import type { Command, OptionDeclarations } from './command';

// Each command's `run` takes its own options, which only its own declaration produces.
type Loader = () => Promise<{ default: Omit<Command, 'run'> & { run: unknown } }>;

/** Every command by the words that call it. An alias is a second line for the same file. */
const COMMANDS: Readonly<Record<string, Loader>> = {
  'check-ref-format': () => import('../check-ref-format'),
  completion: () => import('../completion'),
  'for-each-ref': () => import('../refs-list'),
  'for-each-repo': () => import('../for-each-repo'),
  help: () => import('../help'),
  'pack-refs': () => import('../refs-optimize'),
  'reflog delete': () => import('../reflog-delete'),
  'reflog drop': () => import('../reflog-drop'),
  'reflog exists': () => import('../reflog-exists'),
  'reflog expire': () => import('../reflog-expire'),
  'reflog list': () => import('../reflog-list'),
  'reflog show': () => import('../reflog-show'),
  'reflog write': () => import('../reflog-write'),
  'refs copy': () => import('../refs-copy'),
  'refs create': () => import('../refs-create'),
  'refs delete': () => import('../refs-delete'),
  'refs exists': () => import('../refs-exists'),
  'refs inspect': () => import('../refs-inspect'),
  'refs list': () => import('../refs-list'),
  'refs migrate': () => import('../refs-migrate'),
  'refs optimize': () => import('../refs-optimize'),
  'refs rename': () => import('../refs-rename'),
  'refs repair': () => import('../refs-repair'),
  'refs update': () => import('../refs-update'),
  'refs verify': () => import('../refs-verify'),
  'show-ref': () => import('../show-ref'),
  'symbolic-ref': () => import('../symbolic-ref'),
  'update-ref': () => import('../update-ref'),
  version: () => import('../version'),
};

export interface CommandGroup {
  readonly summary: string;
  /** The subcommand that runs when none is named. */
  readonly fallback?: string;
}

export const GROUPS: ReadonlyMap<string, CommandGroup> = new Map([
  ['refs', { summary: 'list, change, check, repair and migrate the ref store' }],
  ['reflog', { summary: 'read, write and trim reflogs', fallback: 'show' }],
]);

export function commandNames(): string[] {
  return Object.keys(COMMANDS).sort();
}

export function isCommand(name: string): boolean {
  return Object.hasOwn(COMMANDS, name);
}

/** The command under the name that it was called by. */
export async function loadCommand(name: string): Promise<Command> {
  const { default: command } = await COMMANDS[name]();
  return { ...(command as Command<OptionDeclarations>), name };
}

/** All commands, or those of one group. */
export function loadCommands(group?: string): Promise<Command[]> {
  const names = commandNames().filter((name) => group === undefined || name.startsWith(`${group} `));
  return Promise.all(names.map(loadCommand));
}
