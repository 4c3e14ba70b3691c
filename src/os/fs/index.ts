// The file system with byte-string paths. A failure is a RefstoreError that names the file; `hasErrno` tells why.
export * from './calls';
export * from './sync';
export { nativePath, unlessMissing } from './system-call';
export * from './uncached';
