const fs = require('node:fs');
const path = require('node:path');
const vm = require('node:vm');
const t = require('tap');

const ROOT = path.join(__dirname, '../..');
const UNITS = { KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30 };
const read = (...parts) => fs.readFileSync(path.join(ROOT, ...parts), 'utf8');

const source = ['src', 'commands']
  .flatMap((folder) =>
    fs
      .readdirSync(path.join(ROOT, folder), { recursive: true })
      .filter((name) => name.endsWith('.ts'))
      .map((name) => read(folder, name)),
  )
  .join('');
const rows = [...read('docs/limits.md').matchAll(/\| ([\d,]+) ?(\w*) +\| `(MAX_\w+)`/g)];

t.ok(rows.length > 0, 'docs/limits.md has limits');
for (const [, number, unit, name] of rows) {
  const definitions = source.matchAll(new RegExp(`const ${name} = (.*);`, 'g'));
  const values = new Set(Array.from(definitions, ([, expression]) => vm.runInNewContext(expression)));
  t.same([...values], [Number(number.replaceAll(',', '')) * (UNITS[unit] ?? 1)], name);
}
