import { copyRef } from '../src/refs/rename';
import { defineMoveCommand } from './ref-updates/move-command';

export default defineMoveCommand('copy', 'copy a ref and its reflog to a new name', copyRef);
