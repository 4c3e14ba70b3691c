// OpenPGP and X.509 signatures, through gpg and gpgsm, which share their status lines.
import type { Bytes } from '../../base/bytes';
import { NO_SIGNATURE, type SignatureVerdict, TRUST_LEVELS } from './verdict';
import type { Verifier } from './verifier';

const GRADES = new Map<Bytes, SignatureVerdict['grade']>([
  ['GOODSIG', 'G'],
  ['BADSIG', 'B'],
  ['ERRSIG', 'E'],
  ['EXPSIG', 'X'],
  ['EXPKEYSIG', 'Y'],
  ['REVKEYSIG', 'R'],
]);
const STATUS_PREFIX = '[GNUPG:] ';
const PRIMARY_KEY_FIELD = 9;

export function verifyWithGnupg(verifier: Verifier, format: 'openpgp' | 'x509', payload: Bytes): SignatureVerdict {
  const keyFormat = format === 'openpgp' ? ['--keyid-format=long'] : [];
  const run = verifier.run([...keyFormat, '--status-fd=1', '--verify', verifier.signatureFile, '-'], payload);
  return { ...readStatus(run.stdout), output: run.stderr };
}

function readStatus(status: Bytes): SignatureVerdict {
  let verdict = NO_SIGNATURE;
  for (const line of status.split('\n')) {
    if (!line.startsWith(STATUS_PREFIX)) continue;
    const [keyword, ...fields] = line.slice(STATUS_PREFIX.length).split(' ');
    const findings = findingsOf(keyword, fields);
    // Of several signatures, none may stand for the commit.
    if (findings === undefined || (findings.grade !== undefined && verdict.grade !== 'N')) {
      return { ...NO_SIGNATURE, grade: 'E', trustLevel: verdict.trustLevel };
    }
    verdict = { ...verdict, ...findings };
  }
  const isUntrusted = verdict.trustLevel === 'undefined' || verdict.trustLevel === 'never';
  return verdict.grade === 'G' && isUntrusted ? { ...verdict, grade: 'U' } : verdict;
}

/** Undefined for a level of trust that git does not know. */
function findingsOf(keyword: Bytes, fields: readonly Bytes[]): Partial<SignatureVerdict> | undefined {
  if (keyword.startsWith('TRUST_')) {
    const trustLevel = TRUST_LEVELS.find((level) => keyword === `TRUST_${level.toUpperCase()}`);
    return trustLevel && { trustLevel };
  }
  if (fields.length === 0) return {};
  if (keyword === 'VALIDSIG') return { fingerprint: fields[0], primaryKeyFingerprint: fields[PRIMARY_KEY_FIELD] ?? '' };
  const grade = GRADES.get(keyword);
  return grade === undefined ? {} : { grade, key: fields[0], signer: grade === 'E' ? '' : fields.slice(1).join(' ') };
}
