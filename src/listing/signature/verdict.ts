import type { Bytes } from '../../base/bytes';

export const TRUST_LEVELS = ['undefined', 'never', 'marginal', 'fully', 'ultimate'] as const;

export type TrustLevel = (typeof TRUST_LEVELS)[number];

/** What the `%(signature)` atoms show. A field that the verifier did not give is empty. */
export interface SignatureVerdict {
  /** The verifier's own words. */
  readonly output: Bytes;
  readonly grade: 'G' | 'B' | 'U' | 'X' | 'Y' | 'R' | 'E' | 'N';
  readonly signer: Bytes;
  readonly key: Bytes;
  readonly fingerprint: Bytes;
  readonly primaryKeyFingerprint: Bytes;
  readonly trustLevel: TrustLevel;
}

export const NO_SIGNATURE: SignatureVerdict = {
  output: '',
  grade: 'N',
  signer: '',
  key: '',
  fingerprint: '',
  primaryKeyFingerprint: '',
  trustLevel: 'undefined',
};
