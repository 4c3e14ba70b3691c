// The names beside a commit, as in `(HEAD -> main, tag: v1.0, origin/main)`.
import { type Bytes, asciiLowerCase, detach } from '../../base/bytes';
import { drain } from '../../base/cursor';
import { type ObjectId, parseObjectId } from '../../base/object-id';
import { HEAD } from '../../refs/ref-name';
import type { RefStore } from '../../refs/ref-store';
import { compileWildmatch } from '../../text/wildmatch';
import type { ColorSlot } from './log-colors';

export interface DecorationFilter {
  readonly include: readonly Bytes[];
  readonly exclude: readonly Bytes[];
  /** Without this or any pattern, only `HEAD`, branches, tags, the stash and replacements decorate. */
  readonly takesEveryKind: boolean;
}

export const USUAL_SYNTAX = { prefix: ' (', suffix: ')', separator: ', ', pointer: ' -> ', tag: 'tag: ' };

export type DecorationSyntax = typeof USUAL_SYNTAX;

interface Decoration {
  readonly name: Bytes;
  readonly slot: ColorSlot;
}

const SLOTS_BY_NAME: readonly (readonly [RegExp, ColorSlot])[] = [
  [/^HEAD$/, 'head'],
  [/^refs\/heads\//, 'branch'],
  [/^refs\/remotes\//, 'remoteBranch'],
  [/^refs\/tags\//, 'tag'],
  [/^refs\/stash$/, 'stash'],
];

function slotOf(name: Bytes): ColorSlot {
  return SLOTS_BY_NAME.find(([pattern]) => pattern.test(name))?.[1] ?? 'otherRef';
}

/** A pattern is below `refs/` unless it says so itself. Without wildcards, it is a name or a leading folder. */
function compilePatterns(patterns: readonly Bytes[]): (name: Bytes) => boolean {
  const tests = patterns.map((written) => {
    const pattern = (written === HEAD || written.startsWith('refs/') ? written : `refs/${written}`).replace(/\/$/, '');
    return /[*?[]/.test(written) ? compileWildmatch(pattern) : (name: Bytes) => `${name}/`.startsWith(`${pattern}/`);
  });
  return (name) => tests.some((matches) => matches(name));
}

function compileFilter(store: RefStore, filter: DecorationFilter, replaceBase: Bytes): (name: Bytes) => boolean {
  const { config } = store.repository;
  const configured = config.getAll('log.excludedecoration');
  const takesEveryKind =
    filter.takesEveryKind ||
    asciiLowerCase(config.get('log.initialdecorationset') ?? '') === 'all' ||
    [filter.include, filter.exclude, configured].some((patterns) => patterns.length > 0);
  const [included, excluded, excludedByConfig] = [filter.include, filter.exclude, configured].map(compilePatterns);
  return (name) => {
    if (!takesEveryKind) return slotOf(name) !== 'otherRef' || name.startsWith(replaceBase);
    return !excluded(name) && (filter.include.length > 0 ? included(name) : !excludedByConfig(name));
  };
}

export class Decorations {
  /** Each list is in the reverse of the order shown. */
  private readonly byObject = new Map<ObjectId, Decoration[]>();
  private readonly currentBranch: Bytes | undefined;

  constructor(
    private readonly store: RefStore,
    filter: DecorationFilter,
    private readonly spell: (name: Bytes) => Bytes,
  ) {
    const { env, hash, usesReplaceRefs } = store.repository;
    const replaceBase = env.GIT_REPLACE_REF_BASE ?? 'refs/replace/';
    const accepts = compileFilter(store, filter, replaceBase);
    for (const ref of drain(store.list())) {
      if (ref.kind === 'broken' || !accepts(ref.name)) continue;
      if (ref.name.startsWith(replaceBase)) {
        const replaced = parseObjectId(ref.name.slice(replaceBase.length), hash);
        if (replaced !== undefined && usesReplaceRefs) this.add(replaced, { name: 'replaced', slot: 'grafted' });
      } else {
        this.add(store.peel(ref) ?? ref.oid, { name: detach(ref.name), slot: slotOf(ref.name) });
      }
    }
    const head = store.resolve(HEAD);
    if (head.kind === 'resolved' && accepts(HEAD)) this.add(head.oid, { name: HEAD, slot: 'head' });
    this.currentBranch = head.isSymbolic ? head.name : undefined;
  }

  textFor(oid: ObjectId, paint: (slot: ColorSlot, text: Bytes) => Bytes, chosen?: Partial<DecorationSyntax>): Bytes {
    const all = this.byObject.get(oid)?.toReversed() ?? [];
    if (this.store.objects.commits.isGrafted(oid)) all.unshift({ name: 'grafted', slot: 'grafted' });
    if (all.length === 0) return '';
    const { prefix, suffix, separator, pointer, tag } = { ...USUAL_SYNTAX, ...chosen };
    const punctuation = (text: Bytes): Bytes => text && paint('commit', text);
    const nameOf = ({ name, slot }: Decoration): Bytes =>
      (slot === 'tag' && tag !== '' ? paint(slot, tag) : '') + paint(slot, this.spell(name));
    const hasHead = all.some(({ slot }) => slot === 'head');
    const branch = hasHead && all.find(({ name, slot }) => slot === 'branch' && name === this.currentBranch);
    const names = all
      .filter((decoration) => decoration !== branch)
      .map((item) => nameOf(item) + (branch && item.slot === 'head' ? paint('commit', pointer) + nameOf(branch) : ''));
    return punctuation(prefix) + names.join(punctuation(separator)) + punctuation(suffix);
  }

  private add(oid: ObjectId, decoration: Decoration): void {
    const list = this.byObject.get(oid);
    if (list === undefined) this.byObject.set(detach(oid), [decoration]);
    else list.push(decoration);
  }
}
