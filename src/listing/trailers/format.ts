import { type Bytes, asciiLowerCase, trim, trimEnd, upToNul } from '../../base/bytes';
import type { Config } from '../../repository/config';
import { findTrailerBlock, isIndented } from './block';
import type { TrailerOptions } from './options';
import { TrailerSyntax } from './syntax';

const syntaxByConfig = new WeakMap<Config, TrailerSyntax>();

/** The value of `%(trailers)`. `message` runs from the subject up to the signature, if there is one. */
export function formatTrailers(message: Bytes, options: TrailerOptions, config: Config): Bytes {
  let syntax = syntaxByConfig.get(config);
  if (syntax === undefined) syntaxByConfig.set(config, (syntax = new TrailerSyntax(config)));
  const block = findTrailerBlock(message, syntax);
  if (Object.values(options).every((value) => value === false)) return block.join('');

  const { separator } = options;
  let output = '';
  for (const entry of joinContinuations(block, syntax)) {
    const keyEnd = syntax.separatorIn(entry);
    if (syntax.isComment(entry) || (keyEnd === undefined && options.only)) continue;
    const text = keyEnd === undefined ? entry.replace(/\n$/, '') : showTrailer(entry, keyEnd, options, syntax);
    if (text === undefined) continue;
    output += separator === undefined ? `${text}\n` : output === '' ? text : separator + text;
    if (separator !== undefined && keyEnd === undefined) output = trimEnd(output);
  }
  // Git holds the value in a C string, so a NUL in a separator ends it.
  return upToNul(output);
}

function joinContinuations(lines: readonly Bytes[], syntax: TrailerSyntax): Bytes[] {
  const entries: Bytes[] = [];
  let isInTrailer = false;
  for (const line of lines) {
    if (isInTrailer && isIndented(line)) {
      entries[entries.length - 1] += line;
    } else {
      entries.push(line);
      isInTrailer = syntax.separatorIn(line) !== undefined;
    }
  }
  return entries;
}

function showTrailer(entry: Bytes, keyEnd: number, options: TrailerOptions, syntax: TrailerSyntax): Bytes | undefined {
  const writtenKey = trim(entry.slice(0, keyEnd));
  const key = syntax.findKnown(writtenKey.slice(0, writtenKey.search(/(?<!-)-*$/)))?.key ?? writtenKey;
  if (options.keys !== undefined && !options.keys.includes(asciiLowerCase(key))) return undefined;
  const folded = trim(entry.slice(keyEnd + 1));
  const value = options.unfold ? folded.replace(/\n[ \t\r\n]*/g, ' ') : folded;
  if (options.keyonly || options.valueonly) return (options.valueonly ? '' : key) + (options.keyonly ? '' : value);
  const keyHasSeparator = syntax.separators.includes(trimEnd(key).slice(-1));
  return key + (options.keyValueSeparator ?? (keyHasSeparator ? '' : `${syntax.separators[0]} `)) + value;
}
