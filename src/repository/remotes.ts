// What a branch pulls from and pushes to. `branch` is always the name without `refs/heads/`.
import type { Bytes } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import { type Config, splitKey } from './config';
import { applyRefspecs, type Direction, parseRefspec, type Refspec } from './refspec';

/** What the settings alone cannot tell. `localRefsOf(store)` in src/refs gives it. */
export interface LocalRefs {
  isValidName(name: Bytes): boolean;
  exists(name: Bytes): boolean;
  /** The one ref that a short name stands for; undefined if there is none or several. */
  expand(name: Bytes): Bytes | undefined;
}

type TrackingRef =
  | { readonly trackingRef: Bytes; readonly error?: undefined }
  | { readonly trackingRef?: undefined; readonly error: Bytes };

/** The local ref that mirrors the other side, or git's reason why there is none. */
export type Tracking = TrackingRef & {
  /** As `:remotename` shows it: only a remote that a setting names. */
  readonly remoteName?: Bytes;
  /** As `:remoteref` shows it: the ref's name on the remote. */
  readonly remoteRef?: Bytes;
};

type Remote = Record<Direction, Refspec[]>;

const THIS_REPOSITORY = '.';
const NO_REFSPECS: Remote = { fetch: [], push: [] };
const remotesByConfig = new WeakMap<Config, ReadonlyMap<Bytes, Remote>>();

function remotesOf(config: Config, refs: LocalRefs): ReadonlyMap<Bytes, Remote> {
  const known = remotesByConfig.get(config);
  if (known !== undefined) return known;
  const remotes = new Map<Bytes, Remote>();
  for (const { key } of config.entries) {
    const name = /^remote\.([^/].*)\.[^.]+$/s.exec(key)?.[1];
    if (name === undefined || remotes.has(name)) continue;
    const refspecs = (direction: Direction): Refspec[] =>
      config.getAll(`remote.${name}.${direction}`).map((text) => parseRefspec(text, direction, refs.isValidName));
    remotes.set(name, { fetch: refspecs('fetch'), push: refspecs('push') });
  }
  remotesByConfig.set(config, remotes);
  return remotes;
}

export function upstreamOf(config: Config, branch: Bytes, refs: LocalRefs): Tracking {
  const remotes = remotesOf(config, refs);
  const remoteName = config.get(`branch.${branch}.remote`);
  const remoteRef: Bytes | undefined = config.getAll(`branch.${branch}.merge`)[0];
  if (remoteName === undefined || remoteRef === undefined) return withoutUpstream(branch, refs);
  const trackingRef =
    applyRefspecs((remotes.get(remoteName) ?? NO_REFSPECS).fetch, remoteRef) ??
    (remoteName === THIS_REPOSITORY ? (refs.expand(remoteRef) ?? remoteRef) : undefined);
  if (trackingRef !== undefined) return { trackingRef, remoteName, remoteRef };
  return { error: `upstream branch '${remoteRef}' not stored as a remote-tracking branch` };
}

function withoutUpstream(branch: Bytes, refs: LocalRefs): Tracking {
  return {
    // A listing meets this for most branches and never asks why, so the ref is read only on demand.
    get error() {
      return refs.exists(`refs/heads/${branch}`)
        ? `no upstream configured for branch '${branch}'`
        : `no such branch: '${branch}'`;
    },
  };
}

