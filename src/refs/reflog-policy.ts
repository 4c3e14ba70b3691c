import { type Bytes, asciiLowerCase } from '../base/bytes';
import type { Repository } from '../repository/repository';
import { HEAD } from './ref-name';

const LOGGED_BY_DEFAULT = /^refs\/(?:heads|remotes|notes)\//;

/** Which refs get a reflog with their first update, by `core.logAllRefUpdates`. */
export function startsReflogFor({ config, isBare }: Repository): (name: Bytes) => boolean {
  const key = 'core.logallrefupdates';
  const setting = config.find(key)?.value;
  if (asciiLowerCase(setting ?? '') === 'always') return () => true;
  if (config.getBoolean(key) ?? !isBare) return (name) => name === HEAD || LOGGED_BY_DEFAULT.test(name);
  return () => false;
}

/** A reflog message is one line, with single spaces between its words. */
export function normalizeReflogMessage(message: Bytes): Bytes {
  return message.replace(/[ \t\r\n]+/g, ' ').replace(/^ | $/g, '');
}
