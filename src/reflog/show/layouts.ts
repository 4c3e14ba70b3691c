// The values of `--format`: git's named layouts, those of `pretty.<name>`, and texts with placeholders.
import { type Bytes, asciiLowerCase, trimEnd } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import type { Config } from '../../repository/config';
import type { Regex } from '../../revisions/regex';
import { expandTabs } from '../../text/columns';
import { zoneText } from '../../text/dates/format';
import { jsonLine } from '../../text/json';
import type { EntryText, EntryFormatter } from './entry-formatter';
import type { PatternsByPart } from './patterns';
import type { ShownEntry } from './shown-entry';
import { compileEntryTemplate } from './template';

export interface EntryLayout {
  /** The name of a layout that git has built in, such as `oneline`. */
  readonly name?: string;
  readonly template?: Bytes;
  /** Whether the terminator follows each entry, and not only stands between two. */
  readonly isTerminated: boolean;
}

const BUILT_IN: readonly EntryLayout[] = [
  ...['raw', 'medium', 'short', 'email', 'mboxrd', 'fuller', 'full'].map((name) => ({ name, isTerminated: false })),
  { name: 'oneline', isTerminated: true },
  { name: 'reference', template: '%C(auto)%h (%s, %ad)', isTerminated: true },
];

/** The lines between an entry's heading and the commit's message, each a label and a part of the commit. */
const PEOPLE_LINES: Readonly<Record<string, Readonly<Record<Bytes, Bytes>>>> = {
  short: { 'Author: ': 'author' },
  medium: { 'Author: ': 'author', 'Date:   ': 'authordate' },
  full: { 'Author: ': 'author', 'Commit: ': 'committer' },
  fuller: {
    'Author:     ': 'author',
    'AuthorDate: ': 'authordate',
    'Commit:     ': 'committer',
    'CommitDate: ': 'committerdate',
  },
};

function templateLayout(text: Bytes): EntryLayout | undefined {
  const [, kind, template = text] = /^(t?format):(.*)$/s.exec(text) ?? [];
  return kind !== undefined || text.includes('%') ? { template, isTerminated: kind !== 'format' } : undefined;
}

/** A name may be shortened, and then means the shortest that starts so. */
export function findLayout(text: Bytes, config: Config): EntryLayout {
  const written = templateLayout(text || 'tformat:');
  if (written !== undefined) return written;
  const named = new Map<Bytes, EntryLayout | Bytes>(BUILT_IN.map((layout) => [layout.name ?? '', layout]));
  for (const entry of config.entries) {
    const name = /^pretty\.(.*)$/s.exec(entry.key)?.[1];
    if (name === undefined || BUILT_IN.some((layout) => layout.name === name)) continue;
    named.set(name, templateLayout(config.textOf(entry)) ?? config.textOf(entry));
  }
  const byLength = [...named].sort(([a], [b]) => a.length - b.length);
  let found: EntryLayout | Bytes | undefined = text;
  for (let steps = 0; typeof found === 'string'; steps++) {
    if (steps === named.size) throw badLayout(`'${text}' references an alias which points to itself`);
    const start: Bytes = asciiLowerCase(found);
    found = byLength.find(([name]) => asciiLowerCase(name).startsWith(start))?.[1];
  }
  if (found === undefined) throw badLayout(text);
  if (found.name !== 'email' && found.name !== 'mboxrd') return found;
  throw new RefstoreError('UNSUPPORTED', `the layout '${found.name}' is not supported`, {
    hint: "For mail and patches, use 'git log -g'.",
  });
}

function badLayout(problem: Bytes): RefstoreError {
  return new RefstoreError('INVALID_INPUT', `invalid --pretty format: ${problem}`);
}

/** The id, after `label`, and the decorations. */
function heading(label: Bytes, entry: ShownEntry, formatter: EntryFormatter): Bytes {
  const { abbreviatesCommit, usesColor, decorate } = formatter.style;
  const id = abbreviatesCommit ? formatter.shortId(entry.oid) : entry.oid;
  const decorations = decorate ? formatter.decorations(entry, usesColor) : '';
  return formatter.colors.paint('commit', label + id, usesColor) + decorations;
}

function commitLines(
  name: string,
  patterns: PatternsByPart<Regex>,
  formatter: EntryFormatter,
): (entry: ShownEntry) => Bytes[] {
  const { printable, date } = formatter.style;
  if (name === 'raw') {
    // Git shows the commit in UTF-8, and so without the header that names another encoding.
    return ({ commit }) => commit.headers.filter((line) => !line.startsWith('encoding ')).map(printable);
  }
  const people = Object.entries(PEOPLE_LINES[name]).map(([label, part]): EntryText => {
    const isPerson = part === 'author' || part === 'committer';
    const read = isPerson ? formatter.person(part) : formatter.atom(`${part}:${date}`);
    return (entry) => label + formatter.highlighted(read(entry), isPerson ? patterns[part] : []);
  });
  return (entry) => {
    const { parents } = entry;
    const merge = parents.length > 1 ? [`Merge: ${parents.map((oid) => formatter.shortId(oid)).join(' ')}`] : [];
    return [...merge, ...people.map((line) => line(entry))];
  };
}

function messageLines(name: string, entry: ShownEntry, show: (text: Bytes) => Bytes): Bytes[] {
  if (name === 'short') return entry.paragraphs.subjectLines.map(show);
  const lines = entry.commit.message.split('\n').map(trimEnd);
  const text = lines.slice(Math.max(lines.findIndex(Boolean), 0));
  return text.map((line) => (name === 'raw' ? show(line) : expandTabs(line, show)));
}

function compileNamedLayout(name: string, patterns: PatternsByPart<Regex>, formatter: EntryFormatter): EntryText {
  const { printable } = formatter.style;
  if (name === 'oneline') {
    return (entry) =>
      `${heading('', entry, formatter)} ${printable(`${formatter.selector(entry)}: ${entry.step.entry.message}`)}\n`;
  }
  const linesOf = commitLines(name, patterns, formatter);
  const showMessage = (text: Bytes): Bytes => formatter.highlighted(text, patterns.message);
  return (entry) => {
    const { name: who, email, message } = entry.step.entry;
    const lines = [
      printable(`Reflog: ${formatter.selector(entry)} (${who} <${email}>)`),
      printable(`Reflog message: ${message}`),
      ...linesOf(entry),
      '',
      ...messageLines(name, entry, showMessage).map((line) => `    ${line}`),
    ];
    return `${heading('commit ', entry, formatter)}\n${trimEnd(lines.join('\n'))}\n`;
  };
}

/** Gives the text of an entry, with what separates it from its neighbour. */
export function compileLayout(
  { name = '', template, isTerminated }: EntryLayout,
  patterns: PatternsByPart<Regex>,
  formatter: EntryFormatter,
): (entry: ShownEntry, isFirst: boolean) => Bytes {
  const { terminator } = formatter.style;
  const textOf =
    template === undefined ? compileNamedLayout(name, patterns, formatter) : compileEntryTemplate(template, formatter);
  if (!isTerminated) return (entry, isFirst) => (isFirst ? '' : terminator) + textOf(entry);
  // Even with -z, git ends a line of `oneline` with the newline that the entry's message brings along.
  return template ? (entry) => textOf(entry) + terminator : textOf;
}

export function entryAsJson({ step: { refName, index, entry } }: ShownEntry): Bytes {
  const { oldOid, newOid, name, email, time, zone, message } = entry;
  return jsonLine({ ref: refName, index, oldOid, newOid, name, email, time, zone: zoneText(zone), message });
}
