// Real mounts: bindfs caches attributes and hides open files that are unlinked, as NFS does. exFAT ignores case, keeps
// coarse times, and has no hard links, owners or modes.
const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const t = require('tap');
const { markReflogs } = require('../../build/formats/files/migration/reflog-marks');
const { appendToReflog } = require('../../build/formats/files/reflog-writer');
const { isNetworkFileSystem, nameFoldingOf } = require('../../build/os/file-system');
const { copyFile } = require('../../build/os/fs');
const { leaseState } = require('../../build/os/lease');
const { removeOwnedFiles } = require('../../build/os/owned-files');
const { Batch } = require('../../build/repair/batch');
const { git, needsProgram, needsRoot, start, TOOL, tryGit, tryTool } = require('../support/processes');
const { FORMATS, commit } = require('../support/repositories');
const { leaveOwnedLock } = require('../os/support');
const { testEverydayWork } = require('./everyday-work');

const IMAGE_SIZE = 64 << 20;

function needsMount(program, device) {
  return { skip: needsRoot.skip || needsProgram(program).skip || (fs.existsSync(device) ? false : `needs ${device}`) };
}

/** `mount` gets a new folder, the mount point in it, and a way to name what must follow the unmounting. */
function mounted(t, mount) {
  const folder = fs.realpathSync(fs.mkdtempSync(`${os.tmpdir()}/refstore-mount-`));
  const mountPoint = `${folder}/mount`;
  let afterUnmounting;
  fs.mkdirSync(mountPoint);
  t.teardown(() => {
    spawnSync('umount', ['--lazy', mountPoint]);
    afterUnmounting?.();
    fs.rmSync(folder, { recursive: true });
  });
  mount(folder, mountPoint, (step) => (afterUnmounting = step));
  return { folder, mountPoint };
}

function mountBindfs(folder, mountPoint) {
  fs.mkdirSync(`${folder}/server`);
  execFileSync('bindfs', ['-o', 'attr_timeout=600,entry_timeout=600', `${folder}/server`, mountPoint]);
}

function mountExfat(folder, mountPoint, afterUnmounting) {
  const image = `${folder}/image`;
  fs.writeFileSync(image, '');
  fs.truncateSync(image, IMAGE_SIZE);
  execFileSync('mkfs.exfat', [image]);
  const device = execFileSync('losetup', ['--find', '--show', image], { encoding: 'utf8' }).trim();
  afterUnmounting(() => execFileSync('losetup', ['--detach', device]));
  execFileSync('mount.exfat-fuse', [device, mountPoint], { stdio: 'ignore' });
}

function createIn(parent, name, format) {
  git(parent, ['init', '-q', '--template=', '-b', 'main', `--ref-format=${format}`, name]);
  return { directory: `${parent}/${name}`, id: commit(`${parent}/${name}`, 'one') };
}

