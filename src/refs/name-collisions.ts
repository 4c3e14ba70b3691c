// Ref names that are different to git and the same to a file system, because it ignores case or Unicode form.
import type { Bytes } from '../base/bytes';
import { foldName, nameFoldingOf } from '../os/file-system';
import type { Repository } from '../repository/repository';

/** Gives the same result for all names that the file system takes for one. */
export type Folding = (name: Bytes) => Bytes;

const UPPER_CASE_OR_WIDE = /[A-Z\x80-\xff]/;

/** Undefined where neither the disk nor git's settings take two names for one. It writes nothing. */
export function nameFolding({ config, commonDir }: Repository): Folding | undefined {
  const disk = nameFoldingOf(commonDir);
  const ignoresCase = disk.ignoresCase || config.getBoolean('core.ignorecase') === true;
  const { ignoresUnicodeForm } = disk;
  return ignoresCase || ignoresUnicodeForm ? (name) => foldName(name, { ignoresCase, ignoresUnicodeForm }) : undefined;
}

/** Finds the collisions among names that come in byte order, between their folders too. */
export class NameCollisions {
  /** The first spelling of each name and folder. One in lower-case ASCII sorts after its other spellings, and is not kept. */
  private readonly spellings = new Map<Bytes, Bytes>();

  constructor(private readonly fold: Folding) {}

  /** The two spellings, the earlier first, if this name or a folder of it collides with one that was added before. */
  add(name: Bytes): [Bytes, Bytes] | undefined {
    const { spellings } = this;
    if (spellings.size === 0 && !UPPER_CASE_OR_WIDE.test(name)) return undefined;
    for (let end = name.indexOf('/'); ; end = name.indexOf('/', end + 1)) {
      const part = end < 0 ? name : name.slice(0, end);
      const isPlain = !UPPER_CASE_OR_WIDE.test(part);
      const folded = isPlain ? part : this.fold(part);
      const earlier = spellings.get(folded);
      if (earlier !== undefined && earlier !== part) return [earlier, part];
      if (!isPlain) spellings.set(folded, part);
      if (end < 0) return undefined;
    }
  }
}
