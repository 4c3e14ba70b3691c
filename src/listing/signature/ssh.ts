// SSH signatures, through ssh-keygen and a file of allowed signers.
import { type Bytes, trimEnd } from '../../base/bytes';
import { formatDate } from '../../text/dates/format';
import { lstat } from '../../os/fs';
import { pathFrom } from '../../os/paths';
import type { Repository } from '../../repository/repository';
import { NO_SIGNATURE, type SignatureVerdict } from './verdict';
import type { Verifier, VerifierRun } from './verifier';

const GOOD_SIGNATURE = /^Good "git" signature (?:for ([^\n]*) )?with ([^\n]*)/;

export function verifyWithSsh(repository: Repository, verifier: Verifier, payload: Bytes): SignatureVerdict {
  const { config, reporter } = repository;
  const allowedSigners = config.getPath('gpg.ssh.allowedsignersfile');
  if (allowedSigners === undefined) {
    reporter.error('gpg.ssh.allowedSignersFile needs to be configured and exist for ssh signature verification');
    return NO_SIGNATURE;
  }
  const signature = ['-s', verifier.signatureFile, verifyTimeOption(payload)];
  const search = verifier.run(['-Y', 'find-principals', '-f', allowedSigners, ...signature], '');
  if (!search.succeeded && search.stderr.includes('usage:')) {
    reporter.error(
      'ssh-keygen -Y find-principals/verify is needed for ssh signature verification (available in openssh version 8.2p1+)',
    );
    return NO_SIGNATURE;
  }
  let check: VerifierRun | undefined;
  for (const principal of search.succeeded ? search.stdout.split(/\r?\n/).filter(Boolean) : []) {
    const signer = ['-f', allowedSigners, '-I', principal];
    check = verifier.run(
      ['-Y', 'verify', '-n', 'git', ...signer, ...signature, ...revocationOption(repository)],
      payload,
    );
    if (check.succeeded && check.stdout.startsWith('Good')) break;
  }
  check ??= verifier.run(['-Y', 'check-novalidate', '-n', 'git', ...signature], payload);
  return readOutput(tidy(check.stdout) + search.stderr + tidy(check.stderr));
}

/** A key must have been valid when the commit was made. ssh-keygen takes that in local time. */
function verifyTimeOption(payload: Bytes): Bytes {
  const time = Number(/^committer .*> +(\d+) +[+-]\d/m.exec(payload.split('\n\n', 1)[0])?.[1] ?? 0);
  if (time === 0) return '';
  return formatDate({ time, zone: 0 }, { style: 'format', isLocal: true, pattern: '-Overify-time=%Y%m%d%H%M%S' }, time);
}

function revocationOption({ config, baseDir, reporter }: Repository): Bytes[] {
  const file = config.getPath('gpg.ssh.revocationfile');
  if (file === undefined) return [];
  if (lstat(pathFrom(baseDir, file)) !== undefined) return ['-r', file];
  reporter.warning(`ssh signing revocation file configured but not found: ${file}`);
  return [];
}

/** No blanks at the ends of lines, and no empty lines but single ones between paragraphs. */
function tidy(text: Bytes): Bytes {
  const trimmed = trimEnd(text).split('\n').map(trimEnd).join('\n');
  return trimmed === '' ? '' : `${trimmed.replace(/^\n+/, '').replace(/\n{3,}/g, '\n\n')}\n`;
}

function readOutput(output: Bytes): SignatureVerdict {
  const match = GOOD_SIGNATURE.exec(output);
  if (match === null) return { ...NO_SIGNATURE, output, grade: 'B', trustLevel: 'never' };
  const [, signer, description] = match;
  const key = /key (.*)/s.exec(description)?.[1];
  const standing =
    signer === undefined ? ({ grade: 'U' } as const) : ({ grade: 'G', trustLevel: 'fully', signer } as const);
  return { ...NO_SIGNATURE, output, ...standing, ...(key === undefined ? { grade: 'B' } : { key, fingerprint: key }) };
}
