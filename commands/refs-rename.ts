import { renameRef } from '../src/refs/rename';
import { defineMoveCommand } from './ref-updates/move-command';

export default defineMoveCommand('rename', 'give a ref and its reflog a new name', renameRef);
