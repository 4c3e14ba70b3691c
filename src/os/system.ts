export const IS_WINDOWS = process.platform === 'win32';
export const IS_MACOS = process.platform === 'darwin';

/** Where this is false, a file that others may replace or remove is read whole and closed at once. */
export const CAN_REPLACE_OPEN_FILES = !IS_WINDOWS;
