// From the options of `for-each-repo` to the repositories that they name.
import type { Bytes } from '../../src/base/bytes';
import { findMembers, type Member, memberAt } from '../../src/fleet/members';
import { pathsBetweenNuls, pathsInLines } from '../../src/fleet/path-list';
import { canonicalKey, type Config } from '../../src/repository/config';
import { ConfigFiles } from '../../src/repository/config-files';
import { loadConfig } from '../../src/repository/config-loader';
import { problemWithKey } from '../../src/repository/config-parameters';
import { expandUserPath } from '../../src/repository/paths';
import type { Context } from '../cli/context';
import { UsageError } from '../cli/failures';

export async function readAllInput(context: Context): Promise<Bytes> {
  let content: Bytes = '';
  for await (const chunk of context.input()) content += chunk;
  return content;
}

/** The user's config, with the settings of the current repository if there is one. */
function currentConfig(context: Context): Config {
  const { env, cwd, reporter } = context;
  const config = context.storeIfAny()?.repository.config;
  context.closeStore();
  return config ?? loadConfig({ env, cwd, reporter, files: new ConfigFiles(reporter) });
}

export function configuredMembers(key: Bytes, context: Context): Member[] {
  const refuse = (problem: Bytes): never => {
    context.reporter.error(problem);
    throw new UsageError(`got bad config --config=${key}`, { severity: 'fatal' });
  };
  const problem = key === '' ? 'key does not contain a section: ' : problemWithKey(key);
  if (problem !== undefined) refuse(problem);
  return currentConfig(context)
    .entries.filter((entry) => entry.key === canonicalKey(key))
    .map(({ value }) => value ?? refuse(`missing value for '${key}'`))
    .map((path) => memberAt(expandUserPath(path, context.env) ?? path, context.cwd));
}

export function membersUnder(roots: readonly Bytes[], { cwd, reporter }: Context): Member[] {
  const embedded: Member[] = [];
  const members = roots.flatMap((root) => findMembers(root, cwd, (member) => embedded.push(member)));
  const found = new Set(members.map(({ location }) => location?.commonDir));
  for (const { path } of embedded.filter(({ location }) => !found.has(location?.commonDir))) {
    reporter.warning(`skipped the bare repository '${path}' inside a work tree; give it its own --under to include it`);
  }
  return members;
}

export async function listedMembers(isNulSeparated: boolean, context: Context): Promise<Member[]> {
  const { cwd } = context;
  const content = await readAllInput(context);
  return (isNulSeparated ? pathsBetweenNuls(content) : pathsInLines(content, cwd)).map((path) => memberAt(path, cwd));
}
