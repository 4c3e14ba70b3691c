// A little Markdown to man(7): paragraphs, `###` headings, fenced examples, and lists.
// A list item that starts with "`term`: " becomes a tagged paragraph.

const LINE_WIDTH = 78;

function escapeText(text) {
  return text
    .replaceAll('\\', '\\e')
    .replace(
      /[^ -~\n]/gu,
      (character) => `\\[u${character.codePointAt(0).toString(16).toUpperCase().padStart(4, '0')}]`,
    );
}

/** Keeps the characters that a reader will copy from turning typographic. */
function escapeLiteral(text) {
  const replacements = { '-': '\\-', "'": '\\(aq', '`': '\\(ga', '^': '\\(ha', '~': '\\(ti', '"': '\\(dq' };
  return escapeText(text).replace(/[-'`^~"]/g, (character) => replacements[character]);
}

/** Bold, with each `<placeholder>` in italics. */
function code(text) {
  const parts = text.split(/(<[\w-]+>)/).filter(Boolean);
  return `${parts.map((part) => `${/^<[\w-]+>$/.test(part) ? '\\fI' : '\\fB'}${escapeLiteral(part)}`).join('')}\\fR`;
}

function inline(text) {
  // Options and placeholders need no backticks, because the declarations' help texts have none.
  const parts = text.split(/(`[^`]+`|(?<![\w-])--?[a-zA-Z][\w-]*|<[\w-]+>)/);
  return parts.map((part, index) => (index % 2 === 0 ? escapeText(part) : code(part.replaceAll('`', '')))).join('');
}

const notARequest = (line) => line.replace(/^[.']/, '\\&$&');

function wrap(roff) {
  const lines = [];
  for (const word of roff.split(/\s+/)) {
    if (lines.length > 0 && lines.at(-1).length + 1 + word.length <= LINE_WIDTH) lines[lines.length - 1] += ` ${word}`;
    else lines.push(notARequest(word));
  }
  return lines;
}

const prose = (text) => wrap(inline(text.trim()));

function tagged(terms, text) {
  return ['.TP', terms.map(code).join(', '), ...prose(text)];
}

function listItem(item) {
  const [, terms, text] = /^(`[^`]+`(?:, `[^`]+`)*): (.*)$/s.exec(item) ?? [];
  return terms === undefined ? ['.IP \\(bu 2', ...prose(item)] : tagged(terms.slice(1, -1).split('`, `'), text);
}

function example(block) {
  const lines = block.split('\n').slice(1, -1);
  return ['.PP', '.RS 4', '.nf', ...lines.map((line) => notARequest(escapeLiteral(line))), '.fi', '.RE'];
}

function block(text) {
  if (text.startsWith('```')) return example(text);
  if (text.startsWith('### ')) return [`.SS ${escapeText(text.slice(4))}`];
  if (text.startsWith('- ')) return text.slice(2).split('\n- ').flatMap(listItem);
  return ['.PP', ...prose(text)];
}

/** The roff lines for a piece of Markdown. */
function markdown(text) {
  return (text.match(/^```.*?^```|^\S.*?(?=\n\n|\n?$(?![^]))/gms) ?? []).flatMap(block);
}

/** A heading starts a paragraph by itself. */
function section(title, lines) {
  if (lines.length === 0) return [];
  const all = [`.SH ${title.toUpperCase()}`, ...lines];
  return all.filter((line, index) => line !== '.PP' || !/^\.S[HS] /.test(all[index - 1]));
}

module.exports = { code, escapeLiteral, markdown, prose, section, tagged, wrap };
