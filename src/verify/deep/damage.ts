// What a deep check finds: complaints for a reader, and with them the facts that a repair needs.
import type { Bytes } from '../../base/bytes';
import type { FileStats } from '../../os/fs';
import type { ObjectId } from '../../base/object-id';
import type { DirectRef, SoundRef, StoredRef } from '../../refs/ref';
import type { RefFormatName } from '../../repository/repository';
import type { Finding } from '../finding';
import type { StagingVerdict } from './git-migration';
import type { PackedRemains } from './packed-remains';
import type { ReflogFaults } from './reflog-file';
import type { Place } from './scene';
import type { StackSurvey } from './stack-survey';
import type { Strays } from './strays';

export type Complaint = Omit<Finding, 'severity'>;

export type Cause =
  | { readonly kind: 'undecidable'; readonly advice: Bytes }
  | { readonly kind: 'own-migration' }
  | { readonly kind: 'own-repair' }
  /** `companion` is a table that the lock's holder wrote and never listed. */
  | { readonly kind: 'abandoned-file'; readonly path: Bytes; readonly stats: FileStats; readonly companion?: Bytes }
  | { readonly kind: 'resaved-setting'; readonly path: Bytes; readonly content: Bytes }
  | { readonly kind: 'worktree-link'; readonly path: Bytes; readonly pointer: Bytes; readonly evidence?: Bytes }
  | { readonly kind: 'git-migration'; readonly folder: Bytes; readonly verdict: StagingVerdict }
  | { readonly kind: 'wrong-format'; readonly actual: RefFormatName }
  | { readonly kind: 'missing-refs-folder'; readonly path: Bytes }
  | { readonly kind: 'bad-stub'; readonly path: Bytes; readonly content: Bytes }
  | { readonly kind: 'strays'; readonly strays: Strays }
  | { readonly kind: 'packed-refs'; readonly packed: PackedRemains }
  | { readonly kind: 'reflog'; readonly name: Bytes; readonly faults: ReflogFaults }
  | { readonly kind: 'stack'; readonly stack: StackSurvey }
  | { readonly kind: 'foreign-file'; readonly name: Bytes; readonly oid: ObjectId | undefined }
  | { readonly kind: 'resaved-ref'; readonly ref: SoundRef; readonly isUnended: boolean }
  | { readonly kind: 'bad-name'; readonly name: Bytes; readonly oid: ObjectId | undefined }
  /** `found` is what stands in the place of a usable value, if anything does. */
  | { readonly kind: 'lost-value'; readonly name: Bytes; readonly found: StoredRef | undefined }
  | { readonly kind: 'wrong-peeled'; readonly ref: DirectRef };

export interface Damage<C extends Cause = Cause> {
  readonly place: Place;
  readonly complaints: readonly Complaint[];
  readonly cause: C;
}

/** Names that a damaged file may have held: those between `after` and `before`, where undefined is an open end. */
export interface Loss {
  readonly worktreeId?: Bytes;
  readonly after?: Bytes;
  readonly before?: Bytes;
  /** Whether an older value can show in the place of a lost one. */
  readonly uncoversOlder: boolean;
}

export function damageAt(place: Place, complaint: Complaint, cause: Cause): Damage {
  return { place, complaints: [complaint], cause };
}
