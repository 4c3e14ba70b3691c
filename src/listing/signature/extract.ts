// Separates a signature from what it signs.
import type { Bytes } from '../../base/bytes';
import type { HashAlgorithm } from '../../base/object-id';

export type SignatureFormat = 'openpgp' | 'x509' | 'ssh';

export interface SignedText {
  readonly payload: Bytes;
  /** Empty if there is none. */
  readonly signature: Bytes;
}

const OPENING_LINES: readonly (readonly [Bytes, SignatureFormat])[] = [
  ['-----BEGIN PGP SIGNATURE-----', 'openpgp'],
  ['-----BEGIN PGP MESSAGE-----', 'openpgp'],
  ['-----BEGIN SIGNED MESSAGE-----', 'x509'],
  ['-----BEGIN SSH SIGNATURE-----', 'ssh'],
];

const SIGNATURE_HEADERS = { sha1: 'gpgsig ', sha256: 'gpgsig-sha256 ' } as const;

export function signatureFormatAt(text: Bytes, position: number): SignatureFormat | undefined {
  return OPENING_LINES.find(([opening]) => text.startsWith(opening, position))?.[1];
}

/** As tags are signed: the signature runs from the last line that opens one to the end. */
export function splitSignature(content: Bytes): SignedText {
  let start = content.length;
  for (let at = content.indexOf('-----BEGIN '); at >= 0; at = content.indexOf('-----BEGIN ', at + 1)) {
    if ((at === 0 || content[at - 1] === '\n') && signatureFormatAt(content, at) !== undefined) start = at;
  }
  return { payload: content.slice(0, start), signature: content.slice(start) };
}

/** A commit has a signature header for each hash function, and none of them is part of the payload. */
export function splitCommitSignature(content: Bytes, hash: HashAlgorithm): SignedText {
  const gap = content.indexOf('\n\n');
  const messageStart = gap < 0 ? content.length : gap + 1;
  const ownHeader = SIGNATURE_HEADERS[hash.name];
  let payload = '';
  let signature = '';
  for (const header of content.slice(0, messageStart).split(/(?<=\n)(?! )/)) {
    if (header.startsWith(ownHeader)) signature += header.slice(ownHeader.length).replaceAll('\n ', '\n');
    else if (!header.startsWith('gpgsig')) payload += header;
  }
  return { payload: payload + content.slice(messageStart), signature };
}
