// The atoms that shape a line: colour, alignment and conditions.
import { type Bytes, trimStart, upToNul } from '../../base/bytes';
import { parseColor } from '../../text/color';
import { displayWidth } from '../../text/display-width';
import { RefstoreError } from '../../base/errors';
import { type AtomFactory, badArgument, badFormat, parseUnsigned, refAtom, valueOf } from './atom';

const MAX_ALIGN_WIDTH = 1 << 20;
/** How much of the padding goes in front. */
const SHARE_IN_FRONT: ReadonlyMap<Bytes, number> = new Map([
  ['left', 0],
  ['middle', 0.5],
  ['right', 1],
]);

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
  const pad = (content: Bytes): Bytes => {
    const text = upToNul(content);
    const padding = Math.max(width - displayWidth(text), 0);
    const inFront = Math.floor(padding * shareInFront);
    return ' '.repeat(inFront) + text + ' '.repeat(padding - inFront);
  };
  return { kind: 'align', pad };
};

export const condition: AtomFactory = ({ name, argument }) => {
  if (argument === undefined) return { kind: 'if', holds: (text) => trimStart(text) !== '' };
  const equal = valueOf('equals', argument);
  if (equal !== undefined) return { kind: 'if', holds: (text) => text === equal };
  const unequal = valueOf('notequals', argument);
  if (unequal !== undefined) return { kind: 'if', holds: (text) => text !== unequal };
  throw badArgument(name, argument);
};
