// The atoms that shape a line: colour, alignment and conditions.
import { ByteBuilder } from '../../base/byte-builder';
import { type Bytes, isSpace, upToNul } from '../../base/bytes';
import { parseColor } from '../../text/color';
import { displayWidth } from '../../text/display-width';
import { RefstoreError } from '../../base/errors';
import { type AtomFactory, badArgument, badFormat, parseUnsigned, refAtom, valueOf } from './atom';

const SPACE = 0x20;
const DELETE = 0x7f;
const MAX_ALIGN_WIDTH = 1 << 20;
/** How much of the padding goes in front. */
const SHARE_IN_FRONT: ReadonlyMap<Bytes, number> = new Map([
  ['left', 0],
  ['middle', 0.5],
  ['right', 1],
]);

function everyByte({ bytes, length }: ByteBuilder, start: number, test: (byte: number) => boolean): boolean {
  for (let at = start; at < length; at++) if (!test(bytes[at])) return false;
  return true;
}

function endsWithOnly(line: ByteBuilder, start: number, text: Bytes): boolean {
  return line.length - start === text.length && line.slice(start) === text;
}

/** A run of spaces to copy from, as long as the widest padding so far. */
const spaces = new ByteBuilder();

export const color: AtomFactory = ({ argument }, { store, usesColor }) => {
  if (argument === undefined) throw badFormat('expected format: %(color:<color>)');
  const sequence = parseColor(argument);
  if (sequence === undefined) {
    store.repository.reporter.error(`invalid color value: ${argument}`);
    throw badFormat(`unrecognized color: %(color:${argument})`);
  }
  const shown = usesColor() ? sequence : '';
  return refAtom(() => shown);
};

function parseAlignSetting(setting: Bytes): { width: number } | { shareInFront: number } {
  const position = valueOf('position', setting);
  const shareInFront = SHARE_IN_FRONT.get(position ?? setting);
  if (shareInFront !== undefined) return { shareInFront };
  if (position !== undefined) throw badFormat(`unrecognized position:${position}`);
  const digits = valueOf('width', setting);
  const width = parseUnsigned(digits ?? setting);
  if (width !== undefined) return { width };
  throw digits === undefined ? badArgument('align', setting) : badFormat(`unrecognized width:${digits}`);
}

export const align: AtomFactory = ({ argument }) => {
  if (argument === undefined) throw badFormat('expected format: %(align:<width>,<position>)');
  const settings: { width?: number; shareInFront?: number } = Object.assign(
    {},
    ...argument.split(',').map(parseAlignSetting),
  );
  const { width, shareInFront = 0 } = settings;
  if (width === undefined) throw badFormat('positive width expected with the %(align) atom');
  if (width > MAX_ALIGN_WIDTH) {
    throw new RefstoreError('LIMIT_EXCEEDED', `%(align) width ${width} is over the limit of ${MAX_ALIGN_WIDTH}`);
  }
  const pad = (line: ByteBuilder, start: number): void => {
    const isPlain = everyByte(line, start, (byte) => byte >= SPACE && byte < DELETE);
    if (!isPlain) line.length = start + upToNul(line.slice(start)).length;
    const end = line.length;
    const padding = Math.max(width - (isPlain ? end - start : displayWidth(line.slice(start))), 0);
    const inFront = Math.floor(padding * shareInFront);
    while (spaces.length < padding) spaces.addByte(SPACE);
    line.addRange(spaces.view, 0, padding);
    if (inFront > 0) line.bytes.copyWithin(start + inFront, start, end).fill(SPACE, start, start + inFront);
  };
  return { kind: 'align', width, pad };
};

export const condition: AtomFactory = ({ name, argument }) => {
  if (argument === undefined) return { kind: 'if', holds: (line, start) => !everyByte(line, start, isSpace) };
  const equal = valueOf('equals', argument);
  if (equal !== undefined) return { kind: 'if', holds: (line, start) => endsWithOnly(line, start, equal) };
  const unequal = valueOf('notequals', argument);
  if (unequal !== undefined) return { kind: 'if', holds: (line, start) => !endsWithOnly(line, start, unequal) };
  throw badArgument(name, argument);
};
