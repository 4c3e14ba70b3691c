#!/usr/bin/env node
const { bundleFor, loadBundle } = require('./bundle.js');

loadBundle(bundleFor(process.argv.slice(2))).program.main();
