// What is known here about the remotes, and makes `git fetch` or `git pull` fail. No remote is asked.
import type { Bytes } from '../../base/bytes';
import * as fs from '../../os/fs';
import type { Problem } from '../../refs/damage/finding';
import { blockedNames, newestEntry, refsUnder, type TolerantReader } from '../../refs/damage/tolerant-reader';
import { BRANCHES, foldersOf, HEAD, isValidRefName, REMOTES } from '../../refs/ref-name';
import type { Config } from '../../repository/config';
import { applyRefspecs, parseRefspec } from '../../repository/refspec';
import { SavedLines } from '../../text/saved-lines';
import { type Damage, undecidable } from '../damage';
import type { RepositoryScan, WorktreeStore } from '../repository-scan';

const FETCHED_REF = /^[0-9a-f]+\t[^\t]*\t(branch|tag) '(\S+)' of (.*)$/;
const CLONED_FROM = 'clone: from ';

/** FETCH_HEAD shows a URL without its user, and without `.git` or a slash at its end. */
function shortUrl(url: Bytes): Bytes {
  return url.replace(/^(\w+:\/\/)?[^/@]*@/, '$1').replace(/\/?(?:\.git)?\/?$/, '');
}

/** The local names of the refs that the last fetch saw, each with its remote. A fetch that fails lists them too. */
function lastFetched(config: Config, path: Bytes): Map<Bytes, Bytes> {
  const remotes = config.entries.flatMap(({ key, value }) => {
    const name = /^remote\.(.+)\.url$/.exec(key)?.[1];
    if (name === undefined) return [];
    const refspecs = config.getAll(`remote.${name}.fetch`).map((text) => parseRefspec(text, 'fetch', isValidRefName));
    return { name, url: shortUrl(value ?? ''), refspecs };
  });
  const fetched = new Map<Bytes, Bytes>();
  for (const line of fs.stat(path)?.isFile() ? SavedLines.ofFile(path) : []) {
    const [, kind, short, url] = FETCHED_REF.exec(line) ?? [];
    const remote = kind && remotes.find((candidate) => candidate.url === shortUrl(url));
    if (!remote) continue;
    const name = kind === 'tag' ? `refs/tags/${short}` : applyRefspecs(remote.refspecs, BRANCHES + short);
    if (name && isValidRefName(name)) fetched.set(name, remote.name);
  }
  return fetched;
}

function refInTheWayOf(reader: TolerantReader, name: Bytes): Bytes {
  return foldersOf(name).find((folder) => reader.read(folder)) ?? [...refsUnder(reader, `${name}/`).keys()][0];
}

/** A remote has replaced `topic` by `topic/part`, or the reverse, and the ref for the old name is still here. */
export function* checkBlockedFetch(scan: RepositoryScan, store: WorktreeStore): Generator<Damage> {
  const { reader } = scan.shared;
  if (reader === undefined) return;
  const fetched = lastFetched(scan.repository.config, `${store.gitDir}/FETCH_HEAD`);
  const blocked = [...blockedNames([...fetched.keys()], reader)].filter((name) => reader.read(name) === undefined);
  for (const [subject, name] of new Map(blocked.map((name) => [refInTheWayOf(reader, name), name]))) {
    // Then the remote has taken that name since the fetch.
    if (newestEntry(reader, subject)?.message === 'update by push') continue;
    const remote = fetched.get(name)!;
    const problem: Problem = { id: 'blockedFetch', subject, message: `keeps a fetch from creating '${name}'` };
    if (subject.startsWith(`${REMOTES}${remote}/`)) {
      const advice = `the cure fetches, and removes the refs for branches that '${remote}' no longer has`;
      yield undecidable(store, problem, advice, store.gitCommand('fetch', '--prune', '--', remote));
    } else {
      yield undecidable(
        store,
        problem,
        'the cure renames it',
        store.command('refs', 'rename', subject, `${subject}-renamed`),
      );
    }
  }
}

/** `git remote remove` takes a remote's refs away with it, so one that has only its refs left was lost with the config file. */
export function* checkLostRemote({ shared, repository, objectIntegrity }: RepositoryScan): Generator<Damage> {
  const { reader } = shared;
  if (
    reader === undefined ||
    repository.config.entries.some(({ key, scope }) => scope === 'local' && key.startsWith('remote.'))
  )
    return;
  // There are far fewer reflogs to pass over than refs.
  for (const name of reader.reflogNames()) {
    if (!name.startsWith(REMOTES) || !name.endsWith(`/${HEAD}`) || reader.read(name)?.kind !== 'symbolic') continue;
    const origin = [...reader.reflog(name)].at(-1)?.message;
    if (!origin?.startsWith(CLONED_FROM)) continue;
    const [remote, url] = [name.slice(REMOTES.length, -`/${HEAD}`.length), origin.slice(CLONED_FROM.length)];
    if (repository.config.get(`remote.${remote}.url`) !== undefined) continue;
    const head = reader.read(HEAD);
    const branch = head?.kind === 'symbolic' && reader.read(head.target) ? head.target.slice(BRANCHES.length) : '';
    const upstream = `${REMOTES}${remote}/${branch}`;
    const cure = [shared.gitCommand('remote', 'add', '--', remote, url)];
    if (objectIntegrity.isPartialClone) cure.push(shared.gitCommand('config', `remote.${remote}.promisor`, 'true'));
    if (reader.read(upstream)) cure.push(shared.gitCommand('branch', '--quiet', `--set-upstream-to=${upstream}`));
    const message = `is from a clone, but the config file has no remote '${remote}'`;
    const advice = "the cure adds it again; give other branches their upstreams with 'git branch -u'";
    yield undecidable(shared, { id: 'missingRemote', subject: name, message }, advice, cure.join(' && '));
  }
}
