/** The UTF-8 bytes of `text`, one a character, as the tests' processes take and give them. */
const utf8 = (text) => Buffer.from(text).toString('latin1');

const wordsOf = (text) => text.trim().split(/\s+/);

/** A command is a text that is split at each blank, or an array for arguments that have one. */
const argumentsOf = (command) => (Array.isArray(command) ? command : command.split(' '));

module.exports = { argumentsOf, utf8, wordsOf };
