import type { Bytes } from '../../base/bytes';
import { parseBoolean } from '../../repository/config';
import { createDescriber } from '../../revisions/history/describe';
import { type AtomFactory, badArgument, badFormat, objectAtom } from './atom';

interface ParsedDescribeOptions {
  tags?: boolean;
  abbrev?: number;
  match: Bytes[];
  exclude: Bytes[];
}

const SETTING = /^(tags|abbrev|match|exclude)(?:=([^,]*))?(?:,|$)/;

/** `fromValue` is the rest of the atom from the value on, all of which git's messages quote. */
function parseAbbrev(value: Bytes | undefined, fromValue: Bytes): number {
  if (!value) throw badFormat('argument expected for describe:abbrev');
  const number = /^[ \t\n\v\f\r]*[+-]?\d+/.exec(value)?.[0];
  if (Number(number) < 0) throw badFormat(`positive value expected describe:abbrev=${fromValue}`);
  if (number !== value) throw badFormat(`cannot fully parse describe:abbrev=${fromValue}`);
  return Number(number);
}

function parseDescribeOptions(argument: Bytes): ParsedDescribeOptions {
  const options: ParsedDescribeOptions = { match: [], exclude: [] };
  for (let rest = argument; rest !== '';) {
    const [setting = '', key, value] = SETTING.exec(rest) ?? [];
    const tags = key === 'tags' ? parseBoolean(value ?? 'true') : undefined;
    if (tags !== undefined) options.tags = tags;
    else if (key === 'abbrev') options.abbrev = parseAbbrev(value, rest.slice('abbrev='.length));
    else if (key !== 'match' && key !== 'exclude') throw badArgument('describe', rest);
    else if (value) options[key].push(value);
    else throw badFormat(`value expected describe:${key}=`);
    rest = rest.slice(setting.length);
  }
  return options;
}

export const describe: AtomFactory = ({ argument }, { store }) => {
  const options = parseDescribeOptions(argument ?? '');
  let describer: ReturnType<typeof createDescriber> | undefined;
  return objectAtom((object) => {
    if (object.type !== 'commit' && object.type !== 'tag') return '';
    describer ??= createDescriber(store, options);
    return describer(object.oid) ?? '';
  });
};
