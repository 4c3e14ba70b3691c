// The tolerant reading of one file among the loose refs: a sound ref, one saved in another form, or one without a value.
import { type Bytes, trimEnd } from '../../../base/bytes';
import type { HashAlgorithm } from '../../../base/object-id';
import { baseNameOf } from '../../../os/directories';
import type { SoundRef } from '../../../refs/ref';
import { isValidRefName } from '../../../refs/ref-name';
import { SavedLines } from '../../../text/saved-lines';
import { formatLooseRef, parseLooseRef } from '../loose-ref';

export type LooseContent =
  | { readonly kind: 'sound'; readonly ref: SoundRef }
  /** The value is plain to see, but not in git's form. */
  | {
      readonly kind: 'resaved';
      readonly ref: SoundRef;
      readonly faults: Bytes;
      readonly isUnended: boolean;
      readonly isReadByGit: boolean;
    }
  /** `mayBeRef` says whether the content looks like what damage leaves of a ref. */
  | { readonly kind: 'valueless'; readonly fault: Bytes; readonly mayBeRef: boolean };

const FILE_MANAGER_FILE = /(?:^|\/)(?:desktop\.ini|(?:eh)?thumbs\.db|@eadir\/.*)$/i;
const FILE_EXTENSION = /\.[a-z][a-z0-9]{1,7}$/i;

function usableValue(name: Bytes, text: Bytes, hash: HashAlgorithm): SoundRef | undefined {
  const ref = parseLooseRef(name, text, hash);
  if (ref.kind === 'broken') return undefined;
  return (ref.kind === 'direct' ? ref.oid !== hash.nullId : isValidRefName(ref.target)) ? ref : undefined;
}

function describeValueless(content: Bytes, hash: HashAlgorithm): LooseContent {
  if (trimEnd(content) === '') return { kind: 'valueless', fault: 'is empty', mayBeRef: true };
  if (!/[^\0]/.test(content)) return { kind: 'valueless', fault: 'is filled with NUL bytes', mayBeRef: true };
  const fault = content.startsWith(hash.nullId) ? 'holds the null id' : 'holds neither an object id nor a ref name';
  return { kind: 'valueless', fault, mayBeRef: /^(?:[0-9a-f]{7}|ref:)/.test(content) };
}

export function salvageLooseRef(name: Bytes, content: Bytes, hash: HashAlgorithm): LooseContent {
  const asGitReads = usableValue(name, content, hash);
  if (asGitReads !== undefined && content === formatLooseRef(asGitReads)) return { kind: 'sound', ref: asGitReads };
  const lines = SavedLines.ofText(content);
  const [first = '', ...others] = lines;
  // `echo "…"` in cmd.exe writes the quotes too.
  const ref = asGitReads ?? usableValue(name, trimEnd(first).replace(/^(["'])(.*)\1$/, '$2'), hash);
  if (ref === undefined) return describeValueless(content, hash);
  const hasExtras = others.length > 0 || content !== `${trimEnd(content)}\n` || /^\w+\s+\S/.test(first);
  // Upper-case digits, or another number of blanks after `ref:`, are fine with git.
  if (asGitReads !== undefined && !hasExtras && lines.faults.size === 0) return { kind: 'sound', ref };
  const faults = lines.describeFaults() || 'other text around its value';
  return { kind: 'resaved', ref, faults, isUnended: lines.hasUnendedLine, isReadByGit: asGitReads !== undefined };
}

export function isFileManagerFile(name: Bytes): boolean {
  return FILE_MANAGER_FILE.test(name);
}

/** For a file without a value, and of which no reflog knows: whether it is a document rather than a damaged ref. */
export function looksLikeDocument(name: Bytes, content: LooseContent): boolean {
  return content.kind === 'valueless' && !content.mayBeRef && FILE_EXTENSION.test(baseNameOf(name));
}
