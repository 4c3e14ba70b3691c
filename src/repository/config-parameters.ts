// Settings that travel in the environment: GIT_CONFIG_COUNT with its pairs, and `-c` in GIT_CONFIG_PARAMETERS.
import { type Bytes, trimStart } from '../base/bytes';
import type { Environment } from '../os/environment';
import type { RefstoreError, Reporter } from '../base/errors';
import { singleQuoted } from '../text/shell-words';
import { type ConfigEntry, LARGEST_INT, canonicalKey, configError, splitKey } from './config';

type Parameter = { readonly key: Bytes; readonly value: Bytes | null } | { readonly problem: Bytes };

const QUOTED = String.raw`'[^']*'(?:\\['!]'[^']*')*`;
const PARAMETER = new RegExp(String.raw`^(${QUOTED})(?:(=)(${QUOTED})?)?(?=[ \t\r\n]|$)`);

function unquote(quoted: Bytes): Bytes {
  return quoted.slice(1, -1).replace(/'\\(['!])'/g, '$1');
}

/** Adds a setting as `-c` does. An undefined value stands for a key without `=`. */
export function withConfigParameter(env: Environment, key: Bytes, value: Bytes | undefined): Environment {
  const earlier = env.GIT_CONFIG_PARAMETERS ? `${env.GIT_CONFIG_PARAMETERS} ` : '';
  return {
    ...env,
    GIT_CONFIG_PARAMETERS: `${earlier}${singleQuoted(key)}=${value === undefined ? '' : singleQuoted(value)}`,
  };
}

function* countedParameters(env: Environment): Generator<Parameter, void> {
  const count = env.GIT_CONFIG_COUNT ?? '';
  if (!/^(?:[ \t-\r]*[+-]?\d+)?$/.test(count)) return yield { problem: 'bogus count in GIT_CONFIG_COUNT' };
  if (Number(count) < 0 || Number(count) > LARGEST_INT)
    return yield { problem: 'too many entries in GIT_CONFIG_COUNT' };
  for (let index = 0; index < Number(count); index++) {
    const key = env[`GIT_CONFIG_KEY_${index}`];
    const value = env[`GIT_CONFIG_VALUE_${index}`];
    if (key === undefined) return yield { problem: `missing config key GIT_CONFIG_KEY_${index}` };
    if (value === undefined) return yield { problem: `missing config value GIT_CONFIG_VALUE_${index}` };
    yield { key, value };
  }
}

/** The form that older versions of git pass on: key and value within one pair of quotes. */
function joinedParameter(text: Bytes): Parameter {
  const equals = text.indexOf('=');
  const key = equals < 0 ? text : text.slice(0, equals);
  if (key === '') return { problem: `bogus config parameter: ${text}` };
  return { key, value: equals < 0 ? null : text.slice(equals + 1) };
}

function* quotedParameters(env: Environment): Generator<Parameter, void> {
  for (let rest = env.GIT_CONFIG_PARAMETERS ?? ''; rest !== '';) {
    const match = PARAMETER.exec(rest);
    if (match === null) return yield { problem: 'bogus format in GIT_CONFIG_PARAMETERS' };
    const [whole, key, equals, value] = match;
    yield equals ? { key: unquote(key), value: value ? unquote(value) : null } : joinedParameter(unquote(key));
    rest = trimStart(rest.slice(whole.length));
  }
}

export function problemWithKey(key: Bytes): Bytes | undefined {
  if (key === '') return 'empty config key';
  if (key.lastIndexOf('.') <= 0) return `key does not contain a section: ${key}`;
  const { section, subsection, name } = splitKey(key);
  if (name === '') return `key does not contain variable name: ${key}`;
  if (!/^[A-Za-z0-9-]*$/.test(section)) return `invalid key: ${key}`;
  if (subsection?.includes('\n')) return `invalid key (newline): ${key}`;
  return /^[A-Za-z][A-Za-z0-9-]*$/.test(name) ? undefined : `invalid key: ${key}`;
}

export function badParameter(reporter: Reporter, problem: Bytes): RefstoreError {
  reporter.error(problem);
  return configError('unable to parse command-line config');
}

export function* parameterEntries(env: Environment, reporter: Reporter): Generator<ConfigEntry, void> {
  for (const parameter of [...countedParameters(env), ...quotedParameters(env)]) {
    if ('problem' in parameter) throw badParameter(reporter, parameter.problem);
    const problem = problemWithKey(parameter.key);
    if (problem !== undefined) throw badParameter(reporter, problem);
    yield { key: canonicalKey(parameter.key), value: parameter.value, scope: 'command', origin: undefined };
  }
}
