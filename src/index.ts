// What `import` and `require` of the package give. library/api.ts declares it.
export { LibraryError as RefstoreError } from './library/errors';
export { openRepository } from './library/repository';
