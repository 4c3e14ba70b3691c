// The slow tests try a seeded sample of their cases. With EXHAUSTIVE_TESTS=1 they try all, or many more.
const IS_EXHAUSTIVE = process.env.EXHAUSTIVE_TESTS === '1';

module.exports = { IS_EXHAUSTIVE };
