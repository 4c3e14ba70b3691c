import { type Bytes, isSpace, upToNul } from '../../src/base/bytes';
import { drain } from '../../src/base/cursor';
import { SelectedRefs } from '../../src/listing/selected-refs';
import { MetObjects } from '../../src/listing/shown-ref';
import { uniteRanges } from '../../src/refs/name-range';
import { followsNameRules } from '../../src/refs/ref-name';
import type { RefStore } from '../../src/refs/ref-store';
import type { Context } from '../cli/context';

interface InputLine {
  readonly line: Bytes;
  /** The line's last word. */
  readonly name: Bytes;
}

function parseEntry(input: Bytes): InputLine {
  const line = upToNul(input).replace(/\^\{\}$/, '');
  let start = line.length;
  while (start > 0 && !isSpace(line.charCodeAt(start - 1))) start--;
  return { line, name: line.slice(start) };
}

/** Seeks to each name, so that neither time nor memory grows with the refs that are not asked about. */
function existingNames(store: RefStore, entries: readonly InputLine[]): Set<Bytes> {
  const ranges = uniteRanges(entries.map(({ name }) => ({ start: name, end: `${name}\0` })));
  const names = new Set<Bytes>();
  const refs = new SelectedRefs(store, new MetObjects(store.objects), {
    ranges,
    onBroken: ({ name }) => names.add(name),
  });
  for (const { name } of drain(refs)) names.add(name);
  return names;
}

/** Copies the lines of standard input that end in a name under `prefix` which no ref has. */
export async function excludeExisting(prefix: Bytes, context: Context): Promise<number> {
  let linesBefore = 0;
  let hasHinted = false;
  for await (const lines of context.inputLineBatches()) {
    const blankEnded = hasHinted ? -1 : lines.findIndex((line) => line.endsWith(' ') || line.endsWith('\t'));
    if (blankEnded >= 0) {
      context.reporter.hint(`line ${linesBefore + blankEnded + 1}: the line ends in white space, so it names no ref`);
      hasHinted = true;
    }
    linesBefore += lines.length;
    const entries = lines.map(parseEntry).filter(({ name }) => name.startsWith(prefix));
    const existing = existingNames(context.store(), entries);
    for (const { line, name } of entries) {
      if (!followsNameRules(name, {})) context.reporter.warning(`ref '${name}' ignored`);
      else if (!existing.has(name)) context.out.write(`${line}\n`);
    }
  }
  return 0;
}
