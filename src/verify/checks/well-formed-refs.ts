// Refs that are stored correctly and still make git fail. Each may be meant, so each is a warning with its cure.
import { type Bytes, detach } from '../../base/bytes';
import { unlessFailing } from '../../base/errors';
import type { ObjectId } from '../../base/object-id';
import { MAX_REPLACE_DEPTH } from '../../objects/object-store';
import type { FindingId } from '../../refs/damage/finding';
import { gitCommand, refstoreCommand } from '../../refs/damage/remedy';
import { newestEntry, type TolerantReader } from '../../refs/damage/tolerant-reader';
import type { SoundRef, SymbolicRef } from '../../refs/ref';
import { BRANCHES, HEAD, isRootRef, isValidRefName, REMOTES, STASH } from '../../refs/ref-name';
import type { Resolution } from '../../refs/ref-store';
import { type Damage, undecidable } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';
import { hasSettledObjects } from './stopped-commands';

const REPLACEMENT_FOLDERS = ['refs/replace/'];
/** Branches beyond this many are not compared with the tags and remote-tracking refs. */
const MAX_REMEMBERED_BRANCHES = 100_000;
/** The folders below `refs/` in which git looks for a short name. */
const LOOKUP_FOLDERS = [BRANCHES, 'refs/tags/', REMOTES];
const REFS = 'refs/';

/** A server has millions of refs in none of these folders, and one letter tells that sooner than `startsWith`. */
function folderAmong(folders: readonly Bytes[], name: Bytes): Bytes | undefined {
  const letter = name.charCodeAt(REFS.length);
  for (const folder of folders) if (folder.charCodeAt(REFS.length) === letter && name.startsWith(folder)) return folder;
  return undefined;
}

function isCommonRootName(name: Bytes): boolean {
  return name.length <= 'FETCH_HEAD'.length && [HEAD, 'FETCH_HEAD', 'ORIG_HEAD', 'MERGE_HEAD'].includes(name);
}

/** Whether git sets the ref to object ids, and so would write through it into the ref that it points to. */
function takesPlainValues(name: Bytes): boolean {
  if (name.startsWith('refs/remotes/')) return !name.endsWith('/HEAD');
  return name === STASH || (isRootRef(name) && name !== HEAD && name !== 'NOTES_MERGE_REF');
}

/** Takes the sound refs of one store in name order, and then gives its findings. */
export class WellFormedRefCheck {
  private readonly symbolic: SymbolicRef[] = [];
  private readonly branches = new Set<Bytes>();
  private readonly replacements = new Map<Bytes, { readonly name: Bytes; readonly oid: ObjectId }>();
  private readonly found: Damage[] = [];

  constructor(
    private readonly scan: RepositoryScan,
    private readonly store: WorktreeStore,
    private readonly reader: TolerantReader,
  ) {}

  add(ref: SoundRef): void {
    if (ref.kind === 'symbolic') this.symbolic.push({ ...ref, name: detach(ref.name), target: detach(ref.target) });
    else if (folderAmong(REPLACEMENT_FOLDERS, ref.name)) this.addReplacement(detach(ref.name), detach(ref.oid));
    this.checkShortName(ref.name);
  }

  *finish(): Generator<Damage> {
    for (const ref of this.symbolic) this.checkSymbolic(ref);
    this.checkReplacementChains();
    yield* this.found;
  }

  private warn(id: FindingId, name: Bytes, message: Bytes, advice: Bytes, cure?: Bytes): void {
    this.found.push(undecidable(this.store, { id, subject: this.store.nameOf(detach(name)), message }, advice, cure));
  }

  /** Without `oid`, the command deletes the ref. */
  private update(name: Bytes, oid?: ObjectId): Bytes {
    const operands = oid === undefined ? ['-d', name] : [name, oid];
    return this.store.command('update-ref', '--no-deref', ...operands);
  }

  private renaming(name: Bytes): Bytes {
    const { repository } = this.scan;
    if (!name.startsWith(BRANCHES)) return refstoreCommand(repository, 'refs', 'rename', name, `${name}-renamed`);
    const short = name.slice(BRANCHES.length);
    return gitCommand(repository, 'branch', '-m', '--', short, `${short}-renamed`);
  }

  private checkShortName(name: Bytes): void {
    const folder = folderAmong(LOOKUP_FOLDERS, name) ?? REFS;
    const short = name.slice(folder.length);
    const isId = short.length === this.scan.hash.hexSize && /^[0-9a-f]+$/.test(short);
    if ((isId || isCommonRootName(short)) && name.startsWith(REFS)) {
      const message = `can be taken for ${isId ? 'an object id' : short}`;
      this.warn('ambiguousRef', name, message, 'the cure renames it', this.renaming(name));
    } else if (folder === BRANCHES) {
      if (this.branches.size < MAX_REMEMBERED_BRANCHES) this.branches.add(detach(short));
    } else if (folder !== REFS) {
      // A remote's name stands for its HEAD.
      const rival = folder === REMOTES && !this.branches.has(short) ? short.replace(/\/HEAD$/, '') : short;
      if (!this.branches.delete(rival)) return;
      const branch = BRANCHES + rival;
      const message = `has the same short name as '${name}'`;
      this.warn('ambiguousRef', branch, message, 'the cure renames the branch', this.renaming(branch));
    }
  }

