#!/usr/bin/env node
// Picks a bundle from dist/ and runs it with the bytecode that the build saved for this version of V8.
// Reading and compiling all of the program would take longer than a small command runs.
const fs = require('node:fs');
const vm = require('node:vm');

const DIST = `${__dirname}/../dist`;
const WHOLE_PROGRAM = 'cli';

/** The commands that scripts call in loops, or that are soon over at any size. Each of these bundles holds no others. */
const SMALL_BUNDLES = {
  'cli-lookup': ['show-ref', 'refs exists', 'symbolic-ref', 'check-ref-format'],
  'cli-list': ['for-each-ref', 'refs list'],
  'cli-update': ['update-ref', 'refs create', 'refs update', 'refs delete'],
  'cli-verify': ['refs verify'],
};

/** Knows only the commonest global options; after any other, the whole program takes over. */
function bundleFor(args) {
  let at = 0;
  for (; at < args.length; at++) {
    if (/^(-C|-c|--git-dir|--work-tree)$/.test(args[at])) at++;
    else if (!/^--(git-dir=|work-tree=|bare$|no-pager$)/.test(args[at])) break;
  }
  const command = args[at] === 'refs' ? `refs ${args[at + 1]}` : args[at];
  return Object.keys(SMALL_BUNDLES).find((name) => SMALL_BUNDLES[name].includes(command)) ?? WHOLE_PROGRAM;
}

const sizeOf = (file) => fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0;

function readInto(buffer, file) {
  const fd = fs.openSync(file, 'r');
  let length = 0;
  for (let count; (count = fs.readSync(fd, buffer, length, buffer.length - length, length)) > 0;) length += count;
  fs.closeSync(fd);
  return buffer.subarray(0, length);
}

/** A bundle is one function that takes `module` and `require`. */
function loadBundle(name) {
  const filename = `${DIST}/${name}.js`;
  const cachePath = `${DIST}/${name}-${process.versions.v8}-${process.arch}.cache`;
  const cacheSize = sizeOf(cachePath);
  // One buffer serves both files, as touching fresh memory costs more than reading into it.
  const buffer = Buffer.allocUnsafeSlow(Math.max(sizeOf(filename), cacheSize));
  const source = readInto(buffer, filename).toString();
  const script = new vm.Script(source, {
    filename,
    cachedData: cacheSize > 0 ? readInto(buffer, cachePath) : undefined,
  });
  const bundle = { exports: {} };
  script.runInThisContext()(bundle, require);
  return { program: bundle.exports, script, cachePath };
}

if (require.main === module) loadBundle(bundleFor(process.argv.slice(2))).program.main();
else module.exports = { DIST, SMALL_BUNDLES, WHOLE_PROGRAM, bundleFor, loadBundle };
