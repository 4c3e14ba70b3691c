import { version } from '../package.json';
import { defineCommand } from './cli/command';

export default defineCommand({
  name: 'version',
  summary: 'print the version of refstore',
  usage: [],
  options: {},
  worksOutsideRepository: true,
  run(_, context) {
    context.out.write(`refstore version ${version}\n`);
    return 0;
  },
});
