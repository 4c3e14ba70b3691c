// A stack's list and tables, and the stubs around it.
import { STUB_FILES } from '../../formats/reftable/stubs';
import type { Bytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import { HEAD } from '../../refs/ref-name';
import { TABLE_LIST } from '../../formats/reftable/table/table-list';
import { hasSoundHead } from '../../repository/git-directory';
import { type Complaint, type Damage, damageAt } from './damage';
import type { Place, Scene } from './scene';
import { type StackSurvey, hasSoundTables, overlap } from './stack-survey';

function* listComplaints(stack: StackSurvey, shown: (name: Bytes) => Bytes): Generator<Complaint> {
  const { listed, listFaults, missing, tables, superseded } = stack;
  const subject = shown(TABLE_LIST);
  if (listed.length === 0 && tables.length > 0) {
    const state = !stack.hasList ? 'is missing' : listFaults === '' ? 'is empty' : `has ${listFaults} and no name`;
    return yield { id: 'lostTableList', subject, message: `${state}, although there are tables` };
  }
  if (listFaults !== '') yield { id: 'badTableList', subject, message: `has ${listFaults}` };
  for (const name of missing) yield { id: 'missingTable', subject: shown(name), message: 'is listed but not there' };
  for (const { name } of tables.filter(({ isListed }) => !isListed)) {
    yield { id: 'unlistedTable', subject: shown(name), message: 'holds updates that no listed table has' };
  }
  for (const { name } of superseded.filter(({ isListed }) => !isListed)) {
    yield { id: 'orphanedTable', subject: shown(name), message: `is not in ${TABLE_LIST}` };
  }
  const order = tables.filter(({ isListed }) => isListed).map(({ name }) => listed.indexOf(name));
  if (order.some((position, index) => index > 0 && position < order[index - 1])) {
    yield { id: 'badTableOrder', subject, message: 'does not name the tables in the order of their update indexes' };
  }
}

function* checkOverlaps(place: Place, shown: (name: Bytes) => Bytes): Generator<Damage> {
  const { tables } = place.stack;
  for (const [index, { name, range }] of tables.entries()) {
    const below = tables[index - 1];
    if (range === undefined || below?.range === undefined || !overlap(below.range, range)) continue;
    yield damageAt(
      place,
      { id: 'overlappingTables', subject: shown(name), message: `shares update indexes with ${below.name}` },
      { kind: 'undecidable', advice: "git reads the later table first; 'refstore refs optimize' merges them" },
    );
  }
}

export function* checkStack(scene: Scene, place: Place): Generator<Damage> {
  const { stack } = place;
  const shown = (name: Bytes): Bytes => scene.shown(`${stack.directory}/${name}`);
  const complaints = [...listComplaints(stack, shown)];
  for (const { name, findings } of stack.tables) {
    for (const { id, message } of findings) complaints.push({ id, subject: shown(name), message });
  }
  if (!hasSoundTables(stack)) scene.isPartial = true;
  if (complaints.length === 0) return yield* checkOverlaps(place, shown);
  const advice = 'check extensions.objectFormat in the config file, and whether the table is from another repository';
  const hasOtherHash = stack.tables.some((table) => table.hasOtherHash);
  yield { place, complaints, cause: hasOtherHash ? { kind: 'undecidable', advice } : { kind: 'stack', stack } };
}

function lacksStub({ format, repository }: Scene, place: Place, name: Bytes): boolean {
  const { gitDir, worktreeId } = place;
  // Git needs no more of a linked worktree than its HEAD.
  if (worktreeId !== undefined && name !== HEAD) return false;
  // Where the refs are kept elsewhere, anything will do by which git knows a repository.
  if (repository.refStorage.uriPath !== undefined) {
    return name === HEAD ? !hasSoundHead(gitDir) : !fs.isDirectory(`${gitDir}/refs`);
  }
  // A real HEAD is a stray, and the stub follows when that is adopted.
  return format === 'reftable' && !place.files.stubs.includes(name) && !(name === HEAD && place.files.hasOwnHead);
}

export function* checkStubs(scene: Scene, place: Place): Generator<Damage> {
  for (const { path: name, content } of STUB_FILES) {
    if (!lacksStub(scene, place, name)) continue;
    const path = `${place.gitDir}/${name}`;
    const hasRefsFolder = name === HEAD || fs.isDirectory(`${place.gitDir}/refs`);
    const complaint: Complaint = hasRefsFolder
      ? { id: 'badReftableStub', subject: scene.shown(path), message: 'is not the stub that git keeps beside tables' }
      : { id: 'missingRefsDirectory', subject: scene.shown(`${place.gitDir}/refs`), message: 'is missing' };
    yield damageAt(place, complaint, { kind: 'bad-stub', path, content });
  }
}
