// `main@{2}` and `main@{yesterday}` as places in a reflog, and which reflogs a short name or `--all` means.
import { type Bytes, detach } from '../base/bytes';
import { drain } from '../base/cursor';
import { fullNamesFor } from '../refs/name-lookup';
import { isPerWorktree } from '../refs/ref-name';
import type { RefStore } from '../refs/ref-store';
import { nameFromAnyWorktree } from '../refs/worktree-names';
import { listWorktrees } from '../repository/worktrees';
import { expandBranchShorthand } from '../revisions/branch-shorthand';
import { lookUpReflogs } from '../revisions/names';
import { approximateDate } from '../text/dates/parse';
import type { PruneRule } from './prune';

export type Selector =
  /** The newest entry is 0. */
  { readonly kind: 'index'; readonly index: number } | { readonly kind: 'date'; readonly time: number };

/** `text` is what follows `@{`. Like git, this takes a date that makes no sense for the present. */
export function parseSelector(text: Bytes, now: number): Selector {
  const digits = /^[ \t\n]*([+-]?\d+)\}|^\}/.exec(text);
  if (digits !== null) return { kind: 'index', index: Number(digits[1] ?? 0) };
  return { kind: 'date', time: approximateDate(text, now) ?? now };
}

/** The full names of the reflogs that a name can mean, best first. */
export function reflogsNamed(store: RefStore, name: Bytes): Bytes[] {
  return lookUpReflogs(store, expandBranchShorthand(store, name) ?? name).map(({ resolvedName }) => resolvedName);
}

/** The full name of a reflog that a name can mean although its ref is gone. Git cannot address such a reflog. */
export function orphanedReflogNamed(store: RefStore, name: Bytes): Bytes | undefined {
  return fullNamesFor(name).find((fullName) => store.hasReflog(fullName) && store.read(fullName) === undefined);
}

/** Prunes the one entry that is selected, if there is one. */
export function selectedEntryRule(selector: Selector): PruneRule {
  const isCounted = (time: number): boolean => selector.kind === 'index' || selector.time === 0 || time < selector.time;
  return (readEntries) => {
    let count = 0;
    for (const { time } of readEntries()) if (isCounted(time)) count++;
    const selected = count - 1 - (selector.kind === 'index' ? selector.index : 0);
    return (_entry, index) => index === selected;
  };
}

/** The names of all reflogs, worktree by worktree, as the current worktree reaches them. */
export function allReflogNames(store: RefStore, options: { readonly singleWorktree?: boolean }): Bytes[] {
  return listWorktrees(store.repository).flatMap(({ id, isCurrent, path }) => {
    if (isCurrent) return Array.from(drain(store.reflogNames()), detach);
    if (options.singleWorktree || path === undefined) return [];
    const names: Bytes[] = [];
    for (const name of drain(store.backendOf(id).reflogNames())) {
      if (isPerWorktree(name)) names.push(nameFromAnyWorktree(name, id));
    }
    return names;
  });
}
