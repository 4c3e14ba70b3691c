// ESLint rules for the structure that docs/architecture.md describes.
const fs = require('node:fs');
const path = require('node:path');
const { preProcessFile } = require('typescript');

const ROOT = path.join(__dirname, '../..');

/** Lowest first. A folder imports only from the layers below its own. */
const LAYERS = [
  ['base'],
  ['os'],
  ['text'],
  ['objects', 'repository'],
  ['refs'],
  ['formats'],
  ['revisions'],
  ['listing', 'migrate', 'inspect'],
  ['reflog', 'verify', 'snapshots', 'fleet'],
  ['repair'],
  ['library'],
  ['index.ts', 'commands'],
];
/** The help and completion commands list all commands, themselves included. */
const LAZY_COMMAND_TABLE = 'commands/cli/command-table.ts';
const FORMATS_FOLDER = path.join(ROOT, 'src/formats');
const FORMAT_NAMES = fs
  .readdirSync(FORMATS_FOLDER)
  .filter((name) => fs.existsSync(`${FORMATS_FOLDER}/${name}/index.ts`));

const fromRoot = (file) => path.relative(ROOT, file).replaceAll(path.sep, '/');
const folderOf = (file) => file.replace(/^src\//, '').split('/')[0];
const layerOf = (file) => LAYERS.findIndex((layer) => layer.includes(folderOf(file)));
const formatOf = (file) => /^src\/formats\/([^/]+)\//.exec(file)?.[1];

/** The source files that `text` imports, types and lazy imports included, each with the offset of its name. */
function importsIn(file, text) {
  return preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    const stem = path.posix.join(path.posix.dirname(file), fileName);
    const target = [`${stem}.ts`, `${stem}/index.ts`].find((name) => fs.existsSync(path.join(ROOT, name)));
    return fileName.startsWith('.') && target !== undefined ? [{ target, pos }] : [];
  });
}

const savedImports = new Map();

function importsOf(file) {
  if (!savedImports.has(file)) savedImports.set(file, importsIn(file, fs.readFileSync(path.join(ROOT, file), 'utf8')));
  return savedImports.get(file);
}

/** A chain of imports that leads from `start` to `goal`, if there is one. */
function chainBetween(start, goal, seen = new Set([LAZY_COMMAND_TABLE])) {
  if (seen.has(start)) return undefined;
  if (start === goal) return [goal];
  seen.add(start);
  for (const { target } of importsOf(start)) {
    const rest = chainBetween(target, goal, seen);
    if (rest !== undefined) return [start, ...rest];
  }
  return undefined;
}

/** A rule that reports each import for which `objection(file, target)` gives a message. */
function importRule(objection) {
  const create = (context) => ({
    Program() {
      const file = fromRoot(context.filename);
      for (const { target, pos } of importsIn(file, context.sourceCode.text)) {
        const message = objection(file, target);
        if (message !== undefined) context.report({ loc: context.sourceCode.getLocFromIndex(pos), message });
      }
    },
  });
  return { create };
}

const layers = importRule((file, target) => {
  if (layerOf(file) < 0) return `Give ${folderOf(file)} a layer in scripts/lint/structure.js.`;
  if (folderOf(file) !== folderOf(target) && layerOf(target) >= layerOf(file)) {
    return `${folderOf(file)} may import only from lower layers, not ${target}.`;
  }
  const [own, other] = [formatOf(file), formatOf(target)];
  const isTableRow = file === 'src/formats/index.ts' && target === `src/formats/${other}/index.ts`;
  // The files format includes packed-refs.
  if (other === undefined || own === other || isTableRow || (own === 'files' && other === 'packed')) return undefined;
  return `${target} is internal to its format. Go through RefFormat.`;
});

const noCycles = importRule((file, target) => {
  const chain = chainBetween(target, file);
  return chain && `Import cycle: ${[file, ...chain].join(' -> ')}`;
});

const noFormatBranches = {
  create: (context) => ({
    'BinaryExpression[operator=/^[!=]==$/] > Literal, SwitchCase > Literal.test'(node) {
      if (!FORMAT_NAMES.includes(node.value) || formatOf(fromRoot(context.filename)) !== undefined) return;
      context.report({ node, message: "Ask the RefFormat instead of comparing a format's name." });
    },
  }),
};

module.exports = { rules: { layers, 'no-cycles': noCycles, 'no-format-branches': noFormatBranches } };
