// Takes the place of signal-exit in the library's bundle. A lease that stays behind names its dead holder, which is enough.
module.exports = () => {};