  /** Undefined where the store is too damaged to say, which other checks report. */
  private resolve(name: Bytes): Resolution | undefined {
    const refs = this.scan.refs.seenFrom(this.store.worktreeId);
    return unlessFailing(() => {
      const end = refs.resolve(name);
      return end.kind === 'broken' && refs.read(end.name)?.kind === 'broken' ? undefined : end;
    });
  }

  private checkSymbolic({ name, target }: SymbolicRef): void {
    const end = isValidRefName(target) ? this.resolve(name) : undefined;
    if (end === undefined) return;
    if (name === HEAD) return this.checkHead(target, end);
    if (end.kind === 'broken') {
      const logged = newestEntry(this.reader, name)?.newOid;
      const last = logged && this.scan.objectIntegrity.isComplete(logged) ? logged : undefined;
      const advice = last === undefined ? 'the cure deletes it' : 'the cure sets it to the newest entry of its reflog';
      const message = `points to '${target}', and from there in a circle or too far`;
      this.warn('symrefLoop', name, message, advice, this.update(name, last));
    } else if (end.kind === 'unborn') {
      const message = `points to '${target}', which does not exist`;
      this.warn('danglingSymref', name, message, 'the cure deletes it', this.update(name));
    } else if (takesPlainValues(name)) {
      const message = `points to '${target}', which git would overwrite`;
      const advice = 'the cure gives it the value that it has now';
      this.warn('unexpectedSymref', name, message, advice, this.update(name, end.oid));
    }
  }

  /** A HEAD on a branch that does not exist is also what `git init` and `git checkout --orphan` leave. */
  private checkHead(target: Bytes, end: Resolution): void {
    const { scan, store, reader } = this;
    if (end.kind === 'resolved' && !target.startsWith(BRANCHES)) {
      const message = `HEAD points to non-branch '${target}'`;
      return this.warn('badHeadTarget', HEAD, message, 'the cure detaches it where it is', this.update(HEAD, end.oid));
    }
    if (end.kind !== 'unborn' || newestEntry(scan.shared.reader ?? reader, end.name) !== undefined) return;
    const message = `points to '${target}', which does not exist`;
    const last = newestEntry(reader, HEAD)?.newOid;
    const isBare = store.worktreeId === undefined && scan.repository.config.getBoolean('core.bare') === true;
    const other = ['main', 'master', ...this.branches].find((short) => this.branches.has(short));
    if (isBare && other !== undefined) {
      const cure = refstoreCommand(scan.repository, 'symbolic-ref', HEAD, BRANCHES + other);
      const advice = `a clone checks nothing out; the cure makes '${other}' the default branch`;
      this.warn('danglingSymref', HEAD, message, advice, cure);
    } else if (isBare && this.hasOnlyObjects()) {
      const advice =
        "the repository has objects but no ref, so 'git gc' would remove them all; 'git fsck --lost-found' lists them";
      this.warn('danglingSymref', HEAD, message, advice);
    } else if (last !== undefined && scan.objectIntegrity.isComplete(last) && !this.isValueOfBranch(last)) {
      const advice = 'unless that is a new branch, the cure creates it at the newest entry of the reflog of HEAD';
      this.warn(
        'danglingSymref',
        HEAD,
        message,
        advice,
        refstoreCommand(scan.repository, 'update-ref', end.name, last),
      );
    }
  }

  private hasOnlyObjects(): boolean {
    for (const { name } of this.reader.refs()) if (name.startsWith(REFS)) return false;
    return hasSettledObjects(this.scan.repository);
  }

  private isValueOfBranch(oid: ObjectId): boolean {
    for (const ref of this.scan.shared.reader?.refs() ?? []) {
      if (ref.kind === 'direct' && ref.oid === oid && ref.name.startsWith(BRANCHES)) return true;
    }
    return false;
  }

  private addReplacement(name: Bytes, oid: ObjectId): void {
    const replaced = name.slice(name.lastIndexOf('/') + 1).slice(0, this.scan.hash.hexSize);
    const earlier = this.replacements.get(replaced);
    if (earlier === undefined) return void this.replacements.set(replaced, { name, oid });
    const message = `replaces the same object as '${earlier.name}'`;
    this.warn('badReplaceRef', name, message, 'the cure deletes it', this.update(name));
  }

  /** Each chain is reported at one ref, whose deletion ends it. */
  private checkReplacementChains(): void {
    const { replacements } = this;
    for (const [replaced, first] of replacements) {
      let last: typeof first | undefined = first;
      for (let depth = 1; depth < MAX_REPLACE_DEPTH && last !== undefined; depth++) last = replacements.get(last.oid);
      if (last === undefined) continue;
      const message = 'starts a chain of replacements that is a circle or too long';
      this.warn('badReplaceRef', first.name, message, 'the cure deletes it', this.update(first.name));
      replacements.delete(replaced);
    }
  }
}
