import { type Bytes, asciiLowerCase } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import type { Config } from '../../repository/config';
import type { Repository } from '../../repository/repository';
import { type SignatureFormat, signatureFormatAt, splitCommitSignature } from './extract';
import { verifyWithGnupg } from './gnupg';
import { verifyWithSsh } from './ssh';
import { NO_SIGNATURE, type SignatureVerdict, TRUST_LEVELS } from './verdict';
import { withVerifier } from './verifier';

const USUAL_PROGRAMS: Readonly<Record<SignatureFormat, Bytes>> = { openpgp: 'gpg', x509: 'gpgsm', ssh: 'ssh-keygen' };

/** `content` is a whole commit object. An unsigned one starts no program. */
export function verifyCommitSignature(repository: Repository, content: Bytes): SignatureVerdict {
  const { payload, signature } = splitCommitSignature(content, repository.hash);
  if (signature === '') return NO_SIGNATURE;
  checkSettings(repository.config);
  const format = signatureFormatAt(signature, 0);
  if (format === undefined) throw new RefstoreError('DAMAGED_OBJECTS', `bad/incompatible signature '${signature}'`);
  return withVerifier(repository, programFor(repository.config, format), signature, (verifier) =>
    format === 'ssh' ? verifyWithSsh(repository, verifier, payload) : verifyWithGnupg(verifier, format, payload),
  );
}

/** Neither setting changes a verdict, but git refuses a bad value all the same. */
function checkSettings(config: Config): void {
  for (const entry of config.entries) {
    const isValid =
      entry.key === 'gpg.format'
        ? Object.hasOwn(USUAL_PROGRAMS, config.textOf(entry))
        : entry.key !== 'gpg.mintrustlevel' ||
          TRUST_LEVELS.some((level) => level === asciiLowerCase(config.textOf(entry)));
    if (!isValid) throw config.rejection(entry, `invalid value for '${entry.key}': '${entry.value}'`);
  }
}

function programFor(config: Config, format: SignatureFormat): Bytes {
  const entry = config.entries.findLast(
    ({ key }) => key === `gpg.${format}.program` || (key === 'gpg.program' && format === 'openpgp'),
  );
  return (entry && config.pathOf(entry)) ?? USUAL_PROGRAMS[format];
}
