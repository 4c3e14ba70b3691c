// A branch may name a URL where it would name its push remote. Its tracking branch then comes from the one configured
// remote that pushes to the same place.
import type { Bytes } from '../base/bytes';
import { type Config, splitKey } from './config';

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

export function soleRemotePushingTo(config: Config, url: Bytes, remotes: readonly Bytes[]): Bytes | undefined {
  const [target] = pushTargets(config, [url], []);
  const matches = remotes.filter((name) =>
    pushTargets(config, urlList(config, `remote.${name}.url`), urlList(config, `remote.${name}.pushurl`)).includes(
      target,
    ),
  );
  return matches.length === 1 ? matches[0] : undefined;
}
