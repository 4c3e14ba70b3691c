// Finds the paragraph of a message that holds its trailers.
import { type Bytes, isSpace } from '../../base/bytes';
import type { TrailerSyntax } from './syntax';

const SCISSORS = ' ------------------------ >8 ------------------------\n';
const WRITTEN_BY_GIT = /^(?:Signed-off-by: |\(cherry picked from commit )/;
const BLANK = /^[ \t\r\n]*$/;
/** With one trailer that git knows, a paragraph may have this many other lines for each trailer. */
const OTHER_LINES_PER_TRAILER = 3;

export function isIndented(line: Bytes): boolean {
  return isSpace(line.charCodeAt(0));
}

/** Drops all from a scissors line on, then the comments, empty lines and list of conflicts at the end. */
function withoutEditorNotes(allLines: Bytes[], syntax: TrailerSyntax): Bytes[] {
  const scissors = allLines.indexOf(syntax.commentPrefix + SCISSORS);
  const lines = scissors < 0 ? allLines : allLines.slice(0, scissors);
  let end = 1;
  let isInConflicts = false;
  lines.forEach((line, index) => {
    if (line === 'Conflicts:\n') isInConflicts = true;
    else if (line !== '\n' && !syntax.isComment(line) && !(isInConflicts && line.startsWith('\t'))) {
      isInConflicts &&= end === index;
      end = index + 1;
    }
  });
  return lines.slice(0, end);
}

function holdsTrailers(paragraph: readonly Bytes[], syntax: TrailerSyntax): boolean {
  let trailers = 0;
  let others = 0;
  let hasKnownTrailer = false;
  let followsTrailer = false;
  for (const line of paragraph) {
    if (syntax.isComment(line)) {
      followsTrailer = false;
    } else if (isIndented(line)) {
      if (!followsTrailer) others++;
    } else {
      const separator = syntax.separatorIn(line);
      const isFromGit = WRITTEN_BY_GIT.test(line);
      followsTrailer = isFromGit || separator !== undefined;
      hasKnownTrailer ||= isFromGit || (followsTrailer && syntax.findKnown(line.slice(0, separator)) !== undefined);
      if (followsTrailer) trailers++;
      else others++;
    }
  }
  return trailers > 0 && others <= (hasKnownTrailer ? trailers * OTHER_LINES_PER_TRAILER : 0);
}

/** The block's lines with their line ends; none if the last paragraph is the title or is prose. */
export function findTrailerBlock(message: Bytes, syntax: TrailerSyntax): Bytes[] {
  const lines = withoutEditorNotes(message.match(/[^\n]*\n|[^\n]+/g) ?? [], syntax);
  const lastText = lines.findLastIndex((line) => !BLANK.test(line) && !syntax.isComment(line));
  const gap = lines.findLastIndex((line, index) => index < lastText && BLANK.test(line));
  return gap >= 0 && holdsTrailers(lines.slice(gap + 1, lastText + 1), syntax) ? lines.slice(gap + 1) : [];
}
