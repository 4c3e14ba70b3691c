// What `refs verify --deep` and `refs repair` conclude, and what they have not looked at.
import type { Bytes } from '../../src/base/bytes';
import { countOf } from '../../src/text/quantities';

export const SOUND = 'The ref store is sound.';

export function describeUncheckedSubmodules(count: number): Bytes {
  return `${countOf(count, 'submodule')} (add --recurse-submodules)`;
}

export function describeUnchecked(submodules: number): Bytes {
  const parts = ["the index and the content of packs (see 'git fsck')"];
  if (submodules > 0) parts.unshift(describeUncheckedSubmodules(submodules));
  return `Not checked: ${parts.join('; ')}.`;
}
