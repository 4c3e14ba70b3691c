// The commands of `update-ref --stdin` that change or check one ref.
import type { Bytes } from '../../src/base/bytes';
import { isValidRefName } from '../../src/refs/ref-name';
import type { RefStore } from '../../src/refs/ref-store';
import { ABSENT, type RefUpdate, type UpdateValue } from '../../src/refs/transaction/update';
import { fatal } from '../cli/failures';
import { END_OF_INPUT, type Fields } from './fields';
import type { UpdateSettings } from './options';
import { resolveValue } from './values';

type Change = Pick<RefUpdate, 'newValue' | 'expected'>;

/** Reads the values that follow a command's ref, and words what is wrong with them. */
class ValueReader {
  constructor(
    private readonly store: RefStore,
    private readonly fields: Fields,
    private readonly verb: Bytes,
    private readonly name: Bytes,
  ) {}

  fail(problem: Bytes): never {
    return fatal(`${this.verb} ${this.name}: ${problem}`);
  }

  object(label: '<new-oid>' | '<old-oid>'): UpdateValue | undefined {
    const text = this.fields.next(() => `${this.verb} ${this.name}: `);
    if (text === END_OF_INPUT) this.fail(`unexpected end of input when reading ${label}`);
    if (text === undefined) return undefined;
    if (text === '') return this.fields.emptyIsMissing ? undefined : ABSENT;
    return this.valueOf(text, label);
  }

  /** Reads an update's new value, which with `-z` may be left empty to mean zero. */
  newObject(): UpdateValue {
    const value = this.object('<new-oid>');
    if (value !== undefined) return value;
    if (!this.fields.emptyIsMissing) this.fail('missing <new-oid>');
    this.store.repository.reporter.warning(`${this.verb} ${this.name}: missing <new-oid>, treating as zero`);
    return ABSENT;
  }

  nonZero(value: UpdateValue | undefined, label: Bytes): UpdateValue | undefined {
    return value?.kind === 'absent' ? this.fail(`zero ${label}`) : value;
  }

  target(): UpdateValue | undefined {
    const target = this.word();
    return target === undefined ? undefined : { kind: 'symbolic', target: checkedName(target) };
  }

  newTarget(): UpdateValue {
    return this.target() ?? this.fail('missing <new-target>');
  }

  /** Reads the old value of a `symref-update`, which is written `ref <target>` or `oid <id>`. */
  labelledOldValue(): UpdateValue | undefined {
    const label = this.word();
    if (label === undefined) return undefined;
    const text = this.word() ?? this.fail('expected old value');
    if (label === 'oid') return this.valueOf(text, 'oid');
    if (label !== 'ref') this.fail(`invalid arg '${label}' for old value`);
    return isValidRefName(text) ? { kind: 'symbolic', target: text } : this.fail(`invalid ref: ${text}`);
  }

  private word(): Bytes | undefined {
    const text = this.fields.next();
    return text === END_OF_INPUT || text === '' ? undefined : text;
  }

  private valueOf(text: Bytes, label: Bytes): UpdateValue {
    return resolveValue(this.store, text, () => `${this.verb} ${this.name}: invalid ${label}: ${text}`);
  }
}

export interface UpdateSyntax {
  /** With `-z`, how many fields the command takes, its ref included. */
  readonly fieldCount: number;
  readonly needsNoDeref?: boolean;
  /** As in git, `--create-reflog` then starts no reflog for the symbolic refs that lead to the ref. */
  readonly isDeletion?: boolean;
  read(values: ValueReader): Change;
}

export const UPDATE_COMMANDS: ReadonlyMap<Bytes, UpdateSyntax> = new Map<Bytes, UpdateSyntax>([
  [
    'update',
    { fieldCount: 3, read: (values) => ({ newValue: values.newObject(), expected: values.object('<old-oid>') }) },
  ],
  [
    'create',
    {
      fieldCount: 2,
      read: (values) => ({
        newValue: values.nonZero(values.object('<new-oid>'), '<new-oid>') ?? values.fail('missing <new-oid>'),
        expected: ABSENT,
      }),
    },
  ],
  [
    'delete',
    {
      fieldCount: 2,
      isDeletion: true,
      read: (values) => ({ newValue: ABSENT, expected: values.nonZero(values.object('<old-oid>'), '<old-oid>') }),
    },
  ],
  ['verify', { fieldCount: 2, read: (values) => ({ expected: values.object('<old-oid>') ?? ABSENT }) }],
  [
    'symref-update',
    { fieldCount: 4, read: (values) => ({ newValue: values.newTarget(), expected: values.labelledOldValue() }) },
  ],
  ['symref-create', { fieldCount: 2, read: (values) => ({ newValue: values.newTarget(), expected: ABSENT }) }],
  [
    'symref-delete',
    {
      fieldCount: 2,
      needsNoDeref: true,
      isDeletion: true,
      read: (values) => ({ newValue: ABSENT, expected: values.target() }),
    },
  ],
  ['symref-verify', { fieldCount: 2, needsNoDeref: true, read: (values) => ({ expected: values.target() ?? ABSENT }) }],
]);

export function parseUpdate(
  store: RefStore,
  verb: Bytes,
  syntax: UpdateSyntax,
  fields: Fields,
  settings: UpdateSettings,
): RefUpdate {
  const { noDeref, message, createReflog } = settings;
  if (syntax.needsNoDeref && !noDeref) fatal(`${verb}: cannot operate with deref mode`);
  const name = checkedName(fields.first() || fatal(`${verb}: missing <ref>`));
  const values = new ValueReader(store, fields, verb, name);
  const { newValue, expected } = syntax.read(values);
  const extra = fields.extra();
  if (extra !== undefined) values.fail(`extra input: ${extra}`);
  if (newValue === undefined) return { name, newValue, expected, noDeref, message: undefined, createReflog: undefined };
  return { name, newValue, expected, noDeref, message, createReflog: createReflog && !syntax.isDeletion };
}

function checkedName(name: Bytes): Bytes {
  return isValidRefName(name) ? name : fatal(`invalid ref format: ${name}`);
}
