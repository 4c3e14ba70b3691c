import { type Bytes, asciiLowerCase } from '../../base/bytes';
import { type Config, splitKey } from '../../repository/config';

/** What `trailer.<alias>.*` declares. */
interface KnownTrailer {
  readonly alias: Bytes;
  key?: Bytes;
}

const URL_START = /^[A-Za-z0-9-]+:\/\//;
const TRAILER_SETTINGS = ['key', 'cmd', 'command', 'where', 'ifexists', 'ifmissing'];

/** What counts as a trailer and as a comment under one repository's settings. */
export class TrailerSyntax {
  readonly separators: Bytes;
  readonly commentPrefix: Bytes;
  private readonly known: KnownTrailer[] = [];

  constructor(config: Config) {
    this.separators = config.get('trailer.separators') ?? ':';
    const comment = config.entries.findLast(({ key }) => /^core\.comment(?:char|string)$/.test(key))?.value;
    this.commentPrefix = !comment || asciiLowerCase(comment) === 'auto' ? '#' : comment;
    for (const entry of config.entries) {
      const { section, subsection, name } = splitKey(entry.key);
      if (section !== 'trailer' || subsection === undefined || !TRAILER_SETTINGS.includes(name)) continue;
      const trailer = this.declare(asciiLowerCase(subsection));
      if (name === 'key') trailer.key = config.textOf(entry);
    }
  }

  isComment(line: Bytes): boolean {
    return line.startsWith(this.commentPrefix);
  }

  /** Where the key of a trailer ends, blanks after it included. Undefined if the line is no trailer. */
  separatorIn(line: Bytes): number | undefined {
    if (URL_START.test(line) && this.separators.includes(':')) return undefined;
    const keyLength = /^(?:[A-Za-z0-9-]+[ \t]*)?/.exec(line)?.[0].length ?? 0;
    for (let index = 0; index <= keyLength && index < line.length; index++) {
      if (this.separators.includes(line[index])) return index === 0 ? undefined : index;
    }
    return undefined;
  }

  /** Any start of a configured alias or key stands for it. */
  findKnown(abbreviation: Bytes): KnownTrailer | undefined {
    const start = asciiLowerCase(abbreviation);
    return this.known.find(
      ({ alias, key = alias }) => alias.startsWith(start) || asciiLowerCase(key).startsWith(start),
    );
  }

  private declare(alias: Bytes): KnownTrailer {
    let trailer = this.known.find((other) => other.alias === alias);
    if (trailer === undefined) this.known.push((trailer = { alias }));
    return trailer;
  }
}
