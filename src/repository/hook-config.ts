// Hooks that the configuration defines, under `hook.<name>.*`.
import type { Bytes } from '../base/bytes';
import { configError, parseBoolean, parseInteger, splitKey } from './config';
import type { Repository } from './repository';

/** A hook named like an event would make `hook.<name>.enabled` ambiguous. */
const KNOWN_EVENTS =
  'applypatch-msg commit-msg fsmonitor-watchman p4-changelist p4-post-changelist p4-pre-submit p4-prepare-changelist ' +
  'post-applypatch post-checkout post-commit post-index-change post-merge post-receive post-rewrite post-update ' +
  'pre-applypatch pre-auto-gc pre-commit pre-merge-commit pre-push pre-rebase pre-receive prepare-commit-msg ' +
  'proc-receive push-to-checkout reference-transaction sendemail-validate update';

function addEvent(namesByEvent: Map<Bytes, Set<Bytes>>, name: Bytes, event: Bytes, repository: Repository): void {
  if (event === '') {
    for (const names of namesByEvent.values()) names.delete(name);
    return;
  }
  if (KNOWN_EVENTS.split(' ').includes(name)) {
    throw configError(
      `hook friendly-name '${name}' collides with a known event name; please choose a different friendly-name`,
    );
  }
  if (name === event) {
    repository.reporter.warning(
      `hook friendly-name '${name}' is the same as its event; this may cause ambiguity with hook.${name}.enabled`,
    );
  }
  const names = namesByEvent.get(event) ?? new Set();
  // Naming an event again moves the hook to the end.
  names.delete(name);
  namesByEvent.set(event, names.add(name));
}

/** Hooks run one at a time here, but a bad setting for running them in parallel gets git's warning. */
function problemWithParallelism(key: Bytes, value: Bytes): Bytes | undefined {
  const { subsection, name } = splitKey(key);
  if (name === 'parallel' && subsection !== undefined && parseBoolean(value) === undefined) return 'a boolean';
  if (name !== 'jobs') return undefined;
  const jobs = parseInteger(value);
  if (jobs === undefined) return 'an integer';
  return jobs > 0 || jobs === -1 ? undefined : 'a positive integer or -1';
}

/** The commands that are configured for `event`, in the order in which they run. */
export function configuredCommands(repository: Repository, event: Bytes): Bytes[] {
  const { config, reporter } = repository;
  const namesByEvent = new Map<Bytes, Set<Bytes>>();
  const commands = new Map<Bytes, Bytes>();
  const switches = new Map<Bytes, boolean | undefined>();
  for (const { key, value } of config.entries) {
    if (!key.startsWith('hook.') || value === null) continue;
    const expected = problemWithParallelism(key, value);
    if (expected !== undefined) reporter.warning(`${key} must be ${expected}, ignoring: '${value}'`);
    const { subsection: hook, name } = splitKey(key);
    if (hook === undefined) continue;
    if (name === 'event') addEvent(namesByEvent, hook, value, repository);
    else if (name === 'command') commands.set(hook, value);
    else if (name === 'enabled') switches.set(hook, parseBoolean(value) ?? switches.get(hook));
  }
  const isEnabled = (name: Bytes): boolean => switches.get(name) !== false;
  for (const name of [...namesByEvent.values()].flatMap((names) => [...names])) {
    if (commands.has(name)) continue;
    if (isEnabled(name)) {
      throw configError(`'hook.${name}.command' must be configured or 'hook.${name}.event' must be removed; aborting.`);
    }
    reporter.warning(`disabled hook '${name}' has no command configured`);
  }
  const names = [...(namesByEvent.get(event) ?? [])].filter(isEnabled);
  return isEnabled(event) ? names.flatMap((name) => commands.get(name) ?? []) : [];
}
