/** An object id in lower-case hex, at full length. */
export type ObjectId = string & { readonly brand: 'ObjectId' };

export interface HashAlgorithm {
  readonly name: 'sha1' | 'sha256';
  readonly rawSize: number;
  readonly hexSize: number;
  /** All zeros: "no object". */
  readonly nullId: ObjectId;
}

function algorithm(name: HashAlgorithm['name'], rawSize: number): HashAlgorithm {
  return { name, rawSize, hexSize: rawSize * 2, nullId: '00'.repeat(rawSize) as ObjectId };
}

export const SHA1 = algorithm('sha1', 20);
export const SHA256 = algorithm('sha256', 32);

const HEX = /^[0-9a-fA-F]+$/;

export function parseObjectId(text: string, hash: HashAlgorithm): ObjectId | undefined {
  return text.length === hash.hexSize && HEX.test(text) ? (text.toLowerCase() as ObjectId) : undefined;
}

const HIGH_BITS = 0x80808080 | 0;

/** `length` is a multiple of eight, as that of an id is. */
export function isLowerCaseHex(view: DataView, start: number, length: number): boolean {
  let allHex = HIGH_BITS;
  for (let at = start; at < start + length; at += 8) {
    allHex &= hexMarks(view.getInt32(at, true)) & hexMarks(view.getInt32(at + 4, true));
  }
  return allHex === HIGH_BITS;
}

/** Sets the high bit of each of four bytes that is a digit. Adding 0x80 - n to a byte sets that bit if the byte is at least n. */
function hexMarks(word: number): number {
  const digits = (word + 0x50505050) & ~(word + 0x46464646);
  const letters = (word + 0x1f1f1f1f) & ~(word + 0x19191919);
  return (digits | letters) & ~word;
}

/** Git neither prints nor accepts a short id of fewer digits. */
export const SHORTEST_ABBREVIATION = 4;
