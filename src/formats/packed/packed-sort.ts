export { MAX_UNSORTED_SIZE } from './packed-format';
