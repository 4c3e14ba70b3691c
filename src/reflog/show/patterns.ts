// The patterns of `--grep` and its neighbours, which select entries and are highlighted in them.
import type { Bytes } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import { type ByteRange, type Regex, type RegexOptions, compileRegex } from '../../revisions/regex';

export type PatternsByPart<T> = Readonly<Record<'reflog' | 'author' | 'committer' | 'message', readonly T[]>>;

export function compilePatterns(sources: PatternsByPart<Bytes>, options: RegexOptions): PatternsByPart<Regex> {
  // Git takes each line of a pattern for a pattern, and says in these words where a bad one came from.
  const compileAll = (texts: readonly Bytes[], origin: string): Regex[] =>
    texts
      .flatMap((text) => text.split('\n'))
      .map((source) => {
        const result = compileRegex(source, options);
        if ('matches' in result) return result;
        throw new RefstoreError('INVALID_INPUT', `${origin}, '${source}': ${result.fault}`);
      });
  return {
    author: compileAll(sources.author, 'header'),
    committer: compileAll(sources.committer, 'header'),
    reflog: compileAll(sources.reflog, 'header'),
    message: compileAll(sources.message, 'command line'),
  };
}

/** The matches in `text` from left to right, the longest where several start together. As in git, an empty one ends them. */
export function* matchesIn(text: Bytes, patterns: readonly Regex[]): Generator<ByteRange, void> {
  for (let from = 0; from < text.length;) {
    const found = patterns.flatMap((pattern) => pattern.find(text, from) ?? []);
    const first = found.sort((a, b) => a.start - b.start || b.end - a.end).at(0);
    if (first === undefined || first.start === first.end) return;
    yield first;
    from = first.end;
  }
}
