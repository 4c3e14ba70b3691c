import type { Bytes } from '../../base/bytes';
import type { ObjectId } from '../../base/object-id';
import { atomReader, type AtomReader } from '../../listing/atom-values';
import { loadMailmap, type Mailmap } from '../../listing/mailmap';
import { shortenName } from '../../refs/name-lookup';
import { HEAD } from '../../refs/ref-name';
import type { RefStore } from '../../refs/ref-store';
import { currentTime } from '../../repository/identity';
import type { Regex } from '../../revisions/regex';
import { type DateFormat, formatDate, parseDateFormat } from '../../text/dates/format';
import { type DecorationFilter, Decorations, type DecorationSyntax } from './decorations';
import { LogColors } from './log-colors';
import { matchesIn } from './patterns';
import type { ShownEntry } from './shown-entry';

export type EntryText = (entry: ShownEntry) => Bytes;

/** The choices that hold for every layout. */
export interface ShowStyle {
  /** As `--date` takes it. */
  readonly date: Bytes;
  /** Whether `main@{<date>}` stands in the place of `main@{<n>}`, unless the user named the reflog by a number. */
  readonly selectsByDate: boolean;
  /** The least number of digits in a short id; by default, `core.abbrev`. */
  readonly abbrev: number | undefined;
  readonly abbreviatesCommit: boolean;
  readonly decorate: 'short' | 'full' | false;
  readonly decorationFilter: DecorationFilter;
  readonly usesColor: boolean;
  readonly usesMailmap: boolean;
  readonly terminator: Bytes;
  readonly isTerminal: boolean;
  /** The width of the terminal. */
  readonly columns: number;
  /** Keeps text from the repository from acting on a terminal. */
  printable(text: Bytes): Bytes;
}

/** Spells the parts that named layouts, placeholders and patterns share, in one style. */
export class EntryFormatter {
  readonly colors: LogColors;
  private readonly dateFormat: DateFormat;
  private readonly now: number;
  private readonly shortNames = new Map<Bytes, Bytes>();
  private readonly atoms: Bytes[] = [];
  private readAtoms: AtomReader | undefined;
  private latest: { readonly entry: ShownEntry; readonly values: readonly Bytes[] } | undefined;
  private loadedMailmap: Mailmap | undefined;
  private loadedDecorations: Decorations | undefined;

  constructor(
    readonly store: RefStore,
    readonly style: ShowStyle,
  ) {
    this.colors = new LogColors(store.repository);
    this.dateFormat = parseDateFormat(style.date, style.isTerminal);
    this.now = currentTime(store.repository.env);
  }

  get mailmap(): Mailmap {
    return (this.loadedMailmap ??= loadMailmap(this.store));
  }

  /** An atom of `refs list`, taken of the entry's commit. Throws if it is malformed. Call it before any entry. */
  atom(text: Bytes): EntryText {
    if (!this.atoms.includes(text)) {
      this.readAtoms = atomReader(this.store, [...this.atoms, text], this.style);
      this.atoms.push(text);
    }
    const column = this.atoms.indexOf(text);
    return (entry) => entry.recoded(this.atomValues(entry)[column]);
  }

  /** `Name <address>` */
  person(role: 'author' | 'committer'): EntryText {
    const option = this.style.usesMailmap ? ':mailmap' : '';
    const [name, email] = [this.atom(`${role}name${option}`), this.atom(`${role}email${option}`)];
    return (entry) => `${name(entry)} ${email(entry)}`;
  }

  /** `text` made printable, with the matches of `patterns` in colour if colours are on. */
  highlighted(text: Bytes, patterns: readonly Regex[]): Bytes {
    const { usesColor, printable } = this.style;
    let result = '';
    let done = 0;
    for (const { start, end } of usesColor ? matchesIn(text, patterns) : []) {
      result +=
        printable(text.slice(done, start)) + this.colors.paint('match', printable(text.slice(start, end)), true);
      done = end;
    }
    return result + printable(text.slice(done));
  }

  shortId(oid: ObjectId): Bytes {
    return this.store.objects.abbreviate(oid, this.style.abbrev);
  }

  /** Such as `main@{2}`. */
  selector({ step: { label, selectedBy, index, entry } }: ShownEntry, shortens = false): Bytes {
    const isByDate = selectedBy === undefined ? this.style.selectsByDate : selectedBy === 'date';
    if (shortens && !this.shortNames.has(label)) this.shortNames.set(label, shortenName(this.store, label, false));
    const name = shortens ? this.shortNames.get(label) : label;
    return `${name}@{${isByDate ? formatDate(entry, this.dateFormat, this.now) : index}}`;
  }

  decorations({ oid }: ShownEntry, usesColor: boolean, syntax?: Partial<DecorationSyntax>): Bytes {
    const { decorate, decorationFilter, printable } = this.style;
    this.loadedDecorations ??= new Decorations(this.store, decorationFilter, (name) =>
      printable(decorate === 'full' ? name : name.replace(/^refs\/(heads|tags|remotes)\//, '')),
    );
    return this.loadedDecorations.textFor(oid, (slot, text) => this.colors.paint(slot, text, usesColor), syntax);
  }

  /** All atoms are taken together, so that the commit is read, and its signature checked, once. */
  private atomValues(entry: ShownEntry): readonly Bytes[] {
    if (this.latest?.entry !== entry) {
      const [values] = this.readAtoms!([{ kind: 'direct', name: HEAD, oid: entry.oid, peeled: null }]);
      this.latest = { entry, values };
    }
    return this.latest.values;
  }
}
