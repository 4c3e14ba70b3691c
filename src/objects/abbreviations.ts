import { type Bytes, asciiLowerCase } from '../base/bytes';
import type { HashAlgorithm, ObjectId } from '../base/object-id';
import { IdKey } from './id-table';
import type { ObjectFiles } from './object-files';
import type { ObjectSettings } from './options';

const SHORTEST_AUTOMATIC = 7;

function sharedLength(a: Bytes, b: Bytes): number {
  let length = 0;
  while (length < a.length && a.charCodeAt(length) === b.charCodeAt(length)) length++;
  return length;
}

/** Short forms of object ids: which objects one may stand for, and how short one may be. */
export class Abbreviations {
  private readonly key: IdKey;
  private defaultLength: number | undefined;

  constructor(
    private readonly files: ObjectFiles,
    private readonly hash: HashAlgorithm,
    private readonly config: ObjectSettings,
  ) {
    this.key = new IdKey(hash);
  }

  /** The ids that start with `prefix`, sorted. It is at least two lower-case digits. */
  expand(prefix: Bytes): ObjectId[] {
    const known = this.matching(prefix);
    if (known.length > 0) return known;
    this.files.rescan();
    return this.matching(prefix);
  }

  shorten(oid: ObjectId, minLength = (this.defaultLength ??= this.configuredLength())): Bytes {
    let length = minLength;
    this.files.withIdTables((tables) => {
      this.key.set(oid);
      for (const ids of tables) length = Math.max(length, ids.longestSharedStart(this.key) + 1);
    });
    for (const other of this.files.loose.idsUnder(oid.slice(0, 2))) {
      if (other !== oid) length = Math.max(length, sharedLength(oid, other) + 1);
    }
    return oid.slice(0, length);
  }

  private matching(prefix: Bytes): ObjectId[] {
    const found = new Set(this.files.loose.idsUnder(prefix.slice(0, 2)).filter((oid) => oid.startsWith(prefix)));
    this.files.withIdTables((tables) => {
      this.key.set(prefix.padEnd(this.hash.hexSize, '0'));
      for (const ids of tables) {
        for (let position = ids.lowerBound(this.key); position < ids.count; position++) {
          const oid = ids.idAt(position);
          if (!oid.startsWith(prefix)) break;
          found.add(oid);
        }
      }
    });
    return [...found].sort();
  }

  private configuredLength(): number {
    const setting = asciiLowerCase(this.config.get('core.abbrev') ?? 'auto');
    if (setting === 'auto') return this.automaticLength();
    if (['', 'no', 'off', 'false'].includes(setting)) return this.hash.hexSize;
    // Opening the repository has checked the number.
    return this.config.getInteger('core.abbrev') ?? SHORTEST_AUTOMATIC;
  }

  /** Among 2^n objects, two are likely to share 2n bits. */
  private automaticLength(): number {
    const count = this.files.withIdTables((tables) => tables.reduce((sum, ids) => sum + ids.count, 0));
    return Math.max(Math.ceil(count.toString(2).length / 2), SHORTEST_AUTOMATIC);
  }
}
