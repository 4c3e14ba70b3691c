// Hooks that the configuration defines, under `hook.<name>.*`.
import type { Bytes } from '../io/bytes';
import { type ConfigEntry, configError, parseBoolean, splitKey } from './config';
import type { Repository } from './repository';

/** A hook named like an event would make `hook.<name>.enabled` ambiguous. */
const KNOWN_EVENTS =
  'applypatch-msg commit-msg fsmonitor-watchman p4-changelist p4-post-changelist p4-pre-submit p4-prepare-changelist ' +
  'post-applypatch post-checkout post-commit post-index-change post-merge post-receive post-rewrite post-update ' +
  'pre-applypatch pre-auto-gc pre-commit pre-merge-commit pre-push pre-rebase pre-receive prepare-commit-msg ' +
  'proc-receive push-to-checkout reference-transaction sendemail-validate update';

export interface ConfiguredHooks {
  /** In the order in which they run. */
  readonly commands: readonly Bytes[];
  /** False if all hooks for the event are off, the one in the hooks folder too. */
  readonly isEnabled: boolean;
}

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

export function configuredHooks(repository: Repository, event: Bytes): ConfiguredHooks {
  const { config, reporter } = repository;
  const entries = config.entries.filter(({ key, value }) => key.startsWith('hook.') && value !== null);
  const last = (key: Bytes, isValid = (_: ConfigEntry): boolean => true): Bytes | undefined =>
    entries.findLast((entry) => entry.key === key && isValid(entry))?.value ?? undefined;
  const isEnabled = (name: Bytes): boolean =>
    parseBoolean(last(`hook.${name}.enabled`, ({ value }) => parseBoolean(value) !== undefined) ?? null) === true;

  const namesByEvent = new Map<Bytes, Set<Bytes>>();
  for (const { key, value } of entries) {
    const { subsection, name } = splitKey(key);
    if (subsection !== undefined && name === 'event') addEvent(namesByEvent, subsection, value ?? '', repository);
  }
  for (const name of [...namesByEvent.values()].flatMap((names) => [...names])) {
    if (last(`hook.${name}.command`) !== undefined) continue;
    if (isEnabled(name)) {
      throw configError(`'hook.${name}.command' must be configured or 'hook.${name}.event' must be removed; aborting.`);
    }
    reporter.warning(`disabled hook '${name}' has no command configured`);
  }
  const names = [...(namesByEvent.get(event) ?? [])].filter(isEnabled);
  return { commands: names.flatMap((name) => last(`hook.${name}.command`) ?? []), isEnabled: isEnabled(event) };
}
