// Ref names that cannot stand together: one is a folder of the other, or a file system takes them for one because it
// ignores case or Unicode form.
import type { Bytes } from '../base/bytes';
import { foldName, nameFoldingOf } from '../os/file-system';
import type { Repository } from '../repository/repository';

/** Gives the same result for all names that the file system takes for one. */
export type Folding = (name: Bytes) => Bytes;

const SLASH = 0x2f;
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

/** Neighbouring names mostly differ at their ends, which `startsWith` would come to last. */
function extendsName(name: Bytes, start: Bytes): boolean {
  const last = start.length - 1;
  return name.length > last && name.charCodeAt(last) === start.charCodeAt(last) && name.startsWith(start);
}

/** Finds the pairs such as `a` and `a/b` among refs that come in name order. */
export class FolderConflicts<T extends { readonly name: Bytes }> {
  /** The refs whose names the latest one starts with, itself last. No other can be a folder of a later name. */
  private readonly stems: T[] = [];

  get latest(): T | undefined {
    return this.stems.at(-1);
  }

  /** Returns the earlier refs that are a folder of this one, the outermost first. */
  add(ref: T): T[] {
    const { stems } = this;
    while (stems.length > 0 && !extendsName(ref.name, stems[stems.length - 1].name)) stems.pop();
    const folders: T[] = [];
    for (const stem of stems) if (ref.name.charCodeAt(stem.name.length) === SLASH) folders.push(stem);
    stems.push(ref);
    return folders;
  }
}
