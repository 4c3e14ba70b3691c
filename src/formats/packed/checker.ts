import { type Bytes, upToNul } from '../../base/bytes';
import { RefstoreError, describeErrno, errnoOf } from '../../base/errors';
import type { HashAlgorithm } from '../../base/object-id';
import { CHUNK_SIZE, fileSource } from '../../os/byte-source';
import * as fs from '../../os/fs';
import type { CheckContext } from '../../refs/damage/checker';
import type { FindingId } from '../../refs/damage/finding';
import { followsNameRules } from '../../refs/ref-name';
import { RefBatch } from '../../refs/ref-batch';
import { HEADER_PREFIX, PACKED_REFS, type PackedLine, tokenizePackedLine } from './packed-format';
import { loadRecords, scanPlainRecords } from './packed-scan';
import { PackedText } from './packed-text';

/** Git's messages quote text up to its first NUL. */
function quote(text: Bytes): Bytes {
  return `'${upToNul(text)}'`;
}

function describeFault(line: Bytes, token: Extract<PackedLine, { fault: 'id' | 'after-id' }>): Bytes {
  if (token.fault === 'id') {
    return token.kind === 'ref' ? `${quote(line)} has invalid oid` : `${quote(line.slice(1))} has invalid peeled oid`;
  }
  return token.kind === 'ref'
    ? `has no space after oid '${token.oid}' but with ${quote(token.rest)}`
    : `has trailing garbage after peeled oid ${quote(token.rest)}`;
}

/** Checks the lines of one `packed-refs` file in a single pass. */
class PackedLineChecker {
  private lineNumber = 0;
  private hasErrors = false;
  private promisesOrder = false;
  private previousKind: PackedLine['kind'] | undefined;
  private previousName: Bytes | undefined;
  private firstDisorder: { readonly subject: Bytes; readonly message: Bytes } | undefined;
  private readonly hash: HashAlgorithm;
  private readonly batch: RefBatch;

  constructor(private readonly context: CheckContext) {
    this.hash = context.repository.hash;
    this.batch = new RefBatch({ hash: this.hash, impliedPeeled: () => undefined });
  }

  check(file: PackedText): void {
    for (let offset = 0; offset < file.source.size;) {
      loadRecords(this.batch, file.bytesAt(offset, CHUNK_SIZE));
      this.checkChunk();
      offset += this.batch.records.length;
    }
    // Order means little in a file whose lines cannot all be read.
    if (this.firstDisorder === undefined || !this.promisesOrder || this.hasErrors) return;
    this.context.report('packedRefUnsorted', this.firstDisorder.subject, this.firstDisorder.message);
  }

  private checkChunk(): void {
    const { batch } = this;
    const { length } = batch.records;
    for (let index = 0; index < length;) {
      scanPlainRecords(batch, index);
      index = batch.isSpent ? this.checkLine(batch.slice(0, length), index) : this.checkRun();
    }
  }

  /** All that can be wrong with a batch is that it starts out of order. */
  private checkRun(): number {
    const { batch } = this;
    this.lineNumber++;
    this.checkOrder(batch.take().name);
    this.lineNumber += batch.lineCount - 1;
    batch.moveToLast();
    this.previousName = batch.name();
    // A batch takes each ref's `^` line with it, so no such line may follow.
    this.previousKind = 'peeled';
    return batch.end;
  }

  private checkLine(text: Bytes, start: number): number {
    const end = text.indexOf('\n', start);
    const line = end < 0 ? text.slice(start) : text.slice(start, end);
    const token = tokenizePackedLine(line, this.previousKind, this.hash);
    this.previousKind = token.kind;
    this.lineNumber++;
    if (end < 0) {
      // Git looks at a first line twice when that turns out to be no header.
      for (let count = this.lineNumber === 1 && token.kind !== 'header' ? 2 : 1; count > 0; count--) {
        this.report('packedRefEntryNotTerminated', `${quote(line)} is not terminated with a newline`);
      }
    }
    if (token.fault === 'prefix') {
      this.report(
        'badPackedRefHeader',
        `${quote(line)} does not start with '${HEADER_PREFIX}'`,
        `${PACKED_REFS}.header`,
      );
    } else if (token.fault !== undefined) this.report('badPackedRefEntry', describeFault(line, token));
    else if (token.kind === 'header') this.promisesOrder = token.traits.isSorted;
    else if (token.kind === 'ref') this.checkName(token.name);
    return end < 0 ? text.length : end + 1;
  }

  private checkName(name: Bytes): void {
    if (name.includes('\0')) this.report('badPackedRefEntry', `refname ${quote(name)} contains NULL binaries`);
    if (!followsNameRules(upToNul(name), {})) this.report('badRefName', `has bad refname ${quote(name)}`);
    this.checkOrder(name);
  }

  private checkOrder(name: Bytes): void {
    const previous = this.previousName;
    this.previousName = name;
    if (previous === undefined || previous < name) return;
    this.firstDisorder ??= {
      subject: this.currentLine(),
      message: `refname ${quote(name)} is less than previous refname ${quote(previous)}`,
    };
  }

  private currentLine(): Bytes {
    return `${PACKED_REFS} line ${this.lineNumber}`;
  }

  private report(id: FindingId, message: Bytes, subject = this.currentLine()): void {
    if (this.context.report(id, subject, message)) this.hasErrors = true;
  }
}

function checkPackedFile(context: CheckContext, path: Bytes, shownPath: Bytes): void {
  const entry = fs.lstat(path);
  if (entry === undefined) return;
  if (!entry.isFile()) {
    const message = entry.isSymbolicLink() ? 'not a regular file but a symlink' : 'not a regular file';
    return void context.report('badRefFiletype', PACKED_REFS, message);
  }
  fs.withCurrentFile(path, (fd, { size }) => {
    if (size === 0) return void context.report('emptyPackedRefsFile', PACKED_REFS, 'file is empty');
    const file = new PackedText(fileSource(fd, path, size), 0, context.repository.hash, shownPath);
    new PackedLineChecker(context).check(file);
  });
}

export function checkPackedRefs(context: CheckContext): void {
  if (context.worktreeId !== undefined) return;
  const path = `${context.directory}/${PACKED_REFS}`;
  const shownPath = context.repository.displayPath(path);
  context.announce?.(`${PACKED_REFS} file ${shownPath}`);
  try {
    checkPackedFile(context, path, shownPath);
  } catch (error) {
    if (!(error instanceof RefstoreError)) throw error;
    const message = errnoOf(error) ? `unable to open '${shownPath}': ${describeErrno(error)}` : error.message;
    context.report('unreadableStore', PACKED_REFS, message);
  }
}
