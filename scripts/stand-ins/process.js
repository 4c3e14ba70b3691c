// The global is what node:process exports, without the cost of loading that module.
module.exports = process;
