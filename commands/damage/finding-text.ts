// The text that the reports of `refs verify --deep` and `refs repair` share: findings, and the closing lines.
import type { Bytes } from '../../src/base/bytes';
import type { Finding } from '../../src/refs/damage/finding';
import { countOf } from '../../src/text/quantities';
import type { Palette } from '../cli/color';
import { printable } from '../cli/messages';
import type { Output } from '../cli/output';

const MAX_SHOWN_LENGTH = 4000;

/** Text from a repository, on one line that cannot act on a terminal. */
export function oneLine(text: Bytes, destination: Output): Bytes {
  return printable(text.slice(0, MAX_SHOWN_LENGTH), destination).replaceAll('\n', '?');
}

export function findingLine({ id, severity, subject, message }: Finding, palette: Palette, destination: Output): Bytes {
  const start = `${palette[severity](`${severity}:`)} ${palette.strong(oneLine(subject, destination))}`;
  return `${start}: ${palette.faint(`${id}:`)} ${oneLine(message, destination)}\n`;
}

export const SOUND = 'The ref store is sound.';

export function describeUncheckedSubmodules(count: number): Bytes {
  return `${countOf(count, 'submodule')} (add --recurse-submodules)`;
}

export function describeUnchecked(submodules: number): Bytes {
  const parts = ['what the remotes have now', "the content of packs (see 'git fsck')"];
  if (submodules > 0) parts.unshift(describeUncheckedSubmodules(submodules));
  return `Not checked: ${parts.join('; ')}.`;
}
