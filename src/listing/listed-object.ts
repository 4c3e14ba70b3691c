import { type Bytes, upToNul } from '../base/bytes';
import { RefstoreError } from '../base/errors';
import type { ObjectId } from '../base/object-id';
import { type Commit, parseCommit } from '../objects/commit';
import type { ObjectType } from '../objects/object';
import { type Tag, parseTag } from '../objects/tag';
import { lostObjectHint } from '../refs/damage-hints';
import type { RefStore } from '../refs/ref-store';
import { reportWrongType } from './commit-lookup';
import type { ShownRef } from './shown-ref';

interface ParsedObject {
  readonly content: Bytes;
  /** Of a commit or tag: what git's string functions see of it, and where in that the headers end. */
  readonly text: Bytes;
  readonly headersEnd: number;
  readonly commit?: Commit;
  readonly tag?: Tag;
}

export function missingObject({ objects }: RefStore, oid: ObjectId, ref: ShownRef): RefstoreError {
  return objects.missingObjectError(`missing object ${oid} for ${ref.name}`, lostObjectHint(ref.name));
}

/**
 * An object as atoms see it. Its content is read when an atom first asks for it.
 * An object that is missing or malformed is an error that names the ref which led to it.
 */
export class ListedObject {
  readonly type: ObjectType;
  private loaded: ParsedObject | undefined;

  constructor(
    private readonly store: RefStore,
    readonly oid: ObjectId,
    private readonly ref: ShownRef,
  ) {
    this.type = store.objects.typeOf(oid) ?? this.failAsMissing();
  }

  get size(): number {
    return this.loaded?.content.length ?? this.store.objects.info(this.oid)?.size ?? this.failAsMissing();
  }

  get content(): Bytes {
    return this.parsed.content;
  }

  get commit(): Commit | undefined {
    return this.type === 'commit' ? this.parsed.commit : undefined;
  }

  get tag(): Tag | undefined {
    return this.type === 'tag' ? this.parsed.tag : undefined;
  }

  /** Of a commit or tag: what follows the headers and any empty lines, up to a NUL. */
  get message(): Bytes {
    const { text, headersEnd } = this.parsed;
    let start = headersEnd;
    while (text[start] === '\n') start++;
    return text.slice(start);
  }

  /** Of a commit or tag: all from the value of a header on, up to a NUL. Empty without that header. */
  textFromHeader(name: Bytes): Bytes {
    const { text, headersEnd } = this.parsed;
    const start = text.indexOf(`\n${name} `);
    return start < 0 || start >= headersEnd ? '' : text.slice(start + name.length + 2);
  }

  /** What a tag leads to; undefined for other objects. Git rejects a tag sooner if it has met the tag's object. */
  peel(wasMet: (oid: ObjectId) => boolean): ListedObject | undefined {
    const { store, ref, tag } = this;
    if (tag === undefined) return undefined;
    if (wasMet(tag.object) && reportWrongType(store, tag, this.oid)) this.failAsMalformed();
    const peeled = ref.peeled ?? store.objects.peeledValue(this.oid);
    if (peeled === null) throw store.objects.missingObjectError('bad tag');
    return new ListedObject(store, peeled, ref);
  }

  private get parsed(): ParsedObject {
    return (this.loaded ??= this.load());
  }

  private load(): ParsedObject {
    const { objects, repository } = this.store;
    const { content } = objects.read(this.oid) ?? this.failAsMissing();
    if (this.type !== 'commit' && this.type !== 'tag') return { content, text: '', headersEnd: 0 };
    const report = (fault: Bytes): void => repository.reporter.error(`${fault} ${this.oid}`);
    const commit = this.type === 'commit' ? parseCommit(content, repository.hash, report) : undefined;
    const tag = this.type === 'tag' ? parseTag(content, repository.hash, report) : undefined;
    if (commit === undefined && tag === undefined) this.failAsMalformed();
    const text = upToNul(content);
    const gap = text.indexOf('\n\n');
    return { content, text, headersEnd: gap < 0 ? text.length : gap, commit, tag };
  }

  private failAsMalformed(): never {
    throw new RefstoreError('DAMAGED_OBJECTS', `parse_object_buffer failed on ${this.oid} for ${this.ref.name}`);
  }

  private failAsMissing(): never {
    throw missingObject(this.store, this.oid, this.ref);
  }
}
