import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import type { HashAlgorithm } from '../../base/object-id';
import { FANOUT_SIZE, IdTable, readFanout } from '../id-table';
import { ObjectDamage } from '../object';
import type { PagedFile } from '../paged-file';

const SIGNATURE = 0x43475048;
const HEADER_SIZE = 8;
const CHUNK_ROW_SIZE = 12;
const NO_PARENT = 0x70000000;
/** On a second parent: it is a place in the edge list. On an edge: it is the last. On a date offset: it is kept elsewhere. */
const FLAG = 0x80000000;
const MAX_PARENTS = 100_000;

interface Chunk {
  readonly start: number;
  readonly size: number;
}

const NO_CHUNK: Chunk = { start: 0, size: 0 };

function upperHex(value: number): Bytes {
  return value.toString(16).toUpperCase();
}

function checkHeader(file: PagedFile, hash: HashAlgorithm): void {
  if (file.size < HEADER_SIZE + 4 * CHUNK_ROW_SIZE + FANOUT_SIZE + hash.rawSize) {
    throw new ObjectDamage('commit-graph file is too small');
  }
  const fields = [
    ['signature', 'signature', file.uint32(0), SIGNATURE],
    ['version', 'version', file.uint32(4) >>> 24, 1],
    ['hash version', 'version', (file.uint32(4) >>> 16) & 0xff, hash.name === 'sha1' ? 1 : 2],
  ] as const;
  for (const [name, noun, actual, expected] of fields) {
    if (actual === expected) continue;
    throw new ObjectDamage(`commit-graph ${name} ${upperHex(actual)} does not match ${noun} ${upperHex(expected)}`);
  }
}

function readChunks(file: PagedFile, hash: HashAlgorithm): Map<Bytes, Chunk> {
  const count = (file.uint32(4) >>> 8) & 0xff;
  if (file.size < HEADER_SIZE + (count + 1) * CHUNK_ROW_SIZE + FANOUT_SIZE + hash.rawSize) {
    throw new ObjectDamage(`commit-graph file is too small to hold ${count} chunks`);
  }
  const chunks = new Map<Bytes, Chunk>();
  let row = HEADER_SIZE;
  for (; chunks.size < count; row += CHUNK_ROW_SIZE) {
    const id = file.text(row, 4, 'latin1');
    const start = file.uint64(row + 4);
    const end = file.uint64(row + CHUNK_ROW_SIZE + 4);
    if (file.uint32(row) === 0) throw new ObjectDamage('terminating chunk id appears earlier than expected');
    if (end < start || end > file.size - hash.rawSize) {
      throw new ObjectDamage(`improper chunk offset(s) ${start.toString(16)} and ${end.toString(16)}`);
    }
    if (chunks.has(id)) throw new ObjectDamage(`duplicate chunk ID ${file.uint32(row).toString(16)} found`);
    chunks.set(id, { start, size: end - start });
  }
  if (file.uint32(row) !== 0) throw new ObjectDamage(`final chunk has non-zero id ${file.uint32(row).toString(16)}`);
  return chunks;
}

function requireChunk(chunk: Chunk | undefined, size: number, name: Bytes, wrongSize: Bytes): Chunk {
  if (chunk?.size === size) return chunk;
  throw new ObjectDamage(...(chunk ? [`commit-graph ${wrongSize}`] : []), missingChunk(name));
}

function missingChunk(name: Bytes): Bytes {
  return `commit-graph required ${name} chunk missing or corrupted`;
}

/**
 * One commit-graph file; throws ObjectDamage if it is malformed. Commits go by their position in this file,
 * their parents by their number in the whole chain, of which the layers below hold the first `firstNumber`.
 */
export class GraphFile {
  readonly ids: IdTable;
  private readonly rowsStart: number;
  private readonly rowSize: number;
  private readonly edges: Chunk;
  private readonly dateOffsets: Chunk;
  private readonly largeDateOffsets: Chunk;
  private readonly bases: Chunk;

