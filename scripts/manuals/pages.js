// Each page is a declaration (summary, usage, options) plus the prose in man/source/<command>.md.
// Exit codes, settings and variables that pages share are only named there; man/source/glossary.md explains each once.
const fs = require('node:fs');
const path = require('node:path');
const { version } = require('../../package.json');
const { GLOBAL_OPTIONS, GROUPS, loadCommands, spellOption, visibleOptions } = require('./declarations');
const { code, escapeLiteral, markdown, prose, section, tagged, wrap } = require('./roff');

const MAN_DIRECTORY = path.join(__dirname, '../../man');
const REVISION_DATE = '2026-12-21';
const GLOSSARY_SECTIONS = ['Exit status', 'Settings', 'Environment'];
const LEADING_SECTIONS = ['Description', 'Options'];

const pageName = (words) => `refstore ${words}`.trim().replaceAll(' ', '-');
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

/** A source's `##` sections, in order, as title -> Markdown. */
function readSource(name) {
  const text = fs.readFileSync(path.join(MAN_DIRECTORY, 'source', `${name}.md`), 'utf8');
  const parts = text.split(/^## /m).slice(1);
  return new Map(parts.map((part) => [part.split('\n', 1)[0], part.slice(part.indexOf('\n')).trim()]));
}

/** Replaces each paragraph that holds nothing but names by the glossary's entries for them. */
function explainNames(text, glossary) {
  const entries = glossary.split(/^(?=- )/m);
  const entryFor = (name) => {
    const entry = entries.find((candidate) => candidate.split('`: ')[0].split('`').includes(name));
    if (entry === undefined) throw new Error(`man/source/glossary.md does not explain ${name}`);
    return entry.trim();
  };
  return text.replace(/^(?<![^\n]\n)(?:`[^`]+`[ \n]?)+$/gm, (names) => {
    const explained = new Set(names.match(/`[^`]+`/g).map((name) => entryFor(name.slice(1, -1))));
    return `${[...explained].join('\n')}\n`;
  });
}

function synopsis(words, forms) {
  return (forms.length > 0 ? forms : ['']).flatMap((form) => [
    '.PP',
    ...wrap(code(`refstore ${words} ${form}`.replace(/\s+/g, ' ').trim())),
  ]);
}

function render({ words, summary, usage, options = [], commands = [] }) {
  const name = pageName(words);
  const source = readSource(words === '' ? name : name.slice('refstore-'.length));
  const glossary = readSource('glossary');
  const body = (title) => {
    const text = source.get(title) ?? '';
    return markdown(GLOSSARY_SECTIONS.includes(title) ? explainNames(text, glossary.get(title)) : text);
  };
  const optionList = visibleOptions(options).flatMap((option) => tagged([spellOption(option)], sentence(option.help)));
  const commandList = commands.flatMap((command) =>
    tagged([`${pageName(command.name)}(1)`], sentence(command.summary)),
  );
  const lines = [
    '.\\" Made by `npm run manuals` from man/source and the declarations in commands/.',
    `.TH ${escapeLiteral(name.toUpperCase())} 1 ${REVISION_DATE} "refstore ${version}" "Refstore Manual"`,
    '.nh',
    '.ad l',
    ...section('Name', [`${escapeLiteral(name)} \\-`, ...prose(summary)]),
    ...section('Synopsis', synopsis(words, usage)),
    ...section('Description', body('Description')),
    ...section('Commands', commandList),
    ...section('Options', [...optionList, ...body('Options')]),
    ...[...source.keys()]
      .filter((title) => !LEADING_SECTIONS.includes(title))
      .flatMap((title) => section(title, body(title))),
  ];
  return [`${name}.1`, `${lines.join('\n')}\n`];
}

/** Every page, as file name -> roff. */
async function renderPages() {
  const commands = await loadCommands();
  const program = {
    words: '',
    summary: "list, change, check, repair and migrate a git repository's refs",
    usage: ['[<options>] <command> [<args>]'],
    options: GLOBAL_OPTIONS.map((option) => ({ ...option, negatable: false })),
    commands,
  };
  const groups = [...GROUPS].map(([words, { summary, fallback }]) => ({
    words,
    summary,
    usage: [fallback === undefined ? '<command> [<args>]' : '[<command>] [<args>]'],
    commands: commands.filter(({ name }) => name.startsWith(`${words} `)),
  }));
  const singles = commands.map(({ name, summary, usage, options }) => ({
    words: name,
    summary,
    usage,
    options: Object.values(options),
  }));
  const pages = new Map([program, ...groups, ...singles].map(render));
  // For `git refstore --help`, git runs `man git-refstore`.
  return pages.set('git-refstore.1', pages.get('refstore.1'));
}

module.exports = { MAN_DIRECTORY, readSource, renderPages };
