import type * as Os from 'node:os';
import { type Bytes, bytesFromText, trim } from '../base/bytes';
import { zoneOfOffset } from '../text/dates/calendar';
import type { Timestamp } from '../text/dates/format';
import { parseDate } from '../text/dates/parse';
import type { Environment } from '../os/environment';
import { RefstoreError, unlessUnreadable } from '../base/errors';
import * as fs from '../os/fs';
import { localTimeTypeAt } from '../text/dates/time-zone';
import { localAccounts } from '../os/access';
import type { Repository } from './repository';

export interface Identity extends Timestamp {
  readonly name: Bytes;
  readonly email: Bytes;
}

const MAX_HOST_FILE_SIZE = 64 << 20;

/** Seconds since 1970. */
export function currentTime(env: Environment): number {
  return env.GIT_TEST_DATE_NOW === undefined ? Math.floor(Date.now() / 1000) : parseInt(env.GIT_TEST_DATE_NOW, 10) || 0;
}

function systemFile(path: Bytes): Bytes {
  return unlessUnreadable(() => fs.readFile(path, MAX_HOST_FILE_SIZE)) ?? '';
}

function ownAccount(env: Environment): { readonly login: Bytes; readonly name: Bytes } {
  const uid = process.getuid?.();
  const account = localAccounts().find((candidate) => candidate.uid === uid);
  const login = account?.login ?? env.LOGNAME ?? env.USER ?? env.USERNAME;
  if (login === undefined) return { login: 'unknown', name: 'Unknown' };
  // In a full name, `&` stands for the login, and a comma starts the office details.
  const capitalised = login.replace(/^[a-z]/, (first) => first.toUpperCase());
  return { login, name: trim((account?.fullName ?? '').split(',')[0].replaceAll('&', () => capitalised)) };
}

/** Git would also ask DNS for the host's full name; only the hosts file can be read without waiting. */
function mailDomain(): Bytes {
  const mailName = trim(systemFile('/etc/mailname').split('\n')[0]);
  if (mailName !== '') return mailName;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- seldom needed, and slow to load for one update
  const host = bytesFromText((require('node:os') as typeof Os).hostname());
  if (host.includes('.')) return host;
  const names = systemFile('/etc/hosts')
    .split('\n')
    .map((line) =>
      trim(line.split('#')[0])
        .split(/[ \t]+/)
        .slice(1),
    )
    .find((aliases) => aliases.includes(host));
  return names?.[0].includes('.') ? names[0] : `${host}.(none)`;
}

/** Without stray punctuation at either end, and without the characters that delimit an identity. */
function tidy(text: Bytes): Bytes {
  const isStray = (character: Bytes): boolean => /[\0- ,:;<>"\\']/.test(character);
  let start = 0;
  let end = text.length;
  while (start < end && isStray(text[start])) start++;
  while (end > start && isStray(text[end - 1])) end--;
  return text.slice(start, end).replace(/[\n<>]/g, '');
}

function committerName({ env, config }: Repository): Bytes {
  const given = env.GIT_COMMITTER_NAME ?? (config.get('committer.name') || config.get('user.name'));
  if (given) return given;
  const isConfigured = (config.get('author.name') ?? config.get('committer.name') ?? given) !== undefined;
  const { login, name } = ownAccount(env);
  return isConfigured ? login : name || login;
}

function committerEmail({ env, config }: Repository): Bytes {
  const given = env.GIT_COMMITTER_EMAIL ?? (config.get('committer.email') || config.get('user.email'));
  if (given !== undefined) return given;
  // Once any address is configured, git guesses no other.
  if ((config.get('author.email') ?? config.get('committer.email')) !== undefined) return '';
  return env.EMAIL || `${ownAccount(env).login}@${mailDomain()}`;
}

function committerDate({ GIT_COMMITTER_DATE: written }: Environment): Timestamp {
  if (!written) {
    const time = currentTime({});
    return { time, zone: zoneOfOffset(localTimeTypeAt(time).offset) };
  }
  const date = parseDate(written);
  if (date === undefined) throw new RefstoreError('INVALID_INPUT', `invalid date format: ${written}`);
  return date;
}

/** Who and when, for a reflog entry. Unlike a commit, that makes do with a guessed name and address. */
export function committerIdentity(repository: Repository): Identity {
  const name = tidy(committerName(repository));
  return { name, email: tidy(committerEmail(repository)), ...committerDate(repository.env) };
}
