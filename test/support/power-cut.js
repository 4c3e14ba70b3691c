// Cuts the power on any command. It runs on an ext4 image that writes nothing back by itself, and is killed at a
// system call. A copy of the image, made while it is still mounted, then has only what had reached the disk.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { findFaultPoints, runWithFault, samplePoints } = require('./fault-points');
const { needsProgram, run } = require('./processes');

const IMAGE_SIZE = 8 << 20;
/** Without `noauto_da_alloc`, ext4 would make up for a missing sync before a rename. */
const MOUNT_OPTIONS = 'loop,commit=600,noauto_da_alloc';
const SYSTEM_PATH = { PATH: `${process.env.PATH}:/usr/sbin:/sbin` };

function system(program, ...args) {
  const { status, stderr } = run(program, '/', args, { env: SYSTEM_PATH });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} ended with ${status}: ${stderr}`);
}

/** An image, and the folder `root` on which it or a copy of it is mounted. */
class Disk {
  constructor() {
    this.home = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'refstore-disk-')));
    this.root = path.join(this.home, 'mounted');
    this.isMounted = false;
    fs.mkdirSync(this.root);
  }

  format() {
    fs.writeFileSync(this.image('empty'), '');
    fs.truncateSync(this.image('empty'), IMAGE_SIZE);
    system('mkfs.ext4', '-q', '-b', '1024', '-N', '2048', '-O', '^fast_commit', this.image('empty'));
    this.mountCopyOf('empty');
  }

  image(name) {
    return path.join(this.home, `${name}.img`);
  }

  mountCopyOf(name) {
    this.unmount();
    fs.rmSync(this.image('live'), { force: true });
    system('cp', '--sparse=always', this.image(name), this.image('live'));
    system('mount', '-o', MOUNT_OPTIONS, this.image('live'), this.root);
    this.isMounted = true;
  }

  saveAs(name) {
    system('cp', '--sparse=always', this.image('live'), this.image(name));
  }

  /** Syncing any file writes all names and sizes so far, as ext4 does every few seconds, but no other file's content. */
  commitJournal() {
    const fd = fs.openSync(path.join(this.root, 'unrelated'), 'w');
    fs.fsyncSync(fd);
    fs.closeSync(fd);
  }

  unmount() {
    if (this.isMounted) system('umount', this.root);
    this.isMounted = false;
  }

  remove() {
    this.unmount();
    fs.rmSync(this.home, { recursive: true, force: true });
  }
}

function canMountImages() {
  const disk = new Disk();
  try {
    disk.format();
    return true;
  } catch {
    return false;
  } finally {
    disk.remove();
  }
}

/** Options for a test that cuts the power: `t.test(name, needsPowerCuts, …)`. */
const needsPowerCuts = {
  skip: needsProgram('strace').skip || (canMountImages() ? false : 'needs root, mkfs.ext4 and loop devices'),
};

/**
 * - `prepare(root)` fills the folder, and returns the `{ cwd, command, env }` to cut. All that it writes survives.
 * - `check({ line, isFinished })` looks at the same folder after a cut before the call `line`, or after the command.
 *   It is called twice for each: with only what was synced, and with all names but only the synced contents.
 * - `sample` is as for `samplePoints`.
 *
 * Returns the number of moments at which the power was cut.
 */
function cutPower({ prepare, check, sample }) {
  const disk = new Disk();
  const cut = (moment) => {
    disk.saveAs('synced');
    disk.commitJournal();
    disk.saveAs('named');
    for (const name of ['synced', 'named']) {
      disk.mountCopyOf(name);
      check({ ...moment, line: `${moment.line} (${name})` });
    }
  };
  try {
    disk.format();
    const job = { ...prepare(disk.root), root: disk.root };
    disk.unmount();
    disk.saveAs('prepared');
    const restore = () => disk.mountCopyOf('prepared');
    restore();
    const points = samplePoints(findFaultPoints(job), sample);
    cut({ line: 'the end', isFinished: true });
    for (const point of points) {
      runWithFault(job, point, 'kill', restore);
      cut({ line: point.line, isFinished: false });
    }
    return points.length + 1;
  } finally {
    disk.remove();
  }
}

module.exports = { cutPower, needsPowerCuts };
