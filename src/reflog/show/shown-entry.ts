import { type Bytes, bytesFromText, trimEnd, upToNul } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import type { RefStore } from '../../refs/ref-store';
import type { WalkedEntry } from '../walk';

interface CommitText {
  readonly headers: readonly Bytes[];
  readonly message: Bytes;
  /** As its `encoding` header names it. */
  readonly encoding: Bytes | undefined;
}

/** Like git, this leaves text as it is where the encoding is unknown or the text is not in it. */
function toUtf8(text: Bytes, encoding: Bytes | undefined): Bytes {
  if (encoding === undefined) return text;
  // To a TextDecoder, these names mean Windows-1252.
  if (/^(iso-?8859-1|latin-?1)$/i.test(encoding)) return bytesFromText(text);
  try {
    return bytesFromText(new TextDecoder(encoding, { fatal: true }).decode(Buffer.from(text, 'latin1')));
  } catch {
    return text;
  }
}

function valueIn(headers: readonly Bytes[], name: Bytes): Bytes | undefined {
  return headers.find((line) => line.startsWith(`${name} `))?.slice(name.length + 1);
}

function splitCommit(content: Bytes): CommitText {
  const headersOf = (text: Bytes): Bytes => text.split('\n\n', 1)[0];
  const encoding = valueIn(headersOf(content).split('\n'), 'encoding');
  const text = toUtf8(content, encoding);
  const headers = headersOf(text);
  return { headers: trimEnd(headers).split('\n'), message: text.slice(headers.length + 2), encoding };
}

/** A reflog entry with the commit that it ends at, which is read on first use. Its text is in UTF-8. */
export class ShownEntry {
  readonly oid: ObjectId;
  private text: CommitText | undefined;

  constructor(
    private readonly store: RefStore,
    readonly step: WalkedEntry,
  ) {
    this.oid = step.entry.newOid;
  }

  get commit(): CommitText {
    return (this.text ??= splitCommit(upToNul(this.store.objects.read(this.oid)?.content ?? this.failAsUnreadable())));
  }

  /** The parents as grafts and shallow cuts leave them. */
  get parents(): readonly ObjectId[] {
    const { objects } = this.store;
    return objects.commits.graftedParents(this.oid, objects.readCommit(this.oid) ?? this.failAsUnreadable());
  }

  header(name: Bytes): Bytes | undefined {
    return valueIn(this.commit.headers, name);
  }

  /** The lines of the first paragraph, and all that follows the blank lines after it. */
  get paragraphs(): { readonly subjectLines: Bytes[]; readonly body: Bytes } {
    const lines = this.commit.message.split('\n');
    const firstFrom = (start: number, isBlank: boolean): number => {
      while (start < lines.length && (trimEnd(lines[start]) === '') !== isBlank) start++;
      return start;
    };
    const start = firstFrom(0, false);
    const end = firstFrom(start, true);
    return { subjectLines: lines.slice(start, end).map(trimEnd), body: lines.slice(firstFrom(end, false)).join('\n') };
  }

  /** Turns a value from the stored commit, in the commit's encoding, into UTF-8. */
  recoded(value: Bytes): Bytes {
    return /[\x80-\xff]/.test(value) ? toUtf8(value, this.commit.encoding) : value;
  }

  private failAsUnreadable(): never {
    throw new RefstoreError('DAMAGED_OBJECTS', `unable to parse commit ${this.oid}`);
  }
}
