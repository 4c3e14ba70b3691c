// The settings that git checks whenever it starts, needed or not, and those that say how files are written.
import type { Bytes } from '../base/bytes';
import type { Reporter } from '../base/errors';
import { SHORTEST_ABBREVIATION } from '../base/object-id';
import type { Environment } from '../os/environment';
import type { Sharing, WritePolicy } from '../os/write-policy';
import { booleanOf, type Config, type ConfigEntry, configError, environmentFlag, integerOf, UNSIGNED } from './config';

type Check = (entry: ConfigEntry, config: Config, reporter: Reporter) => unknown;

const FSYNC_COMPONENTS =
  'loose-object pack pack-metadata commit-graph index objects reference derived-metadata committed added all';
/** The first two do so in git, although its manual does not say it. */
const SYNCING_REFS = ['committed', 'added', 'reference', 'all'];

const text: Check = (entry, config) => config.textOf(entry);

function booleanOr(words: RegExp): Check {
  return (entry) => words.test(entry.value ?? '') || booleanOf(entry);
}

function matching(pattern: RegExp, problem: (entry: ConfigEntry) => Bytes): Check {
  return (entry, config) => {
    if (!pattern.test(config.textOf(entry))) throw config.rejection(entry, problem(entry));
  };
}

function compressionLevel(what: string): Check {
  return (entry) => {
    const level = integerOf(entry);
    if (level < -1 || level > 9) throw configError(`bad ${what} compression level ${level}`);
  };
}

const abbreviation: Check = (entry, config) => {
  if (/^(?:auto|false|no|off|)$/i.test(config.textOf(entry))) return;
  const length = integerOf(entry);
  if (length < SHORTEST_ABBREVIATION) throw config.rejection(entry, `abbrev length out of range: ${length}`);
};

const commentString = matching(/^[^\n]+$/, ({ key, value }) =>
  value === '' ? `${key} must have at least one character` : `${key} cannot contain newline`,
);

const objectCreation: Check = (entry, config) => {
  const mode = config.textOf(entry);
  if (mode !== 'rename' && mode !== 'link') throw configError(`invalid mode for object creation: ${mode}`);
};

const pushDefault: Check = (entry, config, reporter) => {
  if (/^(?:nothing|matching|simple|upstream|tracking|current)$/.test(config.textOf(entry))) return;
  reporter.error(`malformed value for ${entry.key}: ${entry.value}`);
  throw config.rejection(entry, 'must be one of nothing, matching, simple, upstream or current');
};

/** Each item of a `core.fsync` list, which may abbreviate the components it stands for. */
function fsyncItems(list: Bytes): { name: Bytes; isRemoved: boolean; components: Bytes[] }[] {
  return list
    .replace(/(?:^|,)none$/, '')
    .split(',')
    .map((item) => item.replace(/^[ \t\r\n]+/, ''))
    .filter((item) => item !== '')
    .map((item) => {
      const name = item.replace(/^-/, '');
      const components = FSYNC_COMPONENTS.split(' ').filter((component) => name !== '' && component.startsWith(name));
      return { name, isRemoved: name !== item, components };
    });
}

const fsyncList: Check = (entry, config, reporter) => {
  for (const { name, components } of fsyncItems(config.textOf(entry))) {
    if (name === '') reporter.warning('invalid value for variable core.fsync');
    else if (components.length === 0) reporter.warning(`ignoring unknown core.fsync component '${name}'`);
  }
};

const fsyncMethod: Check = (entry, config, reporter) => {
  if (/^(?:fsync|writeout-only|batch)$/.test(config.textOf(entry))) return;
  reporter.warning(`ignoring unknown core.fsyncMethod value '${entry.value}'`);
};

const fsyncObjectFiles: Check = (entry, config, reporter) => {
  const isFirst = config.entries.find(({ key }) => key === entry.key) === entry;
  if (isFirst) reporter.warning('core.fsyncObjectFiles is deprecated; use core.fsync instead');
  booleanOf(entry);
};

const forEachKey = (keys: string, check: Check): [Bytes, Check][] => keys.split(' ').map((key) => [key, check]);