t.test('on bindfs', needsMount('bindfs', '/dev/fuse'), async (t) => {
  const { folder, mountPoint } = mounted(t, mountBindfs);
  testEverydayWork(t, mountPoint, tryTool);

  for (const format of FORMATS) {
    t.test(`${format}: what another host has added survives, though the cached sizes are older`, async (t) => {
      const { directory: onServer, id } = createIn(`${folder}/server`, `shared-${format}`, format);
      const directory = `${mountPoint}/shared-${format}`;
      const afterRemoteWrite = (name, args) => {
        for (const file of fs.readdirSync(`${directory}/.git`, { recursive: true }))
          fs.statSync(`${directory}/.git/${file}`, { throwIfNoEntry: false });
        git(onServer, ['branch', name], { env: { GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' } });
        if (format === 'files') git(onServer, ['pack-refs', '--all']);
        git(onServer, ['reflog', 'write', 'refs/heads/main', id, id, name]);
        t.match(tryTool(directory, args), { status: 0, stderr: /^$/ });
      };
      git(onServer, ['pack-refs', '--all']);
      afterRemoteWrite('x', ['pack-refs', '--all']);
      afterRemoteWrite('y', ['update-ref', '-d', 'refs/heads/x']);
      afterRemoteWrite('z', ['reflog', 'expire', '--expire=never', '--expire-unreachable=never', 'main']);
      t.equal(git(onServer, ['branch', '--format=%(refname:short)']), 'main\ny\nz\n');
      t.equal(git(onServer, ['reflog', '--format=%gs', 'main']), 'z\ny\nx\ncommit (initial): one\n');
    });
  }

  /** Writes a file on the server, has the mount cache it, and returns its path on both sides. */
  const cached = (name, content) => {
    const [remote, local] = [`${folder}/server/${name}`, `${mountPoint}/${name}`];
    fs.mkdirSync(path.dirname(remote), { recursive: true });
    fs.writeFileSync(remote, content);
    fs.statSync(local);
    return { remote, local };
  };

  t.test('refs survive in a packed-refs that was cached as empty', async (t) => {
    const { directory: onServer } = createIn(`${folder}/server`, 'emptied', 'files');
    cached('emptied/.git/packed-refs', '');
    git(onServer, ['branch', 'x']);
    git(onServer, ['pack-refs', '--all']);
    t.match(tryTool(`${mountPoint}/emptied`, ['pack-refs', '--all']), { status: 0, stderr: /^$/ });
    t.equal(git(onServer, ['branch', '--format=%(refname:short)']), 'main\nx\n');
  });

  t.test(
    'a migration takes refs whose names were cached as a file and have become a folder, or the reverse',
    async (t) => {
      for (const [before, after] of [
        ['a', 'a/b'],
        ['a/b', 'a'],
      ]) {
        const name = `turned-${before.length}`;
        const { directory: onServer } = createIn(`${folder}/server`, name, 'files');
        git(onServer, ['branch', before]);
        for (const tree of ['refs', 'logs/refs']) fs.statSync(`${mountPoint}/${name}/.git/${tree}/heads/${before}`);
        git(onServer, ['branch', '-m', before, after]);
        t.match(tryTool(`${mountPoint}/${name}`, ['refs', 'migrate', '--ref-format=reftable']), { status: 0 });
        t.equal(git(onServer, ['branch', '--format=%(refname:short)']), `${after}\nmain\n`);
        t.match(git(onServer, ['reflog', after]), 'Created from main');
      }
    },
  );

  t.test('a ref can be made in a cached folder that another host has pruned', async (t) => {
    const { directory: onServer, id } = createIn(`${folder}/server`, 'pruned', 'files');
    const create = () => tryTool(`${mountPoint}/pruned`, ['update-ref', 'refs/heads/a/b/c', id]);
    t.match(create(), { status: 0 });
    git(onServer, ['branch', '-D', 'a/b/c']);
    t.match(create(), { status: 0, stderr: /^$/ });
    t.equal(git(onServer, ['rev-parse', 'a/b/c@{0}']), `${id}\n`);
  });

  t.test('repair leaves a ref that was cached as empty and has been set since', async (t) => {
    const { directory: onServer, id } = createIn(`${folder}/server`, 'mended', 'files');
    const { remote } = cached('mended/.git/refs/heads/x', '');
    fs.writeFileSync(remote, `${id}\n`);
    t.match(tryTool(`${mountPoint}/mended`, ['refs', 'repair', '--apply']), { status: 0 });
    t.equal(git(onServer, ['rev-parse', 'x']), `${id}\n`);
  });

  t.test('repair does not remove a file that another host has changed since it was saved', async (t) => {
    const { remote, local } = cached('changed', 'old\n');
    const backup = { keep: () => ({ before: { type: 'file' } }), relative: String, append() {} };
    const batch = new Batch({ lock() {} }, backup);
    await batch.prepare([{ kind: 'remove', path: local }], []);
    fs.appendFileSync(remote, 'new\n');
    await t.rejects(batch.commit(), /was changed during the repair/);
    t.ok(fs.existsSync(remote));
  });

  t.test('a copy does not end at the cached size', async (t) => {
    const { remote, local } = cached('copied', 'old\n');
    fs.appendFileSync(remote, 'new\n');
    copyFile(local, `${folder}/copy`);
    t.equal(fs.readFileSync(`${folder}/copy`, 'latin1'), 'old\nnew\n');
  });

  t.test("a migration's marks follow a reflog that another host appends to", async (t) => {
    const { remote, local } = cached('marked/logs/HEAD', 'old\n');
    const earlier = markReflogs(`${mountPoint}/marked`);
    fs.statSync(local);
    fs.appendFileSync(remote, 'new\n');
    t.equal(markReflogs(`${mountPoint}/marked`, earlier).get('HEAD').size, 8);
  });

  t.test("undoing an append keeps another host's entries", async (t) => {
    const { remote, local } = cached('appended', 'old\n');
    fs.appendFileSync(remote, 'theirs\n');
    appendToReflog(local, 'ours\n', { policy: { sharing: { kind: 'umask' } } })();
    t.equal(fs.readFileSync(remote, 'latin1'), 'old\ntheirs\n');
  });

  t.test('a lease that another host has renewed is held, though its cached time is old', async (t) => {
    cached('leased/refstore.claim.elsewhere.1.1.a', '');
    const lease = `${folder}/server/leased/refstore.lease`;
    fs.mkdirSync(lease);
    fs.utimesSync(lease, 1, 1);
    t.equal(leaseState(`${mountPoint}/leased`), 'abandoned');
    fs.utimesSync(lease, new Date(), new Date());
    t.equal(leaseState(`${mountPoint}/leased`), 'held');
  });

  t.test('a writer notices a migration that a cached stat hides', async (t) => {
    const { directory: onServer, id } = createIn(`${folder}/server`, 'migrated', 'files');
    const writer = start(TOOL, `${mountPoint}/migrated`, ['update-ref', '--stdin']);
    writer.child.stdin.write('start\n');
    await writer.waitFor('start: ok');
    // The other host has switched the format, and has left the old store in place so far.
    fs.statSync(`${mountPoint}/migrated/.git/config`);
    fs.appendFileSync(
      `${onServer}/.git/config`,
      '[core]\nrepositoryformatversion=1\n[extensions]\nrefstorage=reftable\n',
    );
    writer.child.stdin.end(`create refs/heads/late ${id}\ncommit\n`);
    t.match(await writer.done, { status: 128, stderr: /migrated to 'reftable'/ });
    t.notOk(fs.existsSync(`${onServer}/.git/refs/heads/late`));
  });
});

t.test('on exFAT', needsMount('mount.exfat-fuse', '/dev/loop-control'), async (t) => {
  const { mountPoint } = mounted(t, mountExfat);
  testEverydayWork(t, mountPoint, tryTool);

  t.test('names that differ only in case stop a migration to files', async (t) => {
    const { directory } = createIn(mountPoint, 'twins', 'reftable');
    t.strictSame(nameFoldingOf(`${directory}/.git`), { ignoresCase: true, ignoresUnicodeForm: false });
    t.equal(isNetworkFileSystem(directory), false);
    for (const name of ['V5', 'v5']) git(directory, ['branch', name]);
    const { status, stderr } = tryTool(directory, ['refs', 'migrate', '--ref-format=files']);
    t.not(status, 0);
    for (const name of ['V5', 'v5']) t.match(stderr, `refs/heads/${name}`);
    t.equal(git(directory, ['rev-parse', '--show-ref-format']), 'reftable\n');
  });

  t.test('names that it cannot hold are listed before a migration to files', async (t) => {
    const { directory } = createIn(mountPoint, 'unfit', 'reftable');
    for (const name of ['a|b', 'a"b', 'aux']) git(directory, ['branch', name]);
    const { status, stderr } = tryTool(directory, ['refs', 'migrate', '--ref-format=files', '--dry-run']);
    t.not(status, 0);
    for (const name of ['a|b', 'a"b']) t.match(stderr, `refs/heads/${name}' is no valid file name on FAT`);
    t.notMatch(stderr, 'aux');
  });

  t.test('a name that conflicts with a folder in another case is refused as by git', async (t) => {
    const { directory, id } = createIn(mountPoint, 'conflicts', 'files');
    for (const name of ['foo', 'bar/x']) git(directory, ['branch', name]);
    git(directory, ['pack-refs', '--all']);
    for (const name of ['Foo/bar', 'Bar']) {
      const args = ['update-ref', `refs/heads/${name}`, id];
      t.strictSame(tryTool(directory, args), tryGit(directory, args));
    }
  });

  t.test("a killed run's lock is known without hard links", async (t) => {
    const [lock, records] = [`${mountPoint}/config.lock`, `${mountPoint}/records`];
    leaveOwnedLock(lock, records);
    t.ok(fs.existsSync(lock));
    removeOwnedFiles(records);
    t.notOk(fs.existsSync(lock));
  });
});
