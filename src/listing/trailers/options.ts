import { type Bytes, asciiLowerCase } from '../../base/bytes';
import { RefstoreError } from '../../base/errors';
import { parseBoolean } from '../../repository/config';

export interface TrailerOptions {
  /** The keys of the trailers to show, in lower case. Without them, every trailer is shown. */
  keys?: Bytes[];
  only?: boolean;
  unfold?: boolean;
  keyonly?: boolean;
  valueonly?: boolean;
  separator?: Bytes;
  keyValueSeparator?: Bytes;
}

const SWITCHES = ['only', 'unfold', 'keyonly', 'valueonly'] as const;

/** For the value of an option that cannot hold a comma or a parenthesis as such. */
export function expandLiterals(text: Bytes): Bytes {
  return text.replace(/%(?:%|n|x([0-9a-fA-F]{2}))/g, (code, hex?: Bytes) => {
    if (hex !== undefined) return String.fromCharCode(parseInt(hex, 16));
    return code === '%n' ? '\n' : '%';
  });
}

function splitOption(option: Bytes): [name: Bytes, value: Bytes | null] {
  const equals = option.indexOf('=');
  return equals < 0 ? [option, null] : [option.slice(0, equals), option.slice(equals + 1)];
}

/** Consumes a switch. Past one with a bad value, git accepts only a later switch, and blames whatever else is next. */
function takeSwitch(pending: Bytes[], options: TrailerOptions): void {
  for (const candidate of SWITCHES) {
    const [name, value] = splitOption(pending[0] ?? '');
    if (name !== candidate) continue;
    pending.shift();
    const flag = parseBoolean(value);
    if (flag === undefined) continue;
    options[candidate] = flag;
    return;
  }
  throw new RefstoreError('INVALID_INPUT', `unknown %(trailers) argument: ${pending[0] ?? ''}`);
}

/** `argument` is what follows `trailers:`, if anything does. */
export function parseTrailerOptions(argument: Bytes | undefined): TrailerOptions {
  const options: TrailerOptions = {};
  const pending = (argument ?? '').split(',');
  if (pending.at(-1) === '') pending.pop();
  while (pending.length > 0) {
    const [name, value] = splitOption(pending[0]);
    if (name === 'key') {
      if (value === null) throw new RefstoreError('INVALID_INPUT', 'expected %(trailers:key=<value>)');
      (options.keys ??= []).push(asciiLowerCase(value.replace(/:$/, '')));
      options.only = true;
    } else if (name === 'separator') {
      options.separator = expandLiterals(value ?? '');
    } else if (name === 'key_value_separator') {
      options.keyValueSeparator = expandLiterals(value ?? '');
    } else {
      takeSwitch(pending, options);
      continue;
    }
    pending.shift();
  }
  return options;
}
