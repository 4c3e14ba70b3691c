import { defineCommand } from './cli/command';
import { GROUPS, isCommand } from './cli/command-table';
import { refuseUnknownCommand, showHelp } from './cli/help';

export default defineCommand({
  name: 'help',
  summary: 'list the commands, or describe one',
  usage: ['[<command>]'],
  options: {},
  worksOutsideRepository: true,
  run({ operands }, context) {
    const topic = operands.join(' ');
    const isKnown = topic === '' || isCommand(topic) || GROUPS.has(topic);
    return isKnown ? showHelp(topic, context) : refuseUnknownCommand(topic, context);
  },
});
