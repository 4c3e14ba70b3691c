#!/usr/bin/env node
require('./bundle.js').loadBundle().exports.main();