const CHECKS: ReadonlyMap<Bytes, Check> = new Map([
  ...forEachKey('core.bare core.filemode core.trustctime core.quotepath core.symlinks core.ignorecase', booleanOf),
  ...forEachKey('core.ignorestat core.lockfilepid core.sparsecheckout core.sparsecheckoutcone', booleanOf),
  ...forEachKey('core.precomposeunicode core.protecthfs core.protectntfs user.useconfigonly', booleanOf),
  ...forEachKey('color.pager sparse.expectfilesoutsideofpatterns advice.ignoredhook', booleanOf),
  ...forEachKey('core.askpass core.checkroundtripencoding core.editor core.whitespace attr.tree', text),
  ...forEachKey('user.name user.email author.name author.email committer.name committer.email', text),
  ...forEachKey('i18n.commitencoding i18n.logoutputencoding', text),
  ...forEachKey('core.attributesfile core.excludesfile', (entry, config) => config.pathOf(entry)),
  ...forEachKey('core.compression core.loosecompression', compressionLevel('zlib')),
  ...forEachKey('core.commentchar core.commentstring', commentString),
  ['core.autocrlf', booleanOr(/^input$/i)],
  ['core.safecrlf', booleanOr(/^warn$/i)],
  ['branch.autosetupmerge', booleanOr(/^(?:always|inherit|simple)$/)],
  ['branch.autosetuprebase', matching(/^(?:never|local|remote|always)$/, ({ key }) => `malformed value for ${key}`)],
  ['core.checkstat', matching(/^(?:default|minimal)$/i, ({ key, value }) => `invalid value for '${key}': '${value}'`)],
  [
    'core.disambiguate',
    matching(
      /^(?:none|commit|committish|tree|treeish|blob)$/i,
      ({ key, value }) => `unknown hint type for '${key}': ${value}`,
    ),
  ],
  ['pack.compression', compressionLevel('pack')],
  ['pack.packsizelimit', (entry) => integerOf(entry, UNSIGNED)],
  ['core.abbrev', abbreviation],
  ['core.createobject', objectCreation],
  ['core.fsync', fsyncList],
  ['core.fsyncmethod', fsyncMethod],
  ['core.fsyncobjectfiles', fsyncObjectFiles],
  ['push.default', pushDefault],
]);

/** Every value counts, also one that a later one overrides. */
export function checkCoreSettings(config: Config, reporter: Reporter): void {
  for (const entry of config.entries) CHECKS.get(entry.key)?.(entry, config, reporter);
}

const UMASK: Sharing = { kind: 'umask' };
const GROUP: Sharing = { kind: 'at-least', mode: 0o660 };
const EVERYBODY: Sharing = { kind: 'at-least', mode: 0o664 };
const OWNER_ACCESS = 0o600;

function sharingOf(entry: ConfigEntry | undefined): Sharing {
  if (entry === undefined || entry.value === 'umask') return UMASK;
  const { value } = entry;
  if (value === null || value === 'group') return GROUP;
  if (/^(?:all|world|everybody)$/.test(value)) return EVERYBODY;
  if (!/^[0-7]+$/.test(value)) return booleanOf(entry) ? GROUP : UMASK;
  const mode = parseInt(value, 8);
  if (mode <= 2) return [UMASK, GROUP, EVERYBODY][mode];
  if ((mode & OWNER_ACCESS) === OWNER_ACCESS) return { kind: 'exactly', mode: mode & 0o666 };
  throw configError(
    `problem with core.sharedRepository filemode value (0${mode.toString(8).padStart(3, '0')}).\n` +
      'The owner of files must always have read and write permissions.',
  );
}

export function writePolicyOf(config: Config, env: Environment): WritePolicy {
  const syncsRefs = fsyncItems(config.get('core.fsync') ?? '').some(
    ({ isRemoved, components }) => !isRemoved && components.some((component) => SYNCING_REFS.includes(component)),
  );
  let sharing: Sharing | undefined;
  return {
    // A bad value stops only the commands that write.
    get sharing() {
      return (sharing ??= sharingOf(config.find('core.sharedrepository')));
    },
    fsync: syncsRefs && environmentFlag(env, 'GIT_TEST_FSYNC', true),
  };
}