  constructor(
    private readonly file: PagedFile,
    private readonly hash: HashAlgorithm,
    readonly firstNumber: number,
  ) {
    checkHeader(file, hash);
    const chunks = readChunks(file, hash);
    const fanoutChunk = requireChunk(chunks.get('OIDF'), FANOUT_SIZE, 'OID fanout', 'oid fanout chunk is wrong size');
    const fanout = readFanout(file, fanoutChunk.start);
    if (fanout === undefined)
      throw new ObjectDamage('commit-graph fanout values out of order', missingChunk('OID fanout'));
    const count = fanout[256];
    this.rowSize = hash.rawSize + 16;
    const ids = requireChunk(
      chunks.get('OIDL'),
      count * hash.rawSize,
      'OID lookup',
      'OID lookup chunk is the wrong size',
    );
    const rows = requireChunk(
      chunks.get('CDAT'),
      count * this.rowSize,
      'commit data',
      'commit data chunk is wrong size',
    );
    this.ids = new IdTable(file, hash, { fanout, start: ids.start, stride: hash.rawSize });
    // Each row starts with the commit's tree, which no walk needs.
    this.rowsStart = rows.start + hash.rawSize;
    this.edges = chunks.get('EDGE') ?? NO_CHUNK;
    this.dateOffsets = chunks.get('GDA2') ?? NO_CHUNK;
    this.largeDateOffsets = chunks.get('GDO2') ?? NO_CHUNK;
    this.bases = chunks.get('BASE') ?? NO_CHUNK;
  }

  get hasCorrectedDates(): boolean {
    return this.dateOffsets.size === this.ids.count * 4;
  }

  /** Why the file cannot lie on the layers with these checksums, if it cannot. */
  mismatchWith(below: readonly Bytes[]): Bytes | undefined {
    const { rawSize } = this.hash;
    if (below.length > 0 && this.bases === NO_CHUNK) return 'commit-graph has no base graphs chunk';
    if (this.bases.size < below.length * rawSize) return 'commit-graph base graphs chunk is too small';
    const matches = below.every(
      (name, depth) => this.file.text(this.bases.start + depth * rawSize, rawSize, 'hex') === name,
    );
    return matches ? undefined : 'commit-graph chain does not match';
  }

  parentsAt(position: number): number[] {
    const row = this.rowsStart + position * this.rowSize;
    const first = this.file.uint32(row);
    if (first === NO_PARENT) return [];
    const second = this.file.uint32(row + 4);
    if (second === NO_PARENT) return [this.checkedParent(first)];
    if (second < FLAG) return [this.checkedParent(first), this.checkedParent(second)];
    return [this.checkedParent(first), ...this.edgesFrom(second - FLAG)];
  }

  dateAt(position: number): number {
    const at = this.rowsStart + position * this.rowSize + 8;
    return (this.file.uint32(at) & 3) * 2 ** 32 + this.file.uint32(at + 4);
  }

  levelAt(position: number): number {
    return this.file.uint32(this.rowsStart + position * this.rowSize + 8) >>> 2;
  }

  correctedDateAt(position: number): number {
    const offset = this.file.uint32(this.dateOffsets.start + position * 4);
    if (offset < FLAG) return this.dateAt(position) + offset;
    const at = (offset - FLAG) * 8;
    const { start, size } = this.largeDateOffsets;
    if (size === 0) throw this.corrupt('commit-graph requires overflow generation data but has none');
    if (at + 8 > size) throw this.corrupt('commit-graph overflow generation data is too small');
    return this.dateAt(position) + this.file.uint64(start + at);
  }

  close(): void {
    this.file.close();
  }

  private edgesFrom(first: number): number[] {
    const parents: number[] = [];
    for (let at = first * 4; at + 4 <= this.edges.size && parents.length < MAX_PARENTS; at += 4) {
      const edge = this.file.uint32(this.edges.start + at);
      parents.push(this.checkedParent(edge % FLAG));
      if (edge >= FLAG) return parents;
    }
    throw this.corrupt('commit-graph extra-edges pointer out of bounds');
  }

  private checkedParent(number: number): number {
    if (number < this.firstNumber + this.ids.count) return number;
    throw this.corrupt(`invalid parent position ${number}`);
  }

  private corrupt(message: Bytes): RefstoreError {
    const hint = `'${this.file.path}' is damaged. It is only a cache, and may be removed.`;
    return new RefstoreError('DAMAGED_OBJECTS', message, { hint });
  }
}