/** Unlike an upstream, this can have a remote's name and ref but no tracking ref. */
export function pushDestinationOf(config: Config, branch: Bytes, refs: LocalRefs): Tracking {
  const remotes = remotesOf(config, refs);
  const remoteName =
    config.get(`branch.${branch}.pushremote`) ??
    config.get('remote.pushdefault') ??
    config.get(`branch.${branch}.remote`);
  const name = remoteName ?? (remotes.size === 1 ? [...remotes.keys()][0] : 'origin');
  const { push } = remotes.get(name) ?? NO_REFSPECS;
  const ownName = `refs/heads/${branch}`;
  const remoteRef = applyRefspecs(push, ownName);

  const track = (destination: Bytes): TrackingRef => {
    const tracker = remotes.has(name) ? name : (soleRemotePushingTo(config, name, [...remotes.keys()]) ?? name);
    const trackingRef = applyRefspecs((remotes.get(tracker) ?? NO_REFSPECS).fetch, destination);
    if (trackingRef !== undefined) return { trackingRef };
    return { error: `push destination '${destination}' on remote '${tracker}' has no local tracking branch` };
  };
  const choose = (): TrackingRef => {
    if (name === '') return { error: `branch '${branch}' has no remote for pushing` };
    if (remoteRef !== undefined) return track(remoteRef);
    if (push.length > 0) return { error: `push refspecs for '${name}' do not include '${branch}'` };
    if (config.getBoolean(`remote.${name}.mirror`)) return track(ownName);
    return applyPushDefault(config, track(ownName), upstreamOf(config, branch, refs));
  };
  return Object.assign(choose(), { remoteName, remoteRef });
}

function applyPushDefault(config: Config, sameName: TrackingRef, upstream: TrackingRef): TrackingRef {
  const mode = config.get('push.default') ?? 'simple';
  switch (mode) {
    case 'nothing':
      return { error: "push has no destination (push.default is 'nothing')" };
    case 'matching':
    case 'current':
      return sameName;
    case 'upstream':
    case 'tracking':
      return upstream;
    case 'simple':
      if (upstream.trackingRef === undefined) return upstream;
      if (sameName.trackingRef === undefined || sameName.trackingRef === upstream.trackingRef) return sameName;
      return { error: "cannot resolve 'simple' push to a single destination" };
    default:
      throw new RefstoreError('INVALID_CONFIG', `malformed value for push.default: ${mode}`);
  }
}

/** Applies the longest `url.<base>.insteadOf` or `pushInsteadOf` that fits. Undefined if none does. */
function rewritten(config: Config, url: Bytes, rule: 'insteadof' | 'pushinsteadof'): Bytes | undefined {
  let best: { base: Bytes; prefix: Bytes } | undefined;
  for (const { key, value: prefix } of config.entries) {
    if (!key.startsWith('url.') || prefix === null || !url.startsWith(prefix)) continue;
    const { subsection: base, name } = splitKey(key);
    if (base !== undefined && name === rule && prefix.length > (best?.prefix.length ?? -1)) best = { base, prefix };
  }
  return best && best.base + url.slice(best.prefix.length);
}

/** Where a push goes, for a remote with these values of `url` and `pushurl`. */
function pushTargets(config: Config, urls: readonly Bytes[], pushUrls: readonly Bytes[]): Bytes[] {
  const expand = (url: Bytes): Bytes => rewritten(config, url, 'insteadof') ?? url;
  if (pushUrls.length > 0) return pushUrls.map(expand);
  const forPushing = urls.flatMap((url) => rewritten(config, url, 'pushinsteadof') ?? []);
  return forPushing.length > 0 ? forPushing : urls.map(expand);
}

/** The values of a list of URLs, in which an empty one discards those before it. */
function urlList(config: Config, key: Bytes): Bytes[] {
  const values = config.getAll(key);
  return values.slice(values.lastIndexOf('') + 1);
}

/** A branch may name a URL as its push remote. Its tracking branch then comes from the one remote that pushes there. */
function soleRemotePushingTo(config: Config, url: Bytes, remotes: readonly Bytes[]): Bytes | undefined {
  const [target] = pushTargets(config, [url], []);
  const matches = remotes.filter((name) =>
    pushTargets(config, urlList(config, `remote.${name}.url`), urlList(config, `remote.${name}.pushurl`)).includes(
      target,
    ),
  );
  return matches.length === 1 ? matches[0] : undefined;
}
